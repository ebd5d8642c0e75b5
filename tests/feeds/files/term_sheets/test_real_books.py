"""Vendors' own sheets, imported as saved, against the vendor's accrued interest and yields."""

from datetime import date

import pandas as pd
import pytest

from tests.support.command import Clnmon
from tests.support.tables import read

ACCRUED_TOLERANCE = 0.0015
YIELD_TOLERANCE_BP = 0.3


@pytest.fixture(scope="module")
def data(shared):
    return shared / "data"


def sheet(path):
    return pd.read_excel(path, engine="calamine")


def priced_book(home, folder, terms, prices, day, calls=(), settings=""):
    """The day's results beside the vendor's terms and figures, for the fixed-coupon bonds that it quotes."""
    clnmon = Clnmon(home)
    clnmon.configure(f'[model]\nhistory_start = "{day}"\n{settings}')
    clnmon.invoke("import", "notes", *(folder / name for name in terms))
    for name in calls:
        clnmon.invoke("import", "calls", folder / name)
    clnmon.invoke("import", "cds", folder / "cds_market_data_eod.xlsx")
    swaps, key = folder / "sofr_swaps_market_data_eod.xlsx", folder / "sofr_swaps_symbology.xlsx"
    clnmon.invoke("import", "curves", swaps, "--key", key)
    clnmon.invoke("import", "prices", folder / prices)
    clnmon.invoke("run", "--to", day)
    history = clnmon.query(f"SELECT * FROM note_history WHERE date = '{day}'").set_index("note_id")
    bonds = pd.concat(sheet(folder / name) for name in terms).set_index("isin")
    quotes = sheet(folder / prices).set_index("isin").rename(columns={"accrued": "vendor_accrued"})
    bonds = bonds[bonds["cpn_type"] == "FIXED"].join(
        quotes.drop(columns=["class", "ticker", "figi", "date"]), how="inner"
    )
    return clnmon, bonds.join(history)


def misses(bonds, vendor_accrued, vendor_yield_pct):
    """The bonds whose accrued, and those whose yield to worst, is not the vendor's. A blank is a miss."""
    accrued = (bonds["accrued"] - vendor_accrued).abs() <= ACCRUED_TOLERANCE
    yields = 100 * (bonds["yield_to_worst_pct"] - vendor_yield_pct).abs() <= YIELD_TOLERANCE_BP
    return set(bonds.index[~accrued]), set(bonds.index[~yields])


def test_fords_bonds(data, tmp_path):
    clnmon, bonds = priced_book(
        tmp_path, data / "ford-bonds", ["bond_symbology.xlsx"], "bond_market_prices_eod.xlsx", "2024-05-03"
    )
    ford = bonds[bonds["ticker"] == "F"]
    assert len(ford) == ford["model_price"].count() == bonds["model_price"].count() == 94
    accrued, yields = misses(ford, ford["vendor_accrued"], (ford["bidYield"] + ford["askYield"]) / 2)
    assert not accrued
    # The sheets hold no call schedule, which matters for a bond that is quoted near par or above.
    assert ford.loc[sorted(yields), "marks"].str.contains("call_unknown").all()
    assert (ford.loc[sorted(yields), "market_price"] > 99.5).all()
    assert set(
        clnmon.query("SELECT \"references\" FROM note_terms WHERE note_id LIKE 'US912%'").iloc[:, 0]
    ) == {"United States"}


def test_the_us_book(data, tmp_path):
    """Only IBM has CDS. Lent to the other names, they let every bond's accrued and yield be checked."""
    lent = ", ".join(f'"{name}" = "IBM"' for name in ("DIS", "MS", "ORCL", "VZ", "United States"))
    clnmon, bonds = priced_book(
        tmp_path,
        data / "us-book-2023",
        ["corp_symbology.xlsx", "govt_symbology.xlsx"],
        "market_prices_eod.xlsx",
        "2023-04-14",
        ["call_schedules.xlsx"],
        f"cds_proxies = {{ {lent} }}",
    )
    ibm = bonds[bonds["ticker"] == "IBM"]
    assert len(ibm) == ibm["model_price"].count() == 32
    assert not ibm["marks"].str.contains("proxy|call_unknown").any()

    not_running = {"US912828ZH65", "US91282CGV72"}  # one matures before it settles, one is not yet issued
    stale_coupon = {"US912810SW99", "US912810SX72", "US91282CCB54"}  # the sheet's is not the one in the name
    last_days = {"USU25497AE53"}  # with eight days to run, the price's rounding is worth 2 bp
    vendor_yields = (bonds["bid_yield"] + bonds["ask_yield"]) / 2
    accrued, yields = misses(bonds, bonds["mid_dirty"] - bonds["mid_clean"], vendor_yields)
    assert len(bonds) == 551
    assert accrued == not_running | stale_coupon
    assert yields == accrued | last_days
    assert "US459200KT76" in clnmon.invoke("explain", "US459200KT76").stdout


