import re
from datetime import date
from html import unescape
from math import exp
from urllib.parse import quote

import pytest

from monitor.alerts.report import note_url
from monitor.dashboard.charts import note_charts, spread_chart
from tests.support.dashboard import (
    LATEST,
    ODD_ENTITY,
    ODD_ID,
    ODD_NAME,
    RATE,
    client_of,
    figures,
    records,
    words,
)


@pytest.mark.slow
def test_every_link_leads_to_a_page(client):
    seen, waiting = set(), {"/"}
    while waiting:
        seen.add(page := waiting.pop())
        reply = client.get(page)
        assert reply.status_code == 200, page
        if reply.mimetype == "text/html":
            assert "<img" not in reply.text and "<script>" not in reply.text and "<b>C<" not in reply.text
            assert not re.search(r"\b(None|nan|NaT)\b", words(reply)), page
            waiting |= {unescape(link) for link in re.findall(r'href="(/[^"#]*)', reply.text)} - seen
    assert sum(page.startswith("/notes/") and "csv" not in page for page in seen) == 11


def test_the_link_in_a_mail_opens_a_note_with_any_id(client):
    page = words(client.get(note_url("http://localhost", ODD_ID)))
    assert ODD_ID in page and ODD_NAME in page and ODD_ENTITY in page


def test_an_unknown_note_or_entity_gets_suggestions(client):
    assert "There is no note 'daer'. Did you mean Acme 5% 2029" in words(client.get("/notes/daer"), 404)
    assert "Did you mean Acme" in words(client.get("/entities/ACME"), 404)
    for page in ("/notes/%00", "/notes//a%0A", "/notes/", "/notes/%ff", "/entities/%00", "/nowhere"):
        assert client.get(page).status_code == 404


def test_the_charts_and_the_file_hold_the_history(client, book_on_both):
    history = book_on_both.query(
        "SELECT * FROM note_history JOIN friction_history USING (date, note_id) "
        "WHERE note_id = 'DEAR' ORDER BY date"
    )
    charts = figures(client.get("/notes/DEAR"))
    for chart, trace, column in (
        ("price", "Market", "market_price"),
        ("price", "Model", "model_price"),
        ("price", "With issuer risk", "model_price_with_issuer"),
        ("cds", "5Y CDS", "cds_5y_bp"),
        ("mispricing", "To the model", "mispricing_pct"),
        ("volume", "Volume", "volume"),
    ):
        assert charts[chart][trace]["x"] == list(history["date"])
        assert charts[chart][trace]["y"] == pytest.approx(list(history[column]), abs=1e-5)
    known = history.dropna(subset="pass_through")
    reach = 1.96 * known["pass_through_se"]
    for band, top, bottom in (
        (charts["price"]["Model range"], history["model_price_high"], history["model_price_low"]),
        (
            charts["pass-through"]["95% interval"],
            known["pass_through"] + reach,
            known["pass_through"] - reach,
        ),
    ):
        assert band["y"][:-1] == pytest.approx([*top, *bottom[::-1]], abs=1e-5)
    shade = charts["cds"]["layout"]["shapes"][0]
    assert (shade["x0"], shade["x1"]) == ("2024-05-13", "2024-05-31")
    file = records(client.get("/notes/DEAR?format=csv"))
    assert [float(row["model_price"]) for row in file] == list(history["model_price"])
    assert file[-1]["state"] == "friction"


def test_a_line_is_not_drawn_through_days_without_a_price(client):
    blank = dict.fromkeys(records(client.get("/notes/DEAR?format=csv"))[0])
    days = [blank | {"date": date(2024, month, 2), "model_price": 100.0} for month in (1, 4)]
    (price,) = note_charts(days, [], has_issuer=False, is_basket=False)
    assert price.data[0]["y"] == [100, None, 100]


def test_the_slider_gives_the_closed_form_of_a_zero_coupon_note(client):
    """With the recovery paid at maturity, the price is the discount factor times Q + R (1 - Q)."""

    def priced(recovery_pct, **more):
        asked = {"format": "json", "recovery_pct": recovery_pct, **more}
        return client.get("/notes/ZERO", query_string=asked).json

    riskless = 100 * exp(-RATE * (date(2029, 6, 1) - LATEST).days / 365)
    assert priced(100)["model_price"] == f"{riskless:.2f}"
    nothing = float(priced(0)["model_price"])
    assert nothing == pytest.approx(riskless * exp(-0.03 / 0.6 * 5), rel=0.03)
    line = priced(25, history=1)
    assert (line["x"][-1], line["y"][-1]) == (
        "2024-05-31",
        pytest.approx(0.75 * nothing + riskless / 4, abs=0.01),
    )
    for wrong in ("101", "-1", "nan", "much"):
        assert client.get(f"/notes/ZERO?format=json&recovery_pct={wrong}").status_code == 400


def test_the_slider_does_not_undo_an_auction(client):
    prices = {
        client.get(f"/notes/BUST?format=json&recovery_pct={each}").json["model_price"] for each in (0, 70)
    }
    assert prices == {"20.00"}


