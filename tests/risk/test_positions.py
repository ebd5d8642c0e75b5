"""Positions in money: the view, the commands and the report."""

import datetime

import openpyxl
import pandas as pd
import pytest

from tests.support.every_structure import FIRST, LAST, answer, home_with, stored

pytestmark = pytest.mark.xdist_group("risk")
LINKED = "=linked <b>"
POSITIONS = pd.DataFrame(
    [
        (FIRST, "bond", "Trading", 1e6, 100.8),
        (LAST, "bond", "Trading", 3e6, 104.0),
        (FIRST, "bond", "Hedges", -5e5, None),
        (FIRST, "callable", "Trading", 1e6, None),
        (LAST, "callable", "Trading", 0, None),
        (FIRST, "dollars", "Trading", 2e6, 98.0),
        (LAST, LINKED, "Trading", 1e6, 115.1),
        (LAST, "first", "Trading", 1e6, 60.0),
        (LAST, "tranch", "Trading", 1e6, None),
    ],
    columns=["date", "note_id", "book", "face", "mark"],
)


@pytest.fixture(scope="module")
def held(tmp_path_factory):
    return home_with(tmp_path_factory.mktemp("held"), positions=POSITIONS)


def test_a_position_holds_until_its_next_row_on_both_databases(held, book, postgres):
    held.invoke("copy", url := postgres.new_database())
    query = "SELECT * FROM position_history ORDER BY date, face, note_id"
    rows, there = held.query(query), type(held)(held.home, url).query(query)
    pd.testing.assert_frame_equal(rows, there)
    assert rows[["date", "note_id", "face"]].to_numpy().tolist() == [
        *([FIRST, "bond", -5e5], [FIRST, "bond", 1e6], [FIRST, "callable", 1e6], [FIRST, "dollars", 2e6]),
        *(
            [LAST, "bond", -5e5],
            [LAST, LINKED, 1e6],
            [LAST, "first", 1e6],
            [LAST, "dollars", 2e6],
            [LAST, "bond", 3e6],
        ),
    ]
    row, model = rows.iloc[-1], stored(book).at["bond", "model_price"]
    assert (row["market_value"], row["model_value"]) == pytest.approx((3_075_000, 30_000 * model))
    assert (row["mispricing_amount"], row["mark_less_market"]) == pytest.approx(
        (30_000 * (102.5 - model), 1.5)
    )
    assert pd.isna(rows.iloc[-2]["mark_less_market"])  # last month's mark
    pd.testing.assert_frame_equal(stored(held), stored(book))  # a mark is in no price


def test_the_commands_give_money_and_keep_currencies_apart(held, book):
    points, money = (answer(each, "scenario", "--cds-bp", 100) for each in (book, held))
    assert money.at["bond", "change_amount"] == pytest.approx(25_000 * points.at["bond", "change"])
    assert pd.isna(money.at["callable", "face"]) and "face" not in points
    printed = held.invoke("scenario", "--cds-bp", 100).stdout
    assert f"Total in USD: change {20_000 * points.at['dollars', 'change']:+,.0f}" in printed
    assert "'tranch' is held, but is no note. Did you mean 'tranche'?" in printed
    changes = answer(held, "attribution", "--from", FIRST, "--to", LAST)
    assert changes.at["bond", "market_change_amount"] == pytest.approx(25_000 * 1.5)

    names = answer(book, "risk", "--by", "name").set_index("entity", append=True)
    references = answer(held, "risk", "--by", "reference").set_index("currency", append=True)
    for column in ("cs01", "jump_to_default"):
        in_euros = 10_000 * (names.at[(LINKED, "B"), column] + names.at[("first", "B"), column])
        assert references.loc["B", column].to_dict() == pytest.approx(
            {"EUR": in_euros, "USD": 20_000 * names.at[("dollars", "B"), column]}
        )
    issuers = answer(held, "risk", "--by", "issuer")
    assert issuers["face"].to_dict() == {"A": 2.5e6, "Bank": 2e6, "B": 2e6}