def test_the_high_yield_fund_loads_but_for_its_sinking_bonds(data):
    path = data / "us-book-2023/hyg_corp_symbology.xlsx"
    bonds, reading = sheet(path).set_index("isin"), read(path.read_bytes(), "notes")
    notes = reading.rows.set_index("note_id")
    assert set(bonds.index) - set(notes.index) == set(bonds.index[bonds["mty_typ"].str.contains("SINK")])
    assert len(notes) >= 0.98 * len(bonds)
    assert notes["coupon_pct"].to_dict() == pytest.approx(bonds["coupon"][notes.index].to_dict(), abs=1e-10)
    assert set(notes.index[notes["callable"] == "no"]) == set(bonds.index[bonds["mty_typ"] == "AT MATURITY"])


def test_a_funds_holdings_give_terms_and_positions(data):
    content = (data / "hard-files/ishares_holdings.csv").read_bytes()
    notes = read(content, "notes")
    bond = notes.rows.set_index("note_id").loc["US03522AAJ97"]
    assert (len(notes.rows), notes.findings) == (3002, ())
    assert (bond["coupon_pct"], bond["maturity"], bond["frequency"]) == (4.9, date(2046, 2, 1), 2)
    assert "frequency" in bond["assumed"]
    positions = read(content, "positions", date=date(2025, 12, 17)).rows.set_index("note_id")
    assert positions.loc["US03522AAJ97", ["face", "mark"]].tolist() == [75_310_000, 92.74]
    assert set(positions.index) == set(notes.rows["note_id"])


def test_a_bloomberg_search_of_treasuries(data):
    notes = read((data / "hard-files/bloomberg_search.xlsx").read_bytes(), "notes", currency="USD").rows
    bond = notes.set_index("note_id").loc["9128282T6"]
    assert (len(notes), set(notes["references"])) == (853, {"United States"})
    assert (bond["coupon_pct"], bond["maturity"], bond["day_count"]) == (1.25, date(2019, 8, 31), "ACT/ACT")


def test_an_index_a_portfolio_and_markits_names(data):
    folder = data / "us-book-2023"
    members = read((folder / "cdx_ig_40_5y_basket_composition.xlsx").read_bytes(), "constituents").rows
    assert (len(members), members["weight"].sum()) == (125, pytest.approx(100))
    assert "IBM" in set(members["entity"])
    positions = read((folder / "att_bond_portfolio.xlsx").read_bytes(), "positions").rows
    assert positions["face"].value_counts().to_dict() == {1e6: 31, -1e6: 30}
    path = data / "cds-files/markit_all_names_2018-04-20.csv"
    entities = read(path.read_bytes(), "entities").rows.set_index("entity")
    ratings = pd.read_csv(path, keep_default_na=False).set_index("Ticker")["AvRating"]
    assert entities["rating"].fillna("").to_dict() == ratings.to_dict()


def test_what_holdings_leave_to_assume_agrees_with_a_vendors_terms(data):
    holdings = read((data / "hard-files/ishares_holdings.csv").read_bytes(), "notes").rows.set_index(
        "note_id"
    )
    vendor = sheet(data / "ford-bonds/bond_symbology.xlsx")
    both = holdings.merge(vendor, left_index=True, right_on="isin", suffixes=("", "_"))
    eighths = both[both["assumed"].str.contains("coupon_pct")]
    assert len(both) > 100 and len(eighths) > 10
    assert (both["frequency"] == both["cpn_freq"]).all()
    assert eighths["coupon_pct"].tolist() == pytest.approx(eighths["coupon"].tolist(), abs=0.005)
    assert (eighths["coupon_pct"] == eighths["coupon"]).mean() > 0.5  # as rounded, none would be right
