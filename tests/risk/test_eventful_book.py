"""The commands on a book in which notes default, are called or mature, and an index has several spellings."""

import json

import pandas as pd
import pytest

from tests.support.every_structure import FIRST, LAST, answer, home_with, inputs, stored

pytestmark = pytest.mark.xdist_group("eventful")
MIDDLE, SERIES = "2024-05-15", "iTraxx Crossover S41"
SPAN = "--from", FIRST, "--to", LAST
TERMS = {"currency": "EUR", "issue_date": "2023-06-20", "maturity": "2029-06-20", "coupon_pct": 6}
NOTES = {
    "index": {"references": "iTraxx Crossover 41"},
    "respelt": {"references": "ITRX XOVER CDSI S41 5Y Corp"},
    "quanto": {"references": "Q"},
    "defaulted": {"references": "C"},
    "called": {"references": "A", "calls": "2024-05-20:101"},
    "matured": {"references": "A", "maturity": "2024-05-20"},
    "look-back": {"references": "Gone|A", "structure": "linear", "observation_start": "2023-04-20"},
}


@pytest.fixture(scope="module")
def eventful(tmp_path_factory):
    usual = inputs()
    cds, curves = (
        pd.concat([rows, rows[rows["date"] == FIRST].assign(date=MIDDLE)])
        for rows in (usual["cds"], usual["curves"])
    )
    in_two_currencies = pd.DataFrame(
        [(FIRST, "EUR", 350), (FIRST, "USD", 440), (LAST, "USD", 440)],
        columns=["date", "currency", "spread_bp"],
    )
    events = [(MIDDLE, "C", "default", 30), ("2023-05-15", "Gone", "default", 20)]
    return home_with(
        tmp_path_factory.mktemp("eventful"),
        notes=pd.DataFrame([{"note_id": name} | TERMS | terms for name, terms in NOTES.items()]),
        cds=pd.concat([cds, in_two_currencies.assign(entity="Q", tenor="5Y")]),
        curves=curves,
        events=pd.DataFrame(
            [*events, ("2024-05-20", "called", "call", 101)], columns=["date", "entity", "event", "value"]
        ),
        prices=pd.DataFrame({"date": [LAST], "note_id": "index", "price": 99}),
        positions=pd.DataFrame({"date": FIRST, "note_id": [*NOTES, "qanto"], "face": 1e6}),
    )


def test_an_index_is_one_name_however_it_is_spelt(eventful):
    one_of_75 = (40 - stored(eventful).at["index", "model_price"]) / 75
    names = answer(eventful, "risk", "--by", "name", "--points").loc[["index", "respelt"]]
    assert names["entity"].tolist() == [SERIES] * 2 and (names["cs01"] > 0).all()
    assert names["jump_to_default"].tolist() == pytest.approx([one_of_75] * 2)
    struck = answer(eventful, "scenario", "--default", "itraxx xover 41", "--default", SERIES)["change"]
    assert struck[["index", "respelt"]].tolist() == pytest.approx([one_of_75] * 2)
    wider = answer(eventful, "scenario", "--cds-bp", 1, "--entity", "iTraxx Crossover 41")["change"]
    assert wider["index"] == pytest.approx(-stored(eventful).at["index", "cs01"]) and wider["quanto"] == 0


def test_an_index_is_no_issuer(eventful):
    assert set(answer(eventful, "risk", "--by", "issuer").index) == {"Q", ""}


def test_a_name_lost_in_the_look_back_needs_no_quotes_and_is_no_risk(eventful):
    assert eventful.query("SELECT * FROM data_issues WHERE kind = 'unknown_entity'").empty
    assert answer(eventful, "risk", "look-back", "--by", "name")["entity"].tolist() == ["A"]


def test_attribution_follows_a_note_to_its_default(eventful):
    fall = 30 - stored(eventful, FIRST).at["defaulted", "model_price"]
    found = json.loads(eventful.invoke("attribution", "defaulted", *SPAN, "--format", "json").stdout)
    assert (found["to"], found["model_change"]) == (MIDDLE, pytest.approx(fall))
    assert found["events"] == pytest.approx(fall, abs=0.1)
    book = answer(eventful, "attribution", *SPAN)
    assert book.at["defaulted", "model_change_amount"] == pytest.approx(10_000 * fall)
    printed = eventful.invoke("attribution", *SPAN).stdout
    assert f"defaulted to {MIDDLE}" in printed and "leave out 7 notes with no quote" in printed


def test_an_old_quanto_ratio_is_no_credit_move(eventful):
    found = json.loads(eventful.invoke("attribution", "quanto", *SPAN, "--format", "json").stdout)
    assert found["other"] == pytest.approx(0, abs=1e-9)
    assert found["credit"] == pytest.approx(0, abs=0.05)  # the same 350 bp, on the dollar contract


def test_the_report_says_how_each_note_ended_and_what_its_total_covers(eventful, tmp_path):
    printed = eventful.invoke("report", "--output", tmp_path / "pack.xlsx").stdout
    assert "in the 1 of 7 positions with a quote" in printed
    why = pd.read_excel(tmp_path / "pack.xlsx", "Not checked", engine="openpyxl").set_index("Note")["Why"]
    assert why[["defaulted", "called", "matured"]].tolist() == [
        "It has no price since the default of C on 15 May 2024.",
        "It was called on 20 May 2024.",
        "It matured on 20 May 2024.",
    ]


def test_an_empty_book_is_called_so(clnmon):
    inputs()["cds"].to_csv(clnmon.home / "cds.csv", index=False)
    clnmon.invoke("import", "cds", clnmon.home / "cds.csv")
    for command in (["risk"], ["attribution"], ["scenario", "--cds-bp", 1]):
        assert "There are no notes yet" in clnmon.invoke(*command, status=2).stderr


def test_an_import_names_an_open_position_in_an_unknown_note(clnmon):
    inputs()["notes"].to_csv(clnmon.home / "notes.csv", index=False)
    clnmon.invoke("import", "notes", clnmon.home / "notes.csv")
    (clnmon.home / "held.csv").write_text(
        f"date,note_id,face\n{FIRST},bond,100\n{FIRST},dolars,100\n{FIRST},sold,100\n{LAST},sold,0\n"
    )
    printed = clnmon.invoke("import", "positions", clnmon.home / "held.csv").stdout
    assert "'dolars' is held, but is no note. Did you mean 'dollars'?" in printed
    assert printed.count("is held") == 1
