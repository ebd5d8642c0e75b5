"""The view, the stored table and the manual agree with the declared measures and marks."""

import re
from pathlib import Path

import pytest

from monitor.marks import Mark
from monitor.notes.measures.catalogue import CATALOGUE, DERIVED, STORED
from tests.support.every_structure import home_with, stored

MANUAL = "".join(
    (Path(__file__).parents[2] / "docs" / f"{page}.md").read_text("utf-8") for page in ("models", "sql")
)
FOR_THE_DETECTOR = {"equity_close", "nearby_coupon"}


def test_the_view_has_every_measure_and_derives_them_by_the_declared_formulas(tmp_path):
    rows = stored(home_with(tmp_path)).dropna(subset=["market_price", "yield_pct"])
    assert {each.name for each in (*STORED, *DERIVED)} - set(rows.columns) == FOR_THE_DETECTOR
    assert len(rows) == 3
    for measure in DERIVED:
        assert rows[measure.name].tolist() == pytest.approx(measure.formula(rows).tolist())


def test_the_manual_has_every_measure_and_mark():
    shown = {name for name, each in CATALOGUE.items() if each.stored or each.formula} - FOR_THE_DETECTOR
    assert (shown | {mark.name.lower() for mark in Mark}) - set(re.findall(r"\w+", MANUAL)) == set()
