"""DTCC's and Deutsche Börse's trade files, served on loopback."""

import json
from datetime import date, timedelta

import pytest

from monitor.feeds.web import boerse_trades
from tests.support.providers import NOTE, SHARE
from tests.support.pulling import TODAY
from tests.support.trade_files import (
    amending,
    boerse_file,
    boerse_trade,
    dtcc_answer,
    index_trade,
    usual_reports,
)

MONDAY, YESTERDAY = date(2026, 6, 8), TODAY - timedelta(1)
LEVELS = "SELECT date, entity, quoted_spread_bp FROM cds_quotes ORDER BY 1, 2"


def serve_dtcc(web, reports_of=usual_reports):
    web.override = lambda request: dtcc_answer(request, web.latest, reports_of)


def test_a_level_follows_its_corrections_and_goes_with_its_only_trade(pull_on_both, web):
    pull = pull_on_both
    wrong, lone = index_trade(MONDAY, 0.027), index_trade(MONDAY, 0.023, maturity="2030-12-20")
    reports = {MONDAY: [wrong, lone], TODAY: [amending(wrong, "CORR", spread=0.025), amending(lone, "EROR")]}
    serve_dtcc(web, lambda _, day: reports.get(day, []))
    pull.configure(web.section("dtcc", "currencies = []"))
    assert pull(YESTERDAY).problems == ()
    assert [row[1:] for row in pull.rows(LEVELS)] == [
        ("iTraxx Crossover S44", 230),
        ("iTraxx Crossover S45", 270),
    ]
    assert pull().problems == pull().problems == ()
    assert pull.rows(LEVELS) == [(str(MONDAY), "iTraxx Crossover S45", 250)]
    assert pull.rows("SELECT done_by FROM chores") == [("source dtcc",)]


@pytest.mark.slow
def test_a_backfill_keeps_its_finished_months_and_asks_for_no_settled_file_again(pull, web):
    web.override = lambda request: b"PK cut" if "05_20" in request.path else dtcc_answer(request, YESTERDAY)
    pull.book(currency="USD")
    pull.configure(web.section("dtcc", "indices = false"), "start = 2026-04-27")
    assert "the file of 2026-05-20 cannot be used" in pull().problems[0]
    assert pull.rows("SELECT COUNT(DISTINCT date), MIN(curve), MAX(curve) FROM rate_quotes") == [
        (11, "USD", "USD")
    ]
    serve_dtcc(web)
    assert pull(latest=YESTERDAY).problems == ()
    assert pull.rows("SELECT COUNT(DISTINCT date) FROM rate_quotes") == [(32,)]
    assert len({each.path for each in web.requests}) == len(web.requests) == 29
    pull(latest=YESTERDAY)
    assert min(each.path[-14:-4] for each in web.requests) == "2026_06_02"


@pytest.mark.slow
def test_dtcc_starts_a_year_back_and_leaves_a_curve_to_the_source_that_fills_it(pull, web):
    web.override = lambda request: (403, b"") if "ppd" in request.path else None
    pull.configure(web.section("dtcc") + web.section("ecb"), limits="")
    outcome = pull()
    assert min(each.path[-14:-4] for each in web.requests if "ppd" in each.path) == "2025_06_10"
    assert outcome.problems == ("dtcc, credit indices, curve USD: no value so far, although it answers.",)


def test_a_crossover_tranche_is_priced_from_its_terms_and_dtccs_files_alone(clnmon, web):
    yesterday = date.today() - timedelta(1)
    maturity = date(yesterday.year + 4, 12, 20)
    series = 2 * (maturity.year - 2008)  # series 44 matures in December 2030

    def reports_of(asset_class, day):
        credits = [index_trade(day, spread, maturity=maturity) for spread in (0.0249, 0.025, 0.0251)]
        return credits if asset_class == "CREDITS" else usual_reports(asset_class, day)

    web.override = lambda request: dtcc_answer(request, yesterday, reports_of)
    clnmon.configure(web.section("dtcc", f"start = {yesterday - timedelta(6)}"))
    terms = f"iTraxx Crossover S{series},EUR,{yesterday.year - 1}-12-20,{maturity},5,tranche,0.3"
    (clnmon.home / "notes.csv").write_text(
        "note_id,references,currency,issue_date,maturity,coupon_pct,structure,correlation,attachment_pct,"
        f"detachment_pct\nmezzanine,{terms},10,20\nsenior,{terms},50,100\n"
    )
    clnmon.invoke("import", "notes", clnmon.home / "notes.csv")
    clnmon.invoke("run")
    last = clnmon.query("SELECT * FROM note_history ORDER BY date").groupby("note_id").last()
    years = (maturity - date.fromisoformat(last["date"].iloc[0])).days / 365
    # Half of the pool is all but never lost, so the senior note is worth a 5% bond on the 2% curve.
    assert last.loc["senior", "model_price"] == pytest.approx(
        100 + 2.97 * (1 - 1.0203**-years) / 0.0203, abs=0.25
    )
    assert 60 < last.loc["mezzanine", "model_price"] < 95
    assert last["cds_5y_bp"].between(245, 255).all()
    assert clnmon.invoke("status", "--check").stdout == "Healthy.\n"


