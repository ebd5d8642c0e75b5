import shutil

import pytest

from tests.support.command import Clnmon
from tests.support.three_bonds import fill


@pytest.fixture(scope="session")
def clean_book(tmp_path_factory):
    """The small market as imports 1 to 4 (notes, curves, cds, prices), after one run. Do not change it."""
    return fill(Clnmon(tmp_path_factory.mktemp("three_bonds")))


@pytest.fixture
def book(clean_book, tmp_path):
    return Clnmon(shutil.copytree(clean_book.home, tmp_path / "book"))


@pytest.fixture
def other(tmp_path, migrated_file):
    """An empty home, for the clean run that a corrected history must equal."""
    clnmon = Clnmon(tmp_path / "other")
    shutil.copyfile(migrated_file, clnmon.home / "clnmon.db")
    return clnmon
