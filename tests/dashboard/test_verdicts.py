"""Verdicts, sibling curves and calls on the pages."""

import pandas as pd
import pytest

from monitor.notes.measures.catalogue import CATALOGUE
from tests.support.command import Clnmon
from tests.support.dashboard import client_of, figures, records, serving, words
from tests.support.siblings import BONDS, SiblingBook


@pytest.fixture(scope="module", params=["sqlite", pytest.param("postgresql", marks=pytest.mark.slow)])
def siblings(request, tmp_path_factory):
    """The bonds trade 60 bp wide and then 80. On the last day B2030 is marked up, and L2028 marked down."""
    url = request.getfixturevalue("postgres").new_database(True) if request.param == "postgresql" else None
    book = SiblingBook(Clnmon(tmp_path_factory.mktemp("siblings"), url))
    callable_bond = {"note_id": "CALL", "references": "Bank", "currency": "EUR", "coupon_pct": 6}
    callable_bond |= {"issue_date": "2023-06-20", "maturity": "2031-06-20", "calls": "2026-06-20:100"}
    book.load(notes=pd.DataFrame([callable_bond]))
    prices = book.prices()[:5].assign(CALL=104.0)
    prices.loc[prices.index[3:], BONDS] = book.prices(-80)[3:5][BONDS]
    prices.loc[prices.index[4], ["B2030", "L2028"]] += [4, -3]
    book.quote(prices.rename_axis(columns="note_id"))
    book.run(4)
    return book.clnmon


@pytest.fixture(scope="module")
def pages(siblings):
    with client_of(siblings) as client:
        yield client


def test_the_ranking_leads_with_the_verdicts_and_shows_the_matched_basis(pages, siblings):
    rows = records(pages.get("/?format=csv"))
    assert [(row["note_id"], row["verdict"]) for row in rows[:2]] == [("B2030", "rich"), ("L2028", "cheap")]
    view = siblings.query("SELECT * FROM note_history WHERE date = '2024-04-05' AND note_id = 'B2030'")
    for name in ("peer_gap_pct", "peer_gap_bp", "matched_basis_bp"):
        assert float(rows[0][name]) == pytest.approx(view[name].item())
    assert [row["note_id"] for row in records(pages.get("/?format=csv&verdict=cheap"))] == ["L2028"]
    page = words(pages.get("/"))
    assert "B2030 (4.5% Jun 2030) Rich against its siblings by" in page
    assert "L2028 (4.5% Jun 2028) Cheap against the model by" in page


def test_an_entitys_page_draws_the_curves_the_outliers_and_the_basis(pages):
    charts = figures(pages.get("/entities/Acme"))
    bonds = charts["siblings-1"]
    assert bonds["CDS curve"]["y"] == pytest.approx([150] * 8, abs=2)
    assert bonds["Sibling curve"]["y"] == pytest.approx([230] * 8, abs=4)
    assert bonds["Fair"]["y"] == pytest.approx([230] * 7, abs=4)
    assert bonds["Rich"]["x"] == pytest.approx([6.2], abs=0.05)
    assert [each["text"] for each in bonds["layout"]["annotations"]] == ["B2030 (4.5% Jun 2030)"]
    assert "Cheap" in charts["siblings-2"]
    # A CDS spread is paid quarterly on ACT/360, so it is a few percent below the same spread in yield.
    assert charts["basis"]["senior EUR"]["y"] == pytest.approx([-60, -60, -60, -80, -80], rel=0.08)
    assert "Rich" not in figures(pages.get("/entities/Acme?date=2024-04-03"))["siblings-1"]


def test_a_notes_page_gives_its_verdict_range_and_peer_gap(pages, siblings):
    row = siblings.query("SELECT * FROM note_history WHERE date = '2024-04-05' AND note_id = 'B2030'").iloc[0]
    reply = pages.get("/notes/B2030")
    page = words(reply)
    assert f"Rich. The quote is {row['peer_gap_pct']:.1f}% above the" in page
    assert f"Peer gap {row['peer_gap_pct']:+.2f}% {row['peer_gap_bp']:+.0f} bp to its siblings" in page
    assert f"Model range {row['model_price_low']:.2f}\N{EN DASH}{row['model_price_high']:.2f}" in page
    assert figures(reply)["mispricing"]["To its siblings"]["y"][-1] == pytest.approx(
        row["peer_gap_pct"], abs=1e-4
    )
    assert 'id="option"' not in reply.text


def test_the_waterfall_leads_from_the_models_parts_to_the_quotes_change(pages, siblings):
    rows = siblings.query("SELECT * FROM note_history WHERE note_id = 'L2028' ORDER BY date")
    for asked, first, last in (("", 0, 4), ("?from=2024-04-02&to=2024-04-04", 1, 3)):
        bars = figures(pages.get(f"/notes/L2028{asked}"))["attribution"]["Change"]
        ends = {
            name: start + size for name, start, size in zip(bars["x"], bars["base"], bars["y"], strict=True)
        }
        model, market = (rows[name][last] - rows[name][first] for name in ("model_price", "market_price"))
        assert [ends[name] for name in ("Other", "Model", "Mispricing", "Quote")] == pytest.approx(
            [model, model, market, market], abs=1e-6
        )
    assert "Choose a first day" in words(pages.get("/notes/L2028?from=2024-04-05&to=2024-04-02"))
    assert "no model price on one of these days" in words(pages.get("/notes/L2028?from=2020-01-01"))
    assert "is not a date" in words(pages.get("/notes/L2028?from=x"), 400)


def test_a_callable_notes_page_gives_its_yield_to_worst_spread_and_call_value(pages, siblings):
    row = siblings.query("SELECT * FROM note_history WHERE date = '2024-04-05' AND note_id = 'CALL'").iloc[0]
    page = words(pages.get("/notes/CALL"))
    assert f"Yield to worst {row['yield_to_worst_pct']:.3f} %, to 20 Jun 2026" in page
    assert f"Option-adjusted spread {row['oas_bp']:.1f} bp" in page
    assert f"{CATALOGUE['call_value'].label[1:]} {row['call_value']:.3f} points" in page


@pytest.mark.slow
@pytest.mark.parametrize("siblings", ["sqlite"], indirect=True)
def test_the_browser_names_the_outlier_inside_the_chart(siblings, browser):
    with serving(siblings) as server, browser.new_page(viewport={"width": 380, "height": 800}) as page:
        page.goto(f"{server.url}/entities/Acme")
        page.wait_for_selector("body[data-charts=drawn]", timeout=60_000)
        name = page.locator("#chart-siblings-1 .annotation-text")
        box = name.bounding_box()
        assert name.text_content() == "B2030 (4.5% Jun 2030)" and 0 < box["x"] < 380 - box["width"]
        assert page.evaluate("document.documentElement.scrollWidth") == 380