def test_the_workbook_has_numbers_dates_and_text_as_such(held, tmp_path):
    (alert_id,) = held.query(f"SELECT id FROM alerts WHERE note_id = '{LINKED}' AND kind LIKE 'mispricing%'")[
        "id"
    ]
    held.invoke("alerts", "ack", alert_id, "--comment", "=SUM(1) asked the bank")
    held.invoke("report", "--output", tmp_path / "pack.xlsx")
    workbook = openpyxl.load_workbook(tmp_path / "pack.xlsx")
    cells = [cell for sheet in workbook for row in sheet.iter_rows() for cell in row]
    assert all(sheet.freeze_panes == "A2" for sheet in workbook) and all(
        cell.data_type != "f" for cell in cells
    )
    assert workbook["Totals"].row_dimensions[1].height >= 30  # its headers take two lines
    sheets = pd.read_excel(tmp_path / "pack.xlsx", sheet_name=None, engine="openpyxl")
    failed = sheets["Out of tolerance"].query("Book == 'Trading'").set_index("Note")
    assert failed.at[LINKED, "Finding"] == "The quote is rich."
    assert failed.at[LINKED, "Comment"] == "=SUM(1) asked the bank"
    assert failed.at["first", "Finding"] == "The mark is outside the model's range."
    assert "The mark is off the quote." in failed.at["bond", "Finding"]
    why = sheets["Not checked"].set_index("Note")["Why"]
    assert "Did you mean 'tranche'?" in why["tranch"] and "no usable market quote" in why["first"]
    assert "mark is from an earlier day" in why["dollars"]
    assert sheets["Totals"].set_index("Currency")["Market value"].to_dict() == {
        "EUR": 25_000 * 102.5 + 1_150_000,
        "USD": 1_980_000,
    }
    assert len(sheets["Positions"]) == 6 and sheets["Inputs"]["SHA-256"].str.len().eq(64).all()
    assert "model.rate_volatility_bp" in sheets["Settings"]["Setting"].tolist()
    formats = {
        type(cell.value): cell.number_format for cell in workbook["Positions"][3] if cell.value is not None
    }
    assert formats[datetime.datetime] == "yyyy-mm-dd" and formats[float] != "General"


def test_the_page_prints_within_its_width_and_keeps_text_as_text(held, browser, tmp_path):
    held.invoke("report", "--date", LAST, "--output", tmp_path / "pack.html")
    page = browser.new_page(viewport={"width": 1030, "height": 700})  # A4 on its side, less the margins
    page.emulate_media(media="print")
    page.set_content((tmp_path / "pack.html").read_text("utf-8"))
    assert page.evaluate("document.documentElement.scrollWidth") == 1030
    assert page.locator("b").count() == 0 and LINKED in page.inner_text("body")


def test_a_report_tells_of_restatements_and_of_prices_that_await_a_run(tmp_path):
    clnmon = home_with(tmp_path)
    (tmp_path / "late.csv").write_text(f"date,note_id,price\n{LAST},bond,101.25\n")
    clnmon.invoke("import", "prices", tmp_path / "late.csv")
    assert "Inputs have changed since" in clnmon.invoke("report", "--output", tmp_path / "pack.xlsx").stdout
    clnmon.invoke("run")
    printed = clnmon.invoke("report", "--date", "2024-06-08", "--output", tmp_path / "pack.xlsx").stdout
    assert "Prices are those of 3 Jun 2024" in printed and "10 notes:" in printed
    (row,) = pd.read_excel(tmp_path / "pack.xlsx", "Restatements", engine="openpyxl").to_dict("records")
    assert (row["Note"], row["Cause"], row["Largest change, quote"]) == ("bond", "import", -1.25)
    assert (
        "The last priced day is"
        in clnmon.invoke("report", "--date", "2024-07-31", "--output", "a.html", status=2).stderr
    )
    assert ".xlsx or .html" in clnmon.invoke("report", "--output", "a.pdf", status=2).stderr
