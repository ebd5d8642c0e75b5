"""A small made-up book with a note in every state, and ways to read the dashboard's answers."""

import csv
import io
import json
import re
from contextlib import closing, contextmanager
from datetime import date
from html import unescape

import numpy as np
import pandas as pd
from sqlalchemy import delete, insert, select, update

from jobs.cli.serve import backend_of
from jobs.home import find_home
from monitor.dashboard.access import Access
from monitor.dashboard.app import create_app
from monitor.store.database import Database
from monitor.store.tables.results import friction_days, friction_episodes, note_keys

DAYS = pd.bdate_range("2024-03-01", "2024-05-31")
LATEST = date(2024, 5, 31)
RATE = 0.03
ODD_ID = '=1+1 /a//b?c#d%2F "Växjö" <img src=x onerror=alert(1)>/'
ODD_NAME = "</script><script>alert(2)</script> {{ 7*7 }}"
ODD_ENTITY = "@A&B/<b>C</b>"
ODD_SOURCE = 'desk "a" \\ <i>'


def _tables():
    moves, others = np.cumsum(np.random.default_rng(1).normal(0, 4, (2, len(DAYS))), axis=1)
    spreads = {"Acme": 300 + moves, "Bank": 80 + others / 4, ODD_ENTITY: 200 - moves / 2, "Bust": 900 + moves}
    quoted = [(name, "first", bp) for name, bp in spreads.items()] + [("Acme", ODD_SOURCE, 310 + moves)]
    cds = pd.concat(
        pd.DataFrame(
            {"date": DAYS, "entity": name, "tenor": tenor, "spread_bp": bp * slope, "source": source}
        )
        for name, source, bp in quoted
        for tenor, slope in (("10Y", 1.1), ("5Y", 1), ("1Y", 0.7))
    )
    notes = [
        {"note_id": "DEAR", "name": "Acme 5% 2029", "issuer": "Bank"},
        {"note_id": "CHEAP"},
        {"note_id": "ZERO", "coupon_pct": 0, "frequency": 0, "recovery_timing": "at_maturity"},
        {"note_id": "OLD", "name": "Ångström"},
        {"note_id": "REPAID", "maturity": "2024-05-24"},
        {"note_id": "ORPHAN", "references": "Nobody"},
        {"note_id": "FUTURE", "issue_date": "2024-09-02"},
        {"note_id": "BUST", "references": "Bust"},
        {"note_id": "SLICE", "references": f"Acme|Bank|{ODD_ENTITY}", "structure": "tranche"}
        | {"attachment_pct": 10, "detachment_pct": 30, "correlation": 0.3},
        {"note_id": ODD_ID, "name": ODD_NAME, "references": ODD_ENTITY},
        {"note_id": ".."},
    ]
    usual = {"references": "Acme", "currency": "EUR", "issue_date": "2023-06-01", "maturity": "2029-06-01"}
    usual |= {"coupon_pct": 5, "settlement_days": 0}
    prices = pd.concat(
        pd.DataFrame({"date": DAYS, "note_id": note_id, "price": level - moves / 25, "volume": 100})[:count]
        for note_id, level, count in (
            ("DEAR", 99, None),
            ("CHEAP", 85, None),
            ("OLD", 60, 20),
            (ODD_ID, 99.5, None),
        )
    )
    return {
        "notes": pd.DataFrame([usual | note for note in notes]),
        "cds": cds[(cds["entity"] != "Bust") | (cds["date"] < "2024-05-29")],
        "curves": pd.DataFrame(
            {"date": DAYS, "curve": "EUR", "tenor": "5Y", "rate_pct": 100 * RATE, "type": "zero"}
        ),
        "prices": prices,
        "events": pd.DataFrame([{"date": "2024-05-29", "entity": "Bust", "event": "default", "value": 20}]),
    }


def fill(clnmon):
    """Imported and run. The detector's verdicts are then overwritten: DEAR is in friction, and no other."""
    clnmon.invoke("init")
    for kind, rows in _tables().items():
        rows.to_csv(clnmon.home / f"{kind}.csv", index=False)
        clnmon.invoke("import", kind, clnmon.home / f"{kind}.csv")
    clnmon.invoke("run")
    with closing(Database(clnmon.database_url)) as database, database.write() as connection:
        key = connection.scalar(select(note_keys.c.note_key).where(note_keys.c.note_id == "DEAR"))
        episode = {"kind": "decoupled", "started_on": date(2024, 5, 13), "flagged_on": date(2024, 5, 21)}
        episode |= {"note_key": key, "pass_through": 0.12, "usual_pass_through": 0.95, "run_id": 1}
        connection.execute(delete(friction_episodes))
        connection.execute(insert(friction_episodes), episode)
        connection.execute(update(friction_days).values(state="tracking"))
        connection.execute(
            update(friction_days).where(friction_days.c.note_key == key).values(state="friction")
        )
    return clnmon


@contextmanager
def client_of(clnmon, access=None, **settings):
    """Asks the application inside this process."""
    home = find_home(clnmon.home, create=True)
    with closing(Database(clnmon.database_url)) as database:
        home = type(home)(home.path, home.settings.model_copy(update=settings), database)
        yield create_app(backend_of(home), access or Access()).test_client()


@contextmanager
def serving(clnmon, *arguments):
    """A real `clnmon serve` on a free port, with its address as `.url`."""
    with clnmon.start("serve", "--port", 0, *arguments) as process:
        try:
            found = re.search(r"http://127\.0\.0\.1:\d+", process.stdout.readline())
            assert found, process.stderr.read()
            process.url = found[0]
            yield process
        finally:
            process.kill()


def words(reply, status=200):
    """What a reader sees of a page."""
    assert reply.status_code == status, reply.text
    bare = re.sub(r"<script.*?</script>|<[^>]*>", " ", reply.text, flags=re.DOTALL)
    return " ".join(unescape(bare).split())


def records(reply):
    assert (reply.status_code, reply.mimetype) == (200, "text/csv")
    return list(csv.DictReader(io.StringIO(reply.data.decode("utf-8-sig"))))


def figures(reply):
    """By chart, its layout and its traces by name."""
    found = re.findall(r'id="chart-([\w-]+)".*?json">(.*?)</script>', reply.text, re.DOTALL)
    charts = {name: json.loads(text) for name, text in found}
    return {name: {"layout": c["layout"], **{t["name"]: t for t in c["data"]}} for name, c in charts.items()}
