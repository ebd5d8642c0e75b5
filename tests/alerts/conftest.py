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


@pytest.fixture
def empty_desk(tmp_path, empty_database_file):
    with closing(Database(f"sqlite:///{shutil.copy(empty_database_file, tmp_path)}")) as database:
        yield Desk(tmp_path, database)


@pytest.fixture
def desk(empty_desk):
    return _started(empty_desk)


@pytest.fixture
def desk_on_both(tmp_path, database):
    return _started(Desk(tmp_path, database))


@pytest.fixture
def smtp():
    with SmtpServer() as server:
        yield server
