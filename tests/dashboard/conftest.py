import pytest

from tests.support.command import Clnmon
from tests.support.dashboard import client_of, fill


@pytest.fixture(scope="session")
def book(tmp_path_factory):
    """A filled home on SQLite. Tests that change it work on a copy."""
    return fill(Clnmon(tmp_path_factory.mktemp("book")))


@pytest.fixture(scope="session")
def book_on_postgres(tmp_path_factory, postgres):
    return fill(Clnmon(tmp_path_factory.mktemp("book"), postgres.new_database(with_schema=True)))


@pytest.fixture(scope="session", params=["book", "book_on_postgres"])
def book_on_both(request):
    return request.getfixturevalue(request.param)


@pytest.fixture(scope="session")
def client(book_on_both):
    with client_of(book_on_both) as client:
        yield client


@pytest.fixture
def own_book(book, clnmon):
    book.invoke("backup", clnmon.home / "clnmon.db")
    return clnmon
