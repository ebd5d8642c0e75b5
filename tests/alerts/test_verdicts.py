"""Alerts that follow the verdicts: first on exact scores, then from imported quotes to the mail."""

import json
import re
from datetime import date
from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest
from sqlalchemy import delete

from monitor.alerts.alert import Alert, Kind
from monitor.alerts.naming import coupon_and_maturity
from monitor.alerts.report import build_report
from monitor.marks import Mark
from monitor.store.tables.alerts import alert_states
from tests.support.desk import day
from tests.support.siblings import BONDS, DAYS, LINKED, SiblingBook

WITH_A_PAST = {"peer_gap_pct": 3.0, "peer_gap_bp": 40.0, "own_move_pct": 3.0}


@pytest.fixture
def bond_desk(desk):
    desk.add_notes("C", issuer=None)
    assert desk.add_verdicts("C", [0], **WITH_A_PAST) == []
    return desk


def test_a_bond_is_told_after_three_quotes_and_again_only_after_five_calm_ones(bond_desk):
    scores = [1.2, 1.2, 0, 1.2, 1.2, 1.2, *[0] * 4, 4, *[0] * 5, 4]
    assert bond_desk.add_verdicts("C", scores, **WITH_A_PAST) == [5, 16]


def test_a_note_is_told_at_once_and_again_after_coming_back_or_crossing(desk):
    desk.configure("[alerts]\nbreakout_sigmas = 0")
    assert desk.add_verdicts("A", [0.9, 1.1, 0.6, 1.1, 0.4, 1.1, -1.1]) == [1, 5, 6]


def test_a_note_that_cannot_be_repriced_is_explained_from_its_stored_rows(desk):
    desk.add_days(market={"A": 107.0})
    (alert,) = desk.run()
    assert "Since 23 Feb its quote has moved +7.00 points; its CDS and rates have left" in alert.message


def test_a_corrected_basis_is_told_as_a_correction_on_its_day_and_not_at_all_later(desk):
    desk.add_notes("C", "D", issuer=None)

    def subjects(*bases_bp):
        for number, basis_bp in enumerate(bases_bp, 40):
            for note_id in "CD":
                desk.set_verdict(note_id, number, 0, common_basis_bp=basis_bp)
        return [alert.subject for alert in desk.run()]

    desk.add_days()
    assert subjects(-50) == ["Acme's bonds trade 50 bp wider than its CDS"]
    assert subjects(-150) == ["After a correction, Acme's bonds trade 150 bp wider than its CDS"]
    desk.add_days()
    assert subjects(-50, -50) == []


@pytest.mark.parametrize(("first_day_bp", "kinds"), [(-50, []), (-150, ["common_basis"])])
def test_a_basis_told_months_ago_is_read_again_before_it_is_said_to_have_moved(desk, first_day_bp, kinds):
    desk.add_notes("C", "D", issuer=None)

    def set_bases(numbers, basis_bp):
        for number, note_id in product(numbers, "CD"):
            desk.set_verdict(note_id, number, 0, common_basis_bp=basis_bp)

    desk.add_days()
    set_bases([40], -150)
    assert desk.kinds() == ["common_basis"]
    desk.add_days(30)
    set_bases([40], first_day_bp)
    set_bases(range(67, 71), -50)
    assert [kind for kind in desk.kinds() if kind != "summary"] == kinds


def test_a_correction_that_makes_the_quote_fair_withdraws_the_alert(bond_desk):
    assert bond_desk.add_verdicts("C", [4], **WITH_A_PAST) == [0]
    bond_desk.set_verdict("C", bond_desk.days - 1, 0.1, **WITH_A_PAST)
    assert bond_desk.kinds() == ["withdrawn"]


def test_a_call_in_reach_raises_nothing_by_verdict_or_by_limit(bond_desk):
    bond_desk.add_days(2, market={"C": 90.0}, marks={"C": [0, int(Mark.CALL_IN_REACH)]})
    for number, score in ((41, -4), (42, np.nan)):
        bond_desk.set_verdict("C", number, score, **WITH_A_PAST)
    assert bond_desk.kinds() == []
    assert bond_desk.step(market={"A": 90.0}, marks=int(Mark.CALL_IN_REACH)) == []