def test_the_breakdown_is_of_the_day_asked_for(client, book_on_both):
    query = "SELECT model_price FROM note_history WHERE note_id = 'DEAR' AND date = '2024-04-05'"
    (price,) = book_on_both.query(query)["model_price"]
    page = words(client.get("/notes/DEAR?date=2024-04-07"))  # a Sunday
    parts = re.search(r"Price on 5 Apr 2024 points (.*?) Model price clean (\S+)", page)
    assert parts[2] == f"{price:.3f}"
    assert sum(map(float, re.findall(r"-?\d+\.\d+", parts[1]))) == pytest.approx(price, abs=0.002)
    assert "have changed since the last run" not in page
    assert "has no price on 2020-01-02" in words(client.get("/notes/DEAR?date=2020-01-02"))
    for wrong in ("yesterday", "0001-01-01", "9999-12-31"):
        assert client.get(f"/notes/DEAR?date={wrong}").status_code == 400


def test_a_page_says_why_its_figures_are_old_missing_or_doubtful(client):
    assert "These figures are of its last quote, on 28 Mar 2024" in words(client.get("/notes/OLD"))
    assert "no usable CDS quote for Nobody" in words(client.get("/notes/ORPHAN"))
    assert "Caveats. A reference or the issuer has defaulted." in words(client.get("/notes/BUST"))
    assert "Bust defaulted on 29 May 2024" in words(client.get("/notes/BUST"))
    assert "Defaulted on 29 May 2024. The final recovery is 20" in words(client.get("/entities/Bust"))


def test_a_page_says_when_the_stored_price_is_out_of_date(own_book):
    file = own_book.home / "rates.csv"
    file.write_text("date,curve,tenor,rate_pct,type\n2024-05-31,EUR,5Y,3.2,zero\n")
    own_book.invoke("import", "curves", file)
    with client_of(own_book) as client:
        assert "have changed since the last run" in words(client.get("/notes/DEAR"))


def test_an_entitys_curves_pass_through_the_stored_pillars(client, book_on_both):
    query = "SELECT * FROM hazard_history WHERE entity = 'Acme' AND date = '2024-05-31' ORDER BY pillar_date"
    pillars, reply = book_on_both.query(query), client.get("/entities/Acme")
    hazard, survival = figures(reply)["hazard"]["Hazard rate"], figures(reply)["survival"]["Survival"]
    assert hazard["y"][1:] == pytest.approx(list(100 * pillars["hazard"]), abs=1e-4)
    at_pillars = [survival["y"][survival["x"].index(round(years, 4))] for years in hazard["x"][1:]]
    assert at_pillars == pytest.approx(list(100 * pillars["survival"]), abs=1e-4)
    spreads = book_on_both.query("SELECT cds_5y_bp FROM entity_history WHERE entity = 'Acme' ORDER BY date")
    before, last = spreads["cds_5y_bp"][-2:]
    assert f"{last:.1f} bp on 31 May 2024 Change in a day {last - before:+.1f} bp" in words(reply)
    assert "Curves on 2 Apr 2024" in words(client.get("/entities/Acme?date=2024-04-02"))
    assert "history starts on 1 Mar 2024" in words(client.get("/entities/Acme?date=2020-04-02"))
    assert re.search(r"1Y [\d. ]+ 5Y [\d. ]+ 10Y", words(reply))
    of_bank = records(client.get("/entities/Bank?format=csv&table=notes"))
    assert {row["note_id"] for row in of_bank} == {"DEAR", "SLICE"}  # as issuer, and as reference


def test_an_entity_shows_each_seniority_and_its_quotes_as_they_came(own_book):
    file = own_book.home / "more.csv"
    file.write_text("date,entity,tenor,upfront_pct,coupon_bp,tier\n2024-05-31,Bank,5Y,3.5,100,subordinated\n")
    own_book.invoke("import", "cds", file)
    own_book.invoke("run")
    with client_of(own_book) as client:
        reply = client.get("/entities/Bank")
    assert "3.50% upfront, coupon 100" in words(reply)
    _layout, senior, subordinated = figures(reply)["cds"].values()
    assert subordinated["name"] == "subordinated"
    assert f"5Y CDS {senior['y'][-1]:.1f} bp on" in words(reply)


def test_users_text_stays_text_in_files_and_charts(client):
    reply = client.get(f"/notes/{quote(ODD_ID, safe='')}?format=csv")
    assert re.fullmatch(
        r'attachment; filename="clnmon-[A-Za-z0-9-]+\.csv"', reply.headers["Content-Disposition"]
    )
    assert {row["note_id"] for row in records(reply)} == {f"'{ODD_ID}"}
    spreads = records(client.get(f"/entities/{quote(ODD_ENTITY, safe='')}?format=csv"))
    assert spreads[0]["entity"] == f"'{ODD_ENTITY}"
    chart = spread_chart([{"date": LATEST, "tier": "", "currency": "<a href=x>&", "cds_5y_bp": 1.0}])
    assert chart.data[0]["name"] == "&lt;a href=x&gt;&amp;"
