import pytest

from tests.support.history import History, blemished_market, clean_results


@pytest.fixture
def history(database, tmp_path):
    return History(database, tmp_path)


@pytest.fixture
def market():
    return blemished_market()


@pytest.fixture(scope="session")
def backfilled(tmp_path_factory):
    """The results of one run over the whole of that market."""
    return clean_results(tmp_path_factory.mktemp("backfill"), blemished_market())
