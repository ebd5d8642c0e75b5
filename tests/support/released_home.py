"""A home as version 0.1.0 left it, kept as rows in `released_home.json`.

To make it again: `python -m tests.support.released_home COMMAND...`, where COMMAND starts that version.
"""

import base64
import json
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from datetime import date, datetime
from pathlib import Path

from sqlalchemy import MetaData, Table, func, insert, select

from monitor.store.database import Database
from monitor.store.schema import upgrade
from tests.support.three_bonds import DAYS, NOTES, small_market, write

FILE = Path(__file__).with_suffix(".json")
REVISION = "0005"
_DECODERS = {date: date.fromisoformat, datetime: datetime.fromisoformat, bytes: base64.b64decode}


def restore(clnmon):
    """Into an empty database of either kind, with the schema that the released revisions give."""
    kept = json.loads(FILE.read_text("utf-8"))
    for name, text in kept["files"].items():
        (clnmon.home / name).parent.mkdir(parents=True, exist_ok=True)
        (clnmon.home / name).write_text(text, "utf-8")
    with closing(Database(clnmon.database_url)) as database:
        upgrade(database, REVISION)
        with database.write() as connection:
            for name, (columns, *rows) in kept["tables"].items():
                table = Table(name, MetaData(), autoload_with=connection)
                decoders = [
                    _DECODERS.get(table.c[each].type.python_type, lambda cell: cell) for each in columns
                ]
                decoded = (
                    [
                        None if cell is None else decode(cell)
                        for decode, cell in zip(decoders, row, strict=True)
                    ]
                    for row in rows
                )
                connection.execute(insert(table), [dict(zip(columns, row, strict=True)) for row in decoded])
                if not database.is_sqlite and "id" in columns:
                    sequence = func.pg_get_serial_sequence(name, "id")
                    connection.execute(select(func.setval(sequence, func.max(table.c.id))))
    return clnmon


def _work(run, home):
    """Some weeks at a desk: alerts of several kinds, a wrong file and a good one, and a misspelt default."""

    def load(kind, rows, name):
        run("import", kind, write(home / name, rows))

    market = small_market()
    # The coupons of N2 belong on month ends, which that version did not know.
    load(
        "notes",
        [
            NOTES[0],
            NOTES[1] | {"issue_date": "2023-06-30", "maturity": "2028-06-30", "frequency": 2},
            NOTES[2],
        ],
        "notes.csv",
    )
    load("fixings", [{"date": DAYS[15], "index": "ESTR", "rate_pct": 3.9}], "fixings.csv")
    for row in market["prices"]:
        row["price"] += 8 * (row["note_id"] == "N1" and row["date"] >= DAYS[26])
    for row in market["cds"]:
        row["spread_bp"] *= 1.5 if row["entity"] != "Acme" and row["date"] >= DAYS[27] else 1
    for kind in ("curves", "cds", "prices"):
        load(kind, [row for row in market[kind] if row["date"] < DAYS[25]], f"{kind}.csv")
    run("run")
    (home / "clnmon.toml").write_text("[files]\nsettle_seconds = 0\n")
    late = {
        kind: [row for row in market[kind] if row["date"] >= DAYS[25]] for kind in ("curves", "cds", "prices")
    }
    for kind, name in (("cds", "bad cds.csv"), ("prices", "inbox/prices/bad.csv")):
        value = "price" if kind == "prices" else "spread_bp"
        rows = [
            late[kind][0] | {value: late[kind][0][value] + 1},
            late[kind][1] | {value: -1},
            *late[kind][2:],
        ]
        load(kind, rows, name) if kind == "cds" else write(home / name, rows)
    load("cds", late["cds"], "good cds.csv")
    load("curves", late["curves"], "late curves.csv")
    run("run")
    write(home / "inbox/prices/good.csv", late["prices"])
    events = [{"date": DAYS[-1], "entity": name, "event": "default"} for name in ("Société Bleue", "acme")]
    for number, event in enumerate(events):
        load("events", [event], f"default {number}.csv")
    run("run")


def make(command):
    with tempfile.TemporaryDirectory() as folder:
        home = Path(folder)
        _work(lambda *words: subprocess.run([*command, *words, "--home", home], check=True), home)
        files = {
            path.relative_to(home).as_posix(): path.read_text("utf-8")
            for path in [home / "clnmon.toml", *sorted(home.glob("inbox/*/loaded/*"))]
        }
        with closing(sqlite3.connect(home / "clnmon.db")) as database:
            names = database.execute(
                "SELECT name FROM sqlite_master WHERE type = 'table' ORDER BY 1"
            ).fetchall()
            tables = [_as_json(database, name) for (name,) in names if name != "alembic_version"]
        text = ",\n".join(filter(None, tables)).replace(folder, "home")
    FILE.write_text(f'{{"files": {json.dumps(files)},\n"tables": {{\n{text}\n}}}}\n', "utf-8")


def _as_json(database, name):
    cursor = database.execute(f"SELECT * FROM {name}")
    rows = [[each[0] for each in cursor.description], *cursor]
    lines = (
        json.dumps(row, separators=(",", ":"), default=lambda cell: base64.b64encode(cell).decode())
        for row in rows
    )
    return rows[1:] and f'"{name}": [\n' + ",\n".join(lines) + "]"


if __name__ == "__main__":
    make(sys.argv[1:])
