"""With positions, the mail, `status` and the pages lead with money."""

import json
import re

import pandas as pd
import pytest

from tests.support.dashboard import client_of, records, words
from tests.support.siblings import DAYS, SiblingBook

POSITIONS = [
    ("L2027", "one", 1e5, None),
    ("L2028", "one", 6e6, 108.0),
    ("L2028", "two", -1e6, None),
    ("B2030", "one", 1e6, None),
    ("B2033", "one", 2e6, None),
    ("L2029", "one", 0, None),
]


def held_book(clnmon):
    """Four notes are marked up. L2029 is the dearest, and is not held. B2033 has no quote."""
    book = SiblingBook(clnmon)
    prices = book.prices()[:1].copy()
    prices[["L2027", "L2028", "L2029", "B2030"]] += [9, 4, 12, 3]
    book.quote(prices.drop(columns="B2033"))
    positions = pd.DataFrame(POSITIONS, columns=["note_id", "book", "face", "mark"])
    book.load(positions=positions.assign(date=DAYS[0]))
    return book


def test_the_largest_stake_leads_everywhere(clnmon_on_both):
    book, clnmon = held_book(clnmon_on_both), clnmon_on_both
    book.run(0)
    order = ["L2028", "B2030", "L2027", "L2029"]  # 200,000, 30,000 of its own, 9,000 and nothing

    rows = json.loads(clnmon.invoke("status", "--format", "json").stdout)
    ranked = [row for row in rows if row["section"] == "mispriced"]
    assert [row["subject"] for row in ranked[:4]] == order
    assert ranked[0]["mispricing_amount"] == pytest.approx(200_000, abs=30)
    assert ranked[1]["own_amount"] == pytest.approx(30_000, rel=0.02)
    (total,) = (row for row in rows if row["section"] == "at_stake")
    in_view = clnmon.query("SELECT SUM(mispricing_amount) FROM position_history").iloc[0, 0]
    assert (total["subject"], total["mispricing_amount"]) == ("EUR", pytest.approx(in_view))

    assert "without 1 held note with no price or no quote" in clnmon.invoke("status").stdout

    subject, text = book.last_mail()
    assert re.search(r"\(3 notes\); at stake EUR \+20[89],\d{3}$", subject)
    assert text.index("L2028") < text.index("L2027") < text.index("L2029")
    assert f"At stake in the held notes with alerts: EUR {in_view:+,.0f} (own part" in text

    with client_of(clnmon) as client:
        assert [row["note_id"] for row in records(client.get("/?format=csv"))[:4]] == order
        assert f"At stake, EUR {in_view:+,.0f}" in words(client.get("/"))
        assert "Held, not in the totals 1" in words(client.get("/"))
        page, model = words(client.get("/notes/L2028")), book.model["L2028"].iloc[0]
    assert f"108.00 {108 - model - 4:+.2f} {108 - model:+.2f} two -1,000,000" in page


@pytest.mark.slow
def test_alerts_can_be_kept_to_what_is_held_and_limited_in_money(clnmon):
    book = held_book(clnmon)
    clnmon.configure("[alerts]\nheld_only = true\nmispricing_limit_amount = 50000")
    (alert,) = book.run(0)
    assert "1 of 4 notes to look at" in book.last_mail()[0]
    assert alert.note_id == "L2028" and alert.message.endswith("The limit is EUR 50,000.")
    clnmon.configure("[alerts]\nmispricing_limit_amount = 50000")
    assert [each.note_id for each in book.run(0) if each.kind == "mispricing_limit"] == ["L2029"]
