"""Index tranches under base correlation: against a SciPy script, and a book of them through `clnmon run`."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import binom, norm

from benchmarks.speed import whole
from benchmarks.speed.market import LAST_DAY, simulate
from benchmarks.speed.timing import Row, best_seconds, rates
from monitor.credit.indices.families import CDX_HY, CDX_IG, ITRAXX_CROSSOVER, ITRAXX_EUROPE
from monitor.notes.market.inputs import Market, ModelRules, curves_by_entity
from monitor.notes.market.market_days import MarketDays
from monitor.notes.pricing.batch import Batch
from monitor.notes.terms.book import Book
from monitor.notes.terms.note_terms import NoteTerms
from monitor.notes.valuation import Valuation

NOTES, DAYS, MOST_MEGABYTES = 200, 500, 1500
_SAMPLE, _SCRIPT_NODES = 12, 64
# Each family's spread in bp, and its tranches as shares of the names.
_FAMILIES = {
    ITRAXX_CROSSOVER: (320, ((0, 12), (8, 20), (12, 32), (20, 40))),
    CDX_HY: (380, ((0, 15), (10, 25), (15, 35), (25, 45))),
    ITRAXX_EUROPE: (65, ((0, 4), (2.4, 5.6), (4, 8), (8, 16))),
    CDX_IG: (60, ((0, 4), (2.4, 5.6), (4, 8), (8, 16))),
}
_BASE_CORRELATIONS = {3: 0.3, 7: 0.38, 15: 0.48, 35: 0.62}


def tranche_market(days: int) -> dict[str, pd.DataFrame]:
    """Notes that count defaults, on series that are quoted for a year and then follow newer ones."""
    random, dates = np.random.default_rng(4), pd.bdate_range(end=LAST_DAY, periods=days)
    issued, notes, cds, skews = dates[0].date(), [], [], []
    for family, (spread_bp, tranches) in _FAMILIES.items():
        own, level = family.on_the_run(issued), spread_bp * np.exp(random.normal(0, 0.015, days).cumsum())
        quotes = pd.DataFrame({"date": dates, "entity": own.name, "tenor": "5Y", "spread_bp": level})
        newest = [family.on_the_run(day.date()).name for day in dates]
        cds += [
            quotes[:260],
            quotes.assign(entity=newest, spread_bp=1.1 * level).query("entity != @own.name"),
        ]
        skew = pd.DataFrame(_BASE_CORRELATIONS.items(), columns=["detachment_pct", "correlation"])
        skew = quotes[["date"]].merge(skew, how="cross").assign(basket=own.name)
        skews.append(skew.assign(correlation=skew["correlation"] + random.normal(0, 0.003, len(skew))))
        for number in range(NOTES // len(_FAMILIES)):
            attachment, detachment = tranches[number % len(tranches)]
            notes.append(
                {
                    "note_id": f"{own.name} {number:02}",
                    "references": own.name,
                    "attachment_pct": attachment,
                    "detachment_pct": detachment,
                    "maturity": pd.Timestamp(own.maturity()) - pd.Timedelta(days=number),
                    "coupon_pct": round(random.uniform(4, 9), 2),
                }
            )
    usual = {
        "structure": "tranche",
        "recovery_pct": 0,
        "currency": "EUR",
        "frequency": 4,
        "settlement_days": 0,
    }
    return {
        "notes": pd.DataFrame(notes).assign(issue_date=dates[0], **usual),
        "cds": pd.concat(cds, ignore_index=True),
        "curves": simulate(1, 20, days)["curves"],
        "base_correlations": pd.concat(skews, ignore_index=True),
    }


def _valuation(tables: dict[str, pd.DataFrame], first: pd.Timestamp) -> Valuation:
    notes, rules = [NoteTerms.from_row(row) for row in tables["notes"].to_dict("records")], ModelRules()
    market = Market(**{kind: rows for kind, rows in tables.items() if kind != "notes"})
    return Valuation(
        Book(notes), MarketDays(market, rules, first.date(), LAST_DAY, curves_by_entity(notes, rules))
    )


def _script_price(batch: Batch) -> float:
    """The first row's, as one would write it: binomial counts on an even grid, all dates at once."""
    exposure, flows = batch.exposure, batch.flows
    days, names = flows.paid_in[: flows.counts[0]], exposure.pool_size
    factor = np.linspace(-5, 5, _SCRIPT_NODES)
    weights = norm.pdf(factor)
    threshold, counts = norm.isf(exposure.survival.at(exposure.curves[0, 0], days)), np.arange(names + 1)

    def expected_loss(point: float, loading: float) -> np.ndarray:
        given = norm.cdf((threshold[:, None] - loading * factor) / np.sqrt(1 - loading**2))
        chances = binom.pmf(counts, names, np.maximum(given, 1e-200)[..., None])
        return chances @ np.minimum(counts / names, point) @ weights / weights.sum()

    lost = expected_loss(exposure.detachment, exposure.dependence[0, 0])
    if exposure.attachment:
        lost -= expected_loss(exposure.attachment, np.asarray(exposure.attachment_dependence)[0, 0])
    values = (1 - lost / (exposure.detachment - exposure.attachment)) * batch.discount.at(
        batch.discount_rows[0], days
    )
    return values @ flows.coupon[: len(days)] + 100 * values[-1]


def against_script() -> Row:
    """Both sides start from fitted curves and cash flows, and give the price alone."""
    tables = tranche_market(5)
    valuation = _valuation(tables, tables["cds"]["date"].min())
    batches = [
        each[0]
        for group in valuation.groups
        for each in valuation.batches(group, *valuation.priceable(group))
    ]
    sample = batches[:_SAMPLE]

    def ours() -> list[np.ndarray]:
        return [batch.dirty_price(batch.exposure) for batch in batches]

    def theirs() -> list[float]:
        return [_script_price(batch) for batch in sample]

    difference = max(abs(own[0] - other) for own, other in zip(ours(), theirs(), strict=False))
    speeds = (
        sum(len(each.notes) for each in batches) / best_seconds(ours),
        len(sample) / best_seconds(theirs, 3),
    )
    return rates("Index tranches under base correlation", *speeds, 10, difference, 0.02)


def backfill(folder: Path) -> Row:
    """Every note has a quote on every day, so each day also solves for the implied correlation."""
    tables = tranche_market(DAYS)
    start = _valuation(tables, pd.Timestamp(LAST_DAY)).table().set_index("note_id")["model_price"]
    prices = (
        tables["curves"][["date"]].drop_duplicates().merge(start.rename("price").reset_index(), how="cross")
    )
    whole.load(folder / "tranches", tables | {"prices": prices})
    cost = whole.run(folder / "tranches")
    work = f"Backfill of {NOTES} tranches, {DAYS} days: memory"
    return Row(
        work,
        f"{cost.megabytes:,.0f} MB",
        f"{MOST_MEGABYTES:,} MB",
        cost.megabytes / MOST_MEGABYTES,
        1,
        True,
        f"in {cost.seconds:.0f} s",
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        print(against_script(), backfill(Path(temporary)), sep="\n")
