"""Real parts for every test: both databases, a home folder, and the command as a process."""

import os
import shutil
from contextlib import closing
from pathlib import Path

import pytest
from hypothesis import settings

from monitor.store.database import Database
from monitor.store.schema import upgrade
from tests.support.command import Clnmon
from tests.support.postgres import Postgres

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

_TEST_DATA = os.environ.get("CLNMON_TEST_DATA")
# A developer's own settings must never point a test at their database or mail server.
for _name in [name for name in os.environ if name.startswith("CLNMON_") and name != "CLNMON_TEST_DATA"]:
    del os.environ[_name]
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or each process that a test starts compiles everything anew
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does
os.environ["NO_PROXY"] = os.environ["no_proxy"] = "127.0.0.1,localhost"  # where the tests' servers listen


@pytest.fixture(scope="session")
def shared():
    """The folder with other people's `data`, `feeds` and `reference` files."""
    if not _TEST_DATA:
        pytest.skip("CLNMON_TEST_DATA is not set")
    return Path(_TEST_DATA)


@pytest.fixture(scope="session")
def postgres():
    with Postgres() as server:
        yield server


@pytest.fixture(scope="session")
def migrated_file(tmp_path_factory):
    """A SQLite file with the schema and no rows, to copy."""
    with closing(Database(tmp_path_factory.mktemp("schema") / "clnmon.db")) as database:
        upgrade(database)
    return database.file


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request, tmp_path):
    """An empty database of each kind. A test that also asks for `database` gets its schema ready-made."""
    with_schema = "database" in request.fixturenames
    if request.param == "postgresql":
        return request.getfixturevalue("postgres").new_database(with_schema)
    if with_schema:
        shutil.copyfile(request.getfixturevalue("migrated_file"), tmp_path / "clnmon.db")
    return f"sqlite:///{tmp_path / 'clnmon.db'}"


@pytest.fixture
def database(database_url):
    """A database of each kind with the schema in place."""
    database = Database(database_url)
    upgrade(database)
    yield database
    database.close()


@pytest.fixture
def smtp():
    """A mail server that takes everything."""
    from tests.support.smtp import SmtpServer

    with SmtpServer() as server:
        yield server


@pytest.fixture(scope="module")
def browser():
    """Headless Chromium. Without one a test is skipped, but fails in CI."""
    from playwright.sync_api import sync_playwright

    from tests.support.browser import HOW_TO_GET_ONE, launch

    with sync_playwright() as playwright:
        if (started := launch(playwright)) is None:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(HOW_TO_GET_ONE)
        with started:
            yield started


@pytest.fixture
def clnmon(tmp_path):
    """The command, with an empty home on SQLite."""
    return Clnmon(tmp_path)


@pytest.fixture
def clnmon_on_both(tmp_path, database_url):
    return Clnmon(tmp_path, database_url)
