"""Verdicts on vendors' own sheets, and on four years of a sovereign's bonds."""

from collections import defaultdict
from contextlib import closing
from itertools import pairwise

import pandas as pd
import pytest

from benchmarks.alert_rate import WEEKDAYS_A_YEAR
from benchmarks.verdicts import Quotes, marked_up_bonds, moved_bonds
from jobs.alerts.book import load_book
from jobs.alerts.mispricing import judge_prices
from jobs.settings.alerts import AlertSettings
from monitor.alerts.book import Window
from monitor.store.database import Database
from tests.support.command import Clnmon

SHEETS = {
    "ford-bonds": {"notes": "bond_symbology", "prices": "bond_market_prices_eod"},
    "us-book-2023": {"notes": "corp_symbology", "calls": "call_schedules", "prices": "market_prices_eod"},
}


def stored_quotes(clnmon):
    with closing(Database(clnmon.database_url)) as database:
        return Quotes.read(database)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("book", "day", "is_large", "count"),
    [
        ("ford-bonds", "2024-05-03", "amt_out >= 500", 23),
        # This sheet has no sizes. The domestic issues are small ones of the 1990s.
        ("us-book-2023", "2023-04-14", "type == 'GLOBAL' and maturity > '2024'", 25),
    ],
)
def test_large_bonds_are_fair_until_moved_by_45_bp(clnmon, shared, book, day, is_large, count):
    folder = shared / "data" / book
    for kind, name in (SHEETS[book] | {"cds": "cds_market_data_eod"}).items():
        clnmon.invoke("import", kind, folder / f"{name}.xlsx")
    swaps = folder / "sofr_swaps_market_data_eod.xlsx"
    clnmon.invoke("import", "curves", swaps, "--key", folder / "sofr_swaps_symbology.xlsx")
    clnmon.invoke("run", "--from", day, "--to", day)
    assert clnmon.query("SELECT * FROM alerts WHERE kind LIKE 'mispricing%'").empty

    terms = pd.read_excel(folder / f"{SHEETS[book]['notes']}.xlsx", engine="calamine").query(is_large)
    moved = moved_bonds(stored_quotes(clnmon))
    moved = moved[moved.index.isin(terms["isin"])]
    assert len(moved) == count
    assert not moved["flagged"].any() and moved["others"].sum() == 0
    assert moved["rich"].all() and moved["cheap"].all()


@pytest.fixture(scope="module")
def turkey(tmp_path_factory, shared):
    clnmon = Clnmon(tmp_path_factory.mktemp("turkey"))
    for kind in ("notes", "cds", "curves", "prices"):
        clnmon.invoke("import", kind, shared / f"data/turkey-eurobonds/{kind}.csv")
    clnmon.invoke("run")
    return clnmon


@pytest.mark.slow
def test_a_turkish_bond_marked_up_by_three_points_is_found_within_a_week(turkey):
    found = marked_up_bonds(stored_quotes(turkey))
    assert len(found) > 150 and sum(found) >= 0.95 * len(found)


@pytest.mark.slow
def test_the_turkish_prices_raise_few_alerts(turkey):
    days = pd.to_datetime(turkey.query("SELECT DISTINCT date FROM note_history ORDER BY 1")["date"]).dt.date
    states, settings, kinds = defaultdict(dict), AlertSettings(), []
    with closing(Database(turkey.database_url)) as database, database.read() as connection:
        notes = load_book(connection, settings)
        for previous, day in pairwise(days):
            alerts = judge_prices(connection, notes, Window(previous, previous, day), settings, states)
            kinds += [alert.kind for alert in alerts]
    assert "common_basis" in kinds
    assert len(kinds) <= 0.15 * len(notes) * len(days) / WEEKDAYS_A_YEAR  # half of what all rules may raise
