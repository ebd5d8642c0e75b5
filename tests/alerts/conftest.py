import copy
import shutil
from contextlib import closing

import pytest

from monitor.store.database import Database
from monitor.store.schema import upgrade
from tests.support.desk import Desk
from tests.support.smtp import SmtpServer


@pytest.fixture(scope="session")
def empty_database_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("schema") / "clnmon.db"
    with closing(Database(f"sqlite:///{path}")) as database:
        upgrade(database)
    return path


def _started(desk):
    """Two notes of one issuer on one name, with days 0 to 39 behind them and the summary sent."""
    desk.add_notes("A", "B")
    desk.add_days(40)
    assert desk.kinds() == ["summary"]
    return desk


@pytest.fixture(scope="session")
def started_desk(tmp_path_factory, empty_database_file):
    path = tmp_path_factory.mktemp("started")
    with closing(Database(f"sqlite:///{shutil.copy(empty_database_file, path)}")) as database:
        return _started(Desk(path, database))


@pytest.fixture(scope="session")
def sqlite(tmp_path_factory):
    """One engine for all tests, each with its own file in place: compiling SQL afresh doubles their cost."""
    return Database(f"sqlite:///{tmp_path_factory.mktemp('engine') / 'clnmon.db'}")


@pytest.fixture
def empty_desk(tmp_path, sqlite, empty_database_file):
    shutil.copy(empty_database_file, sqlite.url.database)
    yield Desk(tmp_path, sqlite)
    sqlite.close()


@pytest.fixture
def desk(tmp_path, sqlite, started_desk):
    shutil.copy(started_desk.path / "clnmon.db", sqlite.url.database)
    shutil.copytree(started_desk.path / "mail", tmp_path / "mail")
    desk = copy.deepcopy(started_desk, {id(started_desk.database): sqlite})
    desk.path = tmp_path
    yield desk
    sqlite.close()


@pytest.fixture
def desk_on_both(tmp_path, database):
    return _started(Desk(tmp_path, database))


@pytest.fixture
def smtp():
    with SmtpServer() as server:
        yield server
