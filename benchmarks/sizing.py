"""What a simulated market of a given size costs in time, memory and disk.

python -m benchmarks.sizing NOTES NAMES DAYS [--database postgresql]
"""

import argparse
import tempfile
from contextlib import ExitStack
from pathlib import Path

import psycopg

from benchmarks.speed.market import simulate
from benchmarks.speed.whole import NEW_DAYS, backfill
from jobs.home import DATABASE_FILE, SETTINGS_FILE
from tests.support.postgres import Postgres


def _bytes_used(home: Path, url: str | None) -> int:
    if url is None:
        return (home / DATABASE_FILE).stat().st_size
    with psycopg.connect(url) as connection:
        return connection.execute("SELECT pg_database_size(current_database())").fetchall()[0][0]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.sizing")
    for name in ("notes", "names", "days"):
        parser.add_argument(name, type=int)
    parser.add_argument("--database", choices=["sqlite", "postgresql"], default="sqlite")
    options = parser.parse_args()
    with ExitStack() as stack:
        home, url = Path(stack.enter_context(tempfile.TemporaryDirectory())), None
        if options.database == "postgresql":
            postgres = stack.enter_context(Postgres())
            postgres.execute("ALTER SYSTEM RESET fsync")  # the tests turn it off
            postgres.restart()
            url = postgres.new_database()
            (home / SETTINGS_FILE).write_text(f'database_url = "{url}"\n')
        whole, new_day = backfill(home, simulate(options.notes, options.names, options.days + NEW_DAYS))
        print(f"Backfill: {whole.seconds:.1f} s and {whole.megabytes:,.0f} MB")
        print(f"New day:  {new_day.seconds:.1f} s and {new_day.megabytes:,.0f} MB")
        print(f"Disk:     {_bytes_used(home, url) / 1e9:.2f} GB")


if __name__ == "__main__":
    main()