def test_an_upgrade_tells_nothing_that_already_stood(desk):
    desk.add_notes("C", "D", issuer=None)
    desk.add_days(market={"A": 107.0, "B": 103.0, "C": 90.0})
    assert [each.note_id for each in desk.run()] == ["A", "C"]  # with no verdicts, the limit is 5%
    desk.execute(delete(alert_states).filter_by(rule="history", subject="verdicts"))
    for note_id, score in (("A", 3.5), ("B", 1.5)):
        desk.set_verdict(note_id, 40, score)
    for note_id, score in (("C", 0.1), ("D", 2)):
        desk.set_verdict(note_id, 40, score, common_basis_bp=-200.0, **WITH_A_PAST)
    assert desk.kinds() == desk.kinds() == []
    desk.set_verdict("C", 40, 4, common_basis_bp=-200.0, **WITH_A_PAST)
    assert [each.note_id for each in desk.run()] == ["C"]


def test_alerts_with_one_cause_are_one_entry_that_names_them():
    alerts = [
        Alert(f"k{n}", day(0), Kind.CREDIT_EVENT, f"s{n}", "m", f"N{n}", cause="Bust") for n in range(70)
    ]
    alerts += [Alert(f"j{n}", day(0), Kind.CREDIT_EVENT, "t", "m", f"M{n}", cause="Pair") for n in range(2)]
    report = build_report(alerts, {})
    together, *alone = report.entries
    assert (together.title, [each.note_id for each in alone]) == ("Bust (70 notes)", ["M0", "M1"])
    assert (len(together.members), len(together.others), together.left_out) == (10, 50, 10)


@pytest.mark.parametrize(
    ("name", "terms", "added"),
    [
        ("FORD MOTOR CREDIT", {}, "4.25% Apr 2026"),
        (None, {}, "4.25% Apr 2026"),
        ("Acme 2026", {}, "4.25% Apr 2026"),
        ("Turkey 4.25% 2026", {}, ""),
        ("DIS 4 1/4 04/14/26", {}, ""),
        ("Acme", {"rate_index": "SOFR"}, "SOFR+4.25% Apr 2026"),
        ("Acme", {"maturity": None}, "4.25% perpetual"),
    ],
)
def test_a_note_is_named_with_its_coupon_and_maturity_once(name, terms, added):
    usual = {"coupon_pct": 4.25, "maturity": date(2026, 4, 14), "rate_index": None, "float_from": None}
    assert coupon_and_maturity(SimpleNamespace(note_id="XS2026", name=name, **usual | terms)) == added


def test_one_day_gives_the_view_status_and_mail_the_same_verdicts(clnmon_on_both):
    book = SiblingBook(clnmon_on_both)
    prices = book.prices()[:1].copy()
    prices[LINKED] *= 1.06
    prices["B2029"] -= 3
    book.quote(prices)
    alerts = book.run(0)
    expected = dict.fromkeys(LINKED, "rich") | {"B2029": "cheap"}

    view = book.clnmon.query("SELECT * FROM note_history").set_index("note_id")
    assert view["verdict"].to_dict() == dict.fromkeys(BONDS, "fair") | expected
    assert view.loc["B2029", "peer_gap_pct"] == pytest.approx(-300 / prices["B2029"].item(), abs=0.1)
    status = json.loads(book.clnmon.invoke("status", "--format", "json").stdout)
    assert {row["subject"]: row["verdict"] for row in status if row["section"] == "mispriced"}.items() >= (
        expected.items()
    )
    assert re.search(r"Verdicts +4 rich, 1 cheap, 7 fair", book.clnmon.invoke("status").stdout)
    assert "Verdict: cheap. The quote is 3.2% below" in book.clnmon.invoke("explain", "B2029").stdout
    assert {each.note_id for each in alerts if each.kind == "mispricing_limit"} == set(expected)
    titles = re.findall(r"^\* (.*)", book.last_mail()[1], re.MULTILINE)
    assert len(titles) == 3 and titles[0] == "Notes of Bank are rich: overpriced against the model (4 notes)"
    assert re.fullmatch(r"B2029 \(4.5% Jun 2029\) is \d\d bp cheap to its siblings", titles[1])
    assert re.fullmatch(r"Acme's bonds trade (5[5-9]|6[0-5]) bp wider than its CDS", titles[2])

    prices["B2029"] += 3  # a correction to one bond reaches its siblings' rows too
    book.quote(prices)
    assert [(each.kind, each.note_id) for each in book.run(0)] == [("withdrawn", "B2029")]
    after = book.clnmon.query("SELECT * FROM note_history").set_index("note_id")
    assert (after.loc[BONDS, "peer_gap_bp"] != view.loc[BONDS, "peer_gap_bp"]).all()


