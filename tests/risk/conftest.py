import pytest

from tests.support.every_structure import home_with


@pytest.fixture(scope="session")
def book(tmp_path_factory):
    return home_with(tmp_path_factory.mktemp("risk"))
