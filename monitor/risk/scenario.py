"""Prices a book on moved quotes, or after a default. Curves are fitted again to the moved quotes."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from monitor.credit.cds.quotes import Series, read_quotes
from monitor.credit.indices.families import canonical_name
from monitor.credit.indices.series_quotes import with_series_terms
from monitor.dates.days import to_datetimes
from monitor.notes.market.inputs import Market
from monitor.notes.terms.book import Book
from monitor.notes.terms.conventions import RecoveryType
from monitor.notes.terms.note_terms import NoteTerms
from monitor.risk.book_day import BookDay, with_tables

_LEAST_SPREAD_BP = 0.01
_SPREADS = ("spread_bp", "quoted_spread_bp", "bid_bp", "ask_bp")


@dataclass(frozen=True)
class Scenario:
    """Spreads rise by `cds_pct` of themselves and then by `cds_bp`: those of `entities`, or by default all.

    With `defaults`, `recovery_pct` is what those recover. Without, it is every note's assumed recovery, and
    the hazard curves stay as they are. A recovery that the terms fix stays too.
    """

    cds_bp: float = 0
    cds_pct: float = 0
    rates_bp: float = 0
    recovery_pct: float | None = None
    defaults: Sequence[str] = ()
    entities: Sequence[str] = ()


def run_scenario(held: BookDay, scenario: Scenario) -> pd.DataFrame:
    """By note_id: `model_price` and `scenario_price`, the same with issuer risk, and the `change`."""
    market, book = moved_rates(held.market, scenario.rates_bp), held.book
    if scenario.cds_bp or scenario.cds_pct:
        market = with_tables(market, cds=_moved_spreads(held, scenario))
    if scenario.defaults:
        market = with_tables(market, events=with_defaults(held, scenario.defaults, scenario.recovery_pct))
    elif scenario.recovery_pct is not None:
        book = Book([_recovering(note, scenario.recovery_pct) for note in held.notes])
    before = held.prices
    after = held.prices_on(market, book=book).reindex(before.index)
    return pd.DataFrame(
        {
            "model_price": before["model_price"],
            "scenario_price": after["model_price"],
            "change": after["model_price"] - before["model_price"],
            "model_price_with_issuer": before["model_price_with_issuer"],
            "scenario_price_with_issuer": after["model_price_with_issuer"],
            "accrued_change": after["accrued"] - before["accrued"],
        }
    )


def _recovering(note: NoteTerms, recovery_pct: float) -> NoteTerms:
    return note if note.recovery_type is RecoveryType.FIXED else replace(note, recovery_pct=recovery_pct)


def moved_rates(market: Market, rise_bp: float) -> Market:
    """Every quoted rate moves, and a published Svensson curve by its level. Past fixings stay."""
    curves, svensson = market.curves, market.svensson
    return with_tables(
        market,
        curves=curves.assign(rate_pct=curves["rate_pct"] + rise_bp / 100),
        svensson=svensson.assign(
            value=svensson["value"] + rise_bp / 100 * (svensson["parameter"] == "beta0")
        ),
    )


def _moved_spreads(held: BookDay, scenario: Scenario) -> pd.DataFrame:
    """The past weeks' quotes move too, or the checks on quotes would take the move for a fault."""
    cds = _as_spreads(held)
    moves = cds["entity"].isin(_as_quoted(cds, scenario.entities)) | (not scenario.entities)
    moved = (cds[list(_SPREADS)] * (1 + scenario.cds_pct / 100) + scenario.cds_bp).clip(
        lower=_LEAST_SPREAD_BP
    )
    return cds.assign(**{name: moved[name].where(moves, cds[name]) for name in _SPREADS})


def _as_quoted(cds: pd.DataFrame, entities: Collection[str]) -> dict[str, str]:
    """From each name in `cds` that means one of the entities, to that one. An index has many spellings."""
    meant = {canonical_name(name): name for name in entities}
    return {name: meant[key] for name in cds["entity"].unique() if (key := canonical_name(name)) in meant}


def _as_spreads(held: BookDay) -> pd.DataFrame:
    """The CDS quotes, with each upfront or price turned into its par spread."""
    cds, market = held.market.cds, held.laid_out
    in_points = cds["spread_bp"].isna() & (cds["upfront_pct"].notna() | cds["price"].notna())
    if not in_points.any():
        return cds
    quotes, names, _ = read_quotes(
        with_series_terms(cds[cds["entity"].isin(cds.loc[in_points, "entity"])]),
        market.days,
        market.rates.curves,
        lambda series: market.curve_rows(market.own_curve_lines(series)),
    )
    series = np.array(names.series, dtype=object).reshape(-1, len(Series._fields))[quotes.series].T
    keys = [to_datetimes(quotes.day), *series, names.sources[quotes.source], names.tenors[quotes.tenor]]
    rows = pd.MultiIndex.from_frame(cds[["date", *Series._fields, "source", "tenor"]])
    par_bp = pd.Series(1e4 * quotes.spread, pd.MultiIndex.from_arrays(keys)).reindex(rows).to_numpy()
    in_points &= ~np.isnan(par_bp)
    emptied = {name: cds[name].mask(in_points) for name in ("upfront_pct", "price", "quoted_spread_bp")}
    return cds.assign(spread_bp=cds["spread_bp"].mask(in_points, par_bp), **emptied)


def with_defaults(
    held: BookDay, entities: Collection[str], recovery_pct: float | None = None
) -> pd.DataFrame:
    """The events, with these defaults on the day. With no recovery given, the terms' or the CDS's counts."""
    cds, entities = held.market.cds, list({canonical_name(name): name for name in entities}.values())
    meant = _as_quoted(cds, entities)
    senior = cds[cds["entity"].isin(meant) & cds["tier"].isin(["", "senior"])]
    senior = senior.assign(entity=senior["entity"].map(meant))
    last_quoted = senior.sort_values(["date", "recovery_pct"], ascending=[False, True]).drop_duplicates(
        "entity"
    )
    rows = pd.DataFrame({"entity": list(entities)}).assign(
        date=pd.Timestamp(held.day), event="default", value="" if recovery_pct is None else str(recovery_pct)
    )
    rows["cds_recovery_pct"] = (
        last_quoted.set_index("entity")["recovery_pct"].reindex(rows["entity"]).to_numpy()
    )
    return Market(events=pd.concat([held.market.events, rows])).events