def serve_boerse(web, files):
    def answer(request):
        if request.path == "/api/DFRA-posttrade":
            return json.dumps({"SourcePrefix": "DFRA-posttrade", "CurrentFiles": list(files)}).encode()
        return files[request.path.removeprefix("/api/download/")]

    web.override = answer


def test_the_close_is_the_last_trade_that_stands(pull, web):
    mistake = boerse_trade(NOTE, f"{YESTERDAY}T15:20", 9.94, 1000)
    whole_day = boerse_file(
        boerse_trade(NOTE, f"{YESTERDAY}T15:10", 99.4, 2000),
        boerse_trade(NOTE, f"{YESTERDAY}T07:00", 99.1, 5000),
        mistake,
        boerse_trade("DE0000000017", f"{YESTERDAY}T15:25", 50),
        boerse_trade(SHARE, f"{YESTERDAY}T15:25", 12.5, priceNotation=1),
        boerse_trade(NOTE, f"{YESTERDAY}T15:30", 101, mmtTradingMode="I"),
        mistake | {"mmtModificationInd": "C"},
    )
    minutes = {
        f"DFRA-posttrade-{TODAY}T09_0{at}.json.gz": boerse_file(
            boerse_trade(NOTE, f"{TODAY}T09:0{at}", 99 + at, 1)
        )
        for at in range(3)
    }
    files = {
        f"DFRA-posttrade-daily-{MONDAY}.json.gz": (400, b""),
        f"DFRA-posttrade-daily-{YESTERDAY}.json.gz": whole_day,
    }
    serve_boerse(web, files | minutes | {f"DFRA-posttrade-{YESTERDAY}T15_10.json.gz": (500, b"")})
    pull.book(quote_per=1000)
    pull.configure(web.section("boerse_trades", f'last_minutes = 2\nshares = {{ Acme = "{SHARE}" }}'))
    assert pull().problems == ()
    assert pull.rows("SELECT date, price, COALESCE(volume, -1) FROM price_quotes ORDER BY date") == [
        (str(YESTERDAY), 994, 7000),
        (str(TODAY), 1010, -1),
    ]
    assert pull.rows("SELECT entity, close FROM equity_closes") == [("Acme", 12.5)]


@pytest.mark.parametrize(
    "body", [boerse_file(boerse_trade(NOTE, f"{TODAY}T09:00", 99))[:-9], boerse_file({"a": 1})]
)
def test_a_cut_or_foreign_file_is_a_failure(pull, web, body):
    serve_boerse(web, {f"DFRA-posttrade-daily-{TODAY}.json.gz": body})
    pull.book()
    pull.configure(web.section("boerse_trades"))
    assert "the reply is" in pull().problems[0] and pull.quotes_stored() == 0


def test_a_recorded_xetra_file(shared):
    (file,) = (shared / "feeds/replies/boerse_frankfurt").glob("DETR-posttrade-*.json.gz")
    lines = list(boerse_trades.parse(file.read_bytes(), {"DE0007100000"}))
    first = boerse_trades.standing(filter(None, lines))[0]
    assert (len(lines), first.price, first.quantity, first.in_percent) == (719, 56.2, 159, False)


def test_fred_with_a_key_uses_its_api_and_without_one_says_so_on_a_timeout(pull, web):
    rows = [{"date": str(MONDAY), "value": "4.15"}, {"date": str(YESTERDAY), "value": "."}]
    web.always(json.dumps({"observations": rows}).encode())
    pull.configure(web.section("fred", 'api_key = "abc123"\ntenors = { 5Y = "DGS5" }'))
    assert pull().problems == () and pull.rows("SELECT date, rate_pct FROM rate_quotes") == [
        (str(MONDAY), 4.15)
    ]
    assert (web.requests[0].path, web.requests[0].query["api_key"]) == ("/fred/series/observations", "abc123")
    web.always(web.hang)
    pull.configure(web.section("fred", "timeout_seconds = 0.05\nattempts = 1"))
    assert "set api_key" in pull().problems[0]


def test_the_treasury_keeps_each_year_that_it_finished(pull, web):
    web.override = lambda request: (500, b"") if "/2026/" in request.path else None
    pull.configure(web.section("treasury"), "start = 2024-01-01")
    assert pull().problems and pull.rows("SELECT MAX(date) FROM rate_quotes") == [("2025-12-31",)]
    web.always(None)
    assert pull().problems == () and len(web.requests) == 1
    assert pull.home.settings.sources.switched_on()["treasury"].timeout_seconds > 3 * 17