@pytest.mark.slow
def test_a_names_basis_is_told_again_only_when_it_moves(clnmon):
    # A CDS that stood still while its bonds moved would itself be the suspect.
    book = SiblingBook(clnmon, cds_bp=150 + np.tile([0, 12, -8, 9, -11], 6))
    prices = book.prices()
    prices[20:] = book.prices(-75)[20:]
    prices[24:] = book.prices(-160)[24:]
    book.quote(prices)
    told = {number: book.run(number) for number in (19, 23, 25, 26, 29)}
    assert {number: [each.kind for each in alerts] for number, alerts in told.items() if alerts} == {
        19: ["common_basis"],
        26: ["common_basis"],
    }
    assert re.fullmatch(r"Acme's bonds have become 8\d bp cheaper against its CDS", told[26][0].subject)


@pytest.mark.parametrize(
    ("market", "cause", "moved"),
    [
        (
            {"cds_bp": np.where(np.arange(30) < 5, 150, 290)},
            "the wider CDS of Acme",
            r"its CDS has moved \+14\d bp.*credit",
        ),
        (
            {"rate_pct": np.where(np.arange(30) < 5, 3, 4.4)},
            "a rise in rates",
            "its CDS has (?:not moved|moved [-+]1 bp).*rates",
        ),
    ],
)
def test_an_alert_says_what_moved_and_by_how_much(clnmon, market, cause, moved):
    book = SiblingBook(clnmon, **market)
    prices = book.prices()[LINKED]
    prices[5:] = prices.iloc[4]
    book.quote(prices)
    assert book.run(4) == book.run(5) == []  # they have a day to follow
    alerts = {each.note_id: each.message for each in book.run(6)}
    assert alerts.keys() == set(LINKED)
    points = re.search(rf"{moved} (-[\d.]+).* and the quote \+0.00", alerts["L2029"])
    fall = book.model.loc[DAYS[6], "L2029"] - book.model.loc[DAYS[4], "L2029"]
    assert float(points[1]) == pytest.approx(fall, abs=0.05)
    assert f"* Quotes have not followed {cause} (4 notes)" in book.last_mail()[1]


def test_a_limit_that_the_user_has_set_is_on_the_gap_to_the_model(clnmon):
    book = SiblingBook(clnmon)
    prices = book.prices(-100)[:1].copy()
    prices[LINKED] *= 1.03
    book.quote(prices)
    clnmon.configure(
        "[alerts]\nmispricing_limit_pct = 5\n[alerts.notes]\n"
        "B2026.mispricing_limit_bp = 90\nB2027.mispricing_limit_bp = 115"
    )
    alerts = {each.note_id: each.message for each in book.run(0)}
    gap_pct = 100 * (1 - book.model[:1] / prices).iloc[0]
    assert alerts.keys() == {*gap_pct.index[gap_pct.abs() > 5], "B2026"} > {"B2026", "B2033"}
    assert alerts["B2026"].endswith("The limit is 90 bp.")


@pytest.mark.slow
def test_other_thresholds_derive_the_verdicts_again(clnmon):
    book = SiblingBook(clnmon)
    book.quote(book.prices()[LINKED][:1] * 1.03)
    assert len(book.run(0)) == 4
    clnmon.configure("[verdicts]\nnote_gap_pct = 8")
    assert [each.kind for each in book.run(0)] == ["withdrawn"] * 4
    assert set(clnmon.query("SELECT verdict FROM note_history")["verdict"].dropna()) == {"fair"}
