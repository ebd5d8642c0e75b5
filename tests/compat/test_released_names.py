"""Every name of the released packages can be imported, and called with the arguments that it took."""

import json
import subprocess
import sys
from importlib import import_module

import pytest

from tests.compat.surface import NAMES, SIGNATURES, shape

pytestmark = pytest.mark.filterwarnings("ignore:(monitor|jobs).* is deprecated:DeprecationWarning")


def accepts(old, new):
    """Whether every call that fitted the parameters `old` fits `new`."""
    if old is None or old == new:
        return True
    old, new = old.split(), (new or "").split()
    by_position = next((at for at, name in enumerate(old) if name.startswith("*")), len(old))
    in_order = [name.rstrip("=") for name in old[:by_position]] == [n.rstrip("=") for n in new[:by_position]]
    kept = all(name in new or f"{name}=" in new for name in old if name != "*")
    return in_order and kept and all(name in old or name[-1] == "=" or name[0] == "*" for name in new)


@pytest.mark.parametrize(
    ("new", "fits"),
    [("a b= c=", True), ("a= b=", True), ("a b", False), ("b= a=", False), ("a b= * c", False), ("a", False)],
)
def test_only_added_defaults_keep_a_call_working(new, fits):
    assert accepts("a b=", new) is fits


def test_every_released_name_can_be_imported():
    lost = []
    for line in NAMES.read_text(encoding="utf-8").splitlines():
        module, *entries = line.split()
        names = (entry.partition("=")[0] for entry in entries)
        lost += [f"{module}.{name}" for name in names if not hasattr(import_module(module), name)]
    assert lost == []


def test_every_released_call_still_fits():
    broken = []
    for path, old in json.loads(SIGNATURES.read_text(encoding="utf-8")).items():
        module, _, name = path.rpartition(".")
        new = shape(getattr(import_module(module), name, None))
        old, new = (each if isinstance(each, dict) else {"": each} for each in (old, new))
        broken += [
            f"{path}.{member}({old[member]}) is now ({new.get(member, 'gone')})"
            for member in old
            if member not in new or not accepts(old[member], new[member])
        ]
    assert broken == []


@pytest.mark.parametrize(
    ("statement", "successor"),
    [
        ("import jobs.mayday", "jobs.crash_mail"),
        ("from monitor.credit import isda", "monitor.credit.hazard.isda"),
        ("from monitor.notes.terms import NoteTerms", "monitor.notes.terms.note_terms.NoteTerms"),
        ("from monitor.notes.market import *; Market", "monitor.notes.market.inputs.Market"),
        ("from monitor.rates.build import Quotes", "monitor.rates.quotes.RateQuotes"),
    ],
)
def test_an_old_path_warns_at_the_callers_line_and_names_the_new_one(statement, successor):
    done = subprocess.run([sys.executable, "-c", statement], capture_output=True, text=True, check=True)
    assert "<string>:1: DeprecationWarning" in done.stderr
    assert f"use {successor}." in done.stderr
