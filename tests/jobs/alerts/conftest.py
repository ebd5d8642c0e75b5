import shutil

import pytest

from tests.support.command import Clnmon
from tests.support.small_book import SETTLED, SmallBook


@pytest.fixture(scope="session")
def settled_home(tmp_path_factory):
    return SmallBook(Clnmon(tmp_path_factory.mktemp("settled"))).start().clnmon.home


@pytest.fixture
def book(settled_home, tmp_path):
    """Healthy, with its first days run and their summary sent."""
    clnmon = Clnmon(shutil.copytree(settled_home, tmp_path / "home"))
    clnmon.env["CLNMON_FILES__SETTLE_SECONDS"] = "0"
    return SmallBook(clnmon, SETTLED)
