"""Times the dashboard's pages over a large book of made-up results, written straight into the tables.

    python -m benchmarks.dashboard [--notes 5000] [--days 250] [--database-url URL]

The peer is the query that an analyst would write for the ranking. A database given by URL must be empty.
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from datetime import date
from functools import partial
from pathlib import Path

import pandas as pd
from sqlalchemy import text

from jobs.cli.serve import backend_of
from jobs.home import Home
from jobs.settings.root import Settings
from monitor.dashboard.access import Access
from monitor.dashboard.app import create_app
from monitor.store.bulk import insert_frame
from monitor.store.database import Database
from monitor.store.schema import upgrade
from monitor.store.tables import results
from monitor.store.tables.inputs import KINDS

_ENTITIES, _ISSUERS = 500, 20
_EACH_NOTE_AND_DAY = "FROM completed_days d CROSS JOIN note_keys k"
_FILLS = (
    f"""INSERT INTO valuations (date, note_key, marks, run_id, market_price, model_price,
            model_price_with_issuer, model_price_low, model_price_high, yield_pct, model_yield_pct, cds_5y_bp)
        SELECT d.date, note_key, 0, 0,
               CASE WHEN note_key % 10 > 0 THEN 95 + (note_key * 37 + d.run_id) % 1000 / 100.0 END,
               100, 98, 100, 100, 4, 4.1, 200 {_EACH_NOTE_AND_DAY}""",
    f"""INSERT INTO friction_days (date, note_key, state, observations, run_id)
        SELECT d.date, note_key, 'tracking', 60, 0 {_EACH_NOTE_AND_DAY}""",
    f"""INSERT INTO price_quotes (date, note_id, source, price, import_id)
        SELECT d.date, note_id, '', 100, 1 {_EACH_NOTE_AND_DAY} WHERE note_key % 10 > 0""",
    """INSERT INTO credit_curves (date, credit_key, quote_date, discount_curve, is_main, marks, cds_5y_bp,
                                  recovery_pct, run_id)
       SELECT d.date, credit_key, d.date, 'EUR', 1, 0, 200, 40, 0
       FROM completed_days d CROSS JOIN credit_keys""",
)
_PEER = """
    SELECT h.* FROM note_history h JOIN (
        SELECT note_id, MAX(date) AS date FROM note_history WHERE market_price IS NOT NULL GROUP BY note_id
    ) last ON last.note_id = h.note_id AND last.date = h.date
    ORDER BY ABS(h.mispricing_pct) DESC LIMIT 50"""
PAGES = ("/", "/?q=entity+12&sort=note", "/?page=60", "/?format=csv", "/entities", "/operations", "/metrics")


def fill_book(database: Database, notes: int, days: int) -> None:
    """Every tenth note is never quoted."""
    keys = range(1, notes + 1)
    ids = [f"XS{key:010}" for key in keys]
    terms = pd.DataFrame({"note_id": ids, "currency": "EUR", "coupon_pct": 4.0, "import_id": 1}).assign(
        references=[f"Entity {key % _ENTITIES}" for key in keys],
        issuer=[f"Bank {key % _ISSUERS}" for key in keys],
        issue_date=pd.Timestamp(2010, 1, 4),
        maturity=pd.Timestamp(2030, 1, 4),
    )
    entities = pd.DataFrame({"entity": terms["references"].unique(), "tier": "", "currency": ""})
    calendar = pd.DataFrame(
        {"date": pd.bdate_range(end=date(2024, 12, 31), periods=days), "run_id": range(days)}
    )
    with database.write() as connection:
        insert_frame(connection, KINDS["notes"].current, terms)
        insert_frame(connection, results.note_keys, pd.DataFrame({"note_key": keys, "note_id": ids}))
        insert_frame(connection, results.credit_keys, entities.assign(credit_key=entities.index + 1))
        insert_frame(connection, results.completed_days, calendar)
        for statement in _FILLS:
            connection.execute(text(f"{statement} ORDER BY 1, 2"))  # by day, as runs write them
        if not database.is_sqlite:
            connection.exec_driver_sql("ANALYZE")


def _best_seconds(work: Callable[[], object], rounds: int) -> float:
    spans = []
    for _ in range(rounds):
        start = time.perf_counter()
        work()
        spans.append(time.perf_counter() - start)
    return min(spans)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--notes", type=int, default=5000)
    parser.add_argument("--days", type=int, default=250)
    parser.add_argument("--database-url")
    asked = parser.parse_args()
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(Database(asked.database_url or Path(folder, "clnmon.db"))) as database,
    ):
        upgrade(database)
        fill_book(database, asked.notes, asked.days)
        client = create_app(backend_of(Home(Path(folder), Settings(), database)), Access()).test_client()

        def fetch(page: str) -> None:
            if (status := client.get(page).status_code) != 200:
                raise SystemExit(f"{page} answered {status}.")

        with database.read() as connection:
            peer = _best_seconds(lambda: connection.exec_driver_sql(_PEER).all(), 2)
        print(f"{'the plain ranking query':28} {1000 * peer:6.0f} ms")
        for page in (*PAGES, "/entities/Bank 1", "/notes/XS0000000001"):
            seconds = _best_seconds(partial(fetch, page), 5)
            print(f"{page:28} {1000 * seconds:6.0f} ms {seconds / peer:6.2f} of the query")


if __name__ == "__main__":
    main()
