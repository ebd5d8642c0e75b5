"""Runs the sources step in this process, against the loopback providers."""

import shutil
import tomllib
from contextlib import closing
from datetime import date
from itertools import count

import pandas as pd
import pytest
import stamina

from jobs.home import Home
from jobs.pull.sources import pull_sources
from jobs.settings.root import Settings
from jobs.step import Run
from monitor.store.database import Database
from monitor.store.inputs.rows import store_rows
from monitor.store.schema import upgrade
from monitor.store.tables.inputs import KINDS
from tests.support.command import query
from tests.support.providers import NOTE, Providers

TODAY = date(2026, 6, 10)  # a Wednesday


class Puller:
    def __init__(self, path, database, web):
        self.path, self.database, self.web, self._runs = path, database, web, count(1)

    def configure(self, toml, limits="start = 2026-06-01"):
        settings = Settings(**tomllib.loads(f"[sources]\n{limits}\n{toml}"))
        for source in settings.sources.switched_on().values():
            assert getattr(source, "base_url", self.web.url).startswith("http://127.0.0.1:")
        self.home = Home(self.path, settings, self.database)

    def __call__(self, today=TODAY, latest=None):
        """One pull on `today`, when the providers have data up to `latest`."""
        self.web.latest = latest or today
        self.web.requests.clear()
        return pull_sources(self.home, Run(next(self._runs), today))

    def put(self, kind, *rows):
        with self.database.write() as connection:
            store_rows(connection, kind, pd.DataFrame(rows), "own.csv")

    def book(self, note_id=NOTE, **terms):
        usual = {"references": "Acme", "currency": "EUR", "maturity": "2030-06-20"}
        self.put("notes", {"note_id": note_id} | usual | terms)

    def rows(self, sql):
        return [tuple(row) for row in query(self.database, sql).itertuples(index=False)]

    def quotes_stored(self):
        tables = [kind.current.name for kind in KINDS.values() if kind.dated]
        return sum(
            rows for (rows,) in self.rows(" UNION ALL ".join(f"SELECT count(*) FROM {t}" for t in tables))
        )

    def issues(self):
        return self.rows("SELECT date, subject, kind FROM data_issues ORDER BY 1, 2, 3")

    def alerts(self):
        return [subject for (subject,) in self.rows("SELECT subject FROM alerts ORDER BY id")]


@pytest.fixture
def web():
    with Providers(TODAY) as providers, stamina.set_testing(True, attempts=10, cap=True):
        yield providers


_migrated = []


@pytest.fixture
def pull(tmp_path, tmp_path_factory, web):
    """On SQLite, from a copy of one migrated file."""
    if not _migrated:
        _migrated.append(tmp_path_factory.mktemp("migrated") / "clnmon.db")
        with closing(Database(_migrated[0])) as database:
            upgrade(database)
    with closing(Database(shutil.copyfile(_migrated[0], tmp_path / "clnmon.db"))) as database:
        yield Puller(tmp_path, database, web)


@pytest.fixture
def pull_on_both(tmp_path, database, web):
    return Puller(tmp_path, database, web)
