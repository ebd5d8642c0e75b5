"""With one input moved between two days, that input gets all of the change but the carry."""

import json

import numpy as np
import pandas as pd
import pytest

from tests.support.every_structure import FIRST, LAST, answer, home_with, inputs, stored

pytestmark = pytest.mark.xdist_group("risk")
PARTS = ["carry", "rates", "credit", "events", "other"]
SPAN = "--from", FIRST, "--to", LAST


def later(kind, column, rise):
    rows = inputs()[kind]
    return {kind: rows.assign(**{column: rows[column] + rise * (rows["date"] == LAST)})}


def test_with_nothing_moving_all_is_carry(book):
    found = answer(book, "attribution", *SPAN)
    change = stored(book)["model_price"] - stored(book, FIRST)["model_price"]
    assert found["carry"].to_dict() == pytest.approx(change.to_dict(), abs=1e-9)
    assert np.abs(found[PARTS[1:]].to_numpy()).max() < 1e-9


@pytest.mark.parametrize(
    ("part", "moved"),
    [
        ("rates", later("curves", "rate_pct", 0.4)),
        ("credit", later("cds", "spread_bp", 30)),
        (
            "events",
            {"events": pd.DataFrame({"date": [LAST], "entity": "C", "event": "default", "value": 30})},
        ),
    ],
)
def test_one_input_gets_the_whole_change(book, tmp_path, part, moved):
    clnmon = home_with(tmp_path, **moved)
    found, effect = (
        answer(clnmon, "attribution", *SPAN),
        stored(clnmon)["model_price"] - stored(book)["model_price"],
    )
    assert found[part].to_dict() == pytest.approx(effect.to_dict(), abs=1e-9)
    assert effect.abs().max() > 1
    assert np.abs(found[PARTS].drop(columns=["carry", part]).to_numpy()).max() < 1e-9
    assert found[PARTS].sum(axis=1).to_dict() == pytest.approx(found["model_change"].to_dict())


def test_one_note_is_one_object(book):
    found = json.loads(book.invoke("attribution", "BOND", *SPAN, "--format", "json").stdout)
    assert sum(found[part] for part in PARTS) == pytest.approx(found["model_change"])
    assert (found["market_change"], found["mispricing_change"]) == pytest.approx(
        (1.5, 1.5 - found["model_change"])
    )
    unquoted = json.loads(book.invoke("attribution", "first", *SPAN, "--format", "json").stdout)
    assert unquoted["market_change"] is None
    assert "Did you mean 'bond'?" in book.invoke("attribution", "bonds", *SPAN, status=2).stderr
    assert "lacks a price" in book.invoke("attribution", "bond", "--from", "2024-05-15", status=2).stderr
    assert "is after" in book.invoke("attribution", "--from", LAST, "--to", FIRST, status=2).stderr
