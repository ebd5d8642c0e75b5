import os
import sys
import threading
import time
import tomllib
from datetime import date

import pytest

from jobs.home import Home
from jobs.pull.inbox import load_inbox
from jobs.settings.root import Settings
from jobs.step import Run
from tests.support.command import query

QUOTES = "date,entity,tenor,spread_bp\n2024-05-13,A,5Y,100\n"


class Inbox:
    def __init__(self, path, database):
        self.path, self.database, self.cds = path, database, path / "inbox" / "cds"
        self.cds.mkdir(parents=True)

    def drop(self, name, text, age_seconds=60):
        path = self.cds / name
        path.parent.mkdir(exist_ok=True)
        path.write_text(text, encoding="utf-8")
        os.utime(path, (time.time() - age_seconds,) * 2)
        return path

    def load(self, toml=""):
        home = Home(self.path, Settings(**tomllib.loads(toml)), self.database)
        return load_inbox(home, Run(1, date(2024, 5, 14)))

    def rows(self, sql="SELECT entity, tenor, spread_bp FROM cds_history ORDER BY entity"):
        return query(self.database, sql).to_numpy().tolist()

    def names(self, folder="."):
        return sorted(path.name for path in (self.cds / folder).iterdir() if path.is_file())


@pytest.fixture
def inbox(tmp_path, database):
    return Inbox(tmp_path, database)


def test_a_loaded_file_is_archived_and_never_overwritten(inbox):
    inbox.drop("daily.csv", QUOTES)
    assert inbox.load().summary == "1 file loaded, 1 row new or changed"
    inbox.drop("daily.csv", QUOTES.replace("100", "101"))
    assert not inbox.load().problems
    assert inbox.rows() == [["A", "5Y", 101]]
    assert (inbox.names(), inbox.names("loaded")) == ([], ["daily.2.csv", "daily.csv"])
    assert inbox.load().summary == "No new files"


def test_the_newer_file_corrects_the_older(inbox):
    inbox.drop("a_correction.csv", QUOTES.replace("100", "110"), age_seconds=30)
    inbox.drop("b_original.csv", QUOTES)
    inbox.load()
    assert inbox.rows() == [["A", "5Y", 110]]


def test_a_refused_file_is_kept_beside_its_reason_and_stops_no_other(inbox):
    inbox.drop("bad.csv", QUOTES + "2024-05-14,A,5Y,wide\n")
    inbox.drop("good.csv", QUOTES.replace("A", "B") + "2024-05-14,B,5Y,-1\n")
    refused, set_aside = inbox.load().problems
    assert "bad.csv, row 3" in refused
    assert "good.csv, row 3" in set_aside
    assert inbox.rows() == [["B", "5Y", 100]]
    assert inbox.names("refused") == ["bad.csv", "bad.csv.reason.txt"]
    assert "'wide'" in (inbox.cds / "refused/bad.csv.reason.txt").read_text()
    assert inbox.rows("SELECT subject, kind FROM data_issues ORDER BY kind") == [
        ["B", "impossible_row"],
        ["bad.csv", "refused_file"],
    ]


def test_rules_give_options_and_aliases_give_names(inbox):
    inbox.drop("Volvo_May.CSV", "Date,Niveau\n01/05/2024,1.2\n")
    inbox.drop("other.csv", QUOTES)
    outcome = inbox.load("""
        [files.aliases]
        a = "Alpha"
        [[files.inbox]]
        pattern = "cds/volvo_*.csv"
        entity = "Volvo"
        tenor = "3Y"
        date_order = "dmy"
        columns = { Niveau = "spread_bp" }
        [[files.inbox]]
        pattern = "volvo_may*"
        unit = "percent"
    """)
    assert not outcome.problems
    assert inbox.rows() == [["Alpha", "5Y", 100], ["Volvo", "3Y", 120]]


def test_a_file_that_is_still_growing_waits_for_the_next_run(inbox):
    path = inbox.drop("slow.csv", QUOTES[:-2], age_seconds=0)
    inbox.drop("later.csv.crdownload", QUOTES)
    inbox.drop("~$open.xlsx", "lock")
    finished = threading.Event()

    def keep_writing():
        while not finished.wait(0.01):
            os.utime(path)

    (writer := threading.Thread(target=keep_writing)).start()
    try:
        assert inbox.load("[files]\nsettle_seconds = 0.5").summary == "1 file still being written"
    finally:
        finished.set()
        writer.join()
    assert inbox.rows() == []
    path.write_text(QUOTES)
    inbox.load("[files]\nsettle_seconds = 0")
    assert inbox.rows() == [["A", "5Y", 100]]
    assert inbox.names() == ["later.csv.crdownload", "~$open.xlsx"]


def test_a_file_that_a_paused_writer_holds_open_waits_too(inbox):
    path = inbox.drop("paused.csv", QUOTES[:-2])
    if sys.platform != "linux":
        pytest.skip("only Linux says who is writing")
    with path.open("a"):
        assert inbox.load().summary == "1 file still being written"


def test_a_file_in_the_wrong_place_is_pointed_out(inbox):
    inbox.drop("../quotes.csv", QUOTES)
    inbox.drop("../price/quotes.csv", QUOTES)
    in_root, in_unknown = inbox.load().problems
    assert "inbox/quotes.csv" in in_root
    assert "Did you mean 'prices'" in in_unknown
