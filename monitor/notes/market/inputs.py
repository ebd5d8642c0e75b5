"""The market data and the model choices that a valuation starts from."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from monitor.credit.cds import checks
from monitor.credit.dependence.correlation import LONGEST_GAP_WEEKDAYS
from monitor.credit.indices.families import index_named
from monitor.dates.days import add_weekdays
from monitor.dates.tenors import parse_tenor
from monitor.notes.market.baskets import basket_name, series_of, set_for
from monitor.notes.terms.note_terms import NoteTerms
from monitor.rates import daily

_COLUMNS = {  # text, then numbers
    "cds": (
        "entity tenor source currency tier doc_clause rating sector region",
        "spread_bp quoted_spread_bp upfront_pct price coupon_bp recovery_pct bid_bp ask_bp",
    ),
    "curves": ("curve tenor type", "rate_pct"),
    "svensson": ("curve parameter compounding", "value"),
    "prices": ("note_id source", "price bid ask volume"),
    "fixings": ("index", "rate_pct"),
    "equity": ("entity", "close"),
    "events": ("entity event value", "cds_recovery_pct"),
    "balance": ("entity", "debt shares short_term_debt"),
    "entities": ("entity rating sector region", ""),
    "constituents": ("basket entity", "weight"),
    "base_correlations": ("basket", "detachment_pct correlation"),
}


@dataclass(frozen=True)
class ModelRules:
    """docs/models.md explains each. They are the [model] section of the settings."""

    carry_days: int = 5
    hazard_method: str = "isda"
    curve_method: str = "bootstrap"
    curve_currencies: Mapping[str, str] = field(default_factory=dict)
    correlation_source: str = "cds"
    correlation_days: int = 180
    default_correlation: float = 0.3
    cds_proxies: Mapping[str, str] = field(default_factory=dict)
    equity_proxies: Mapping[str, str] = field(default_factory=dict)
    fixing_proxies: Mapping[str, str] = field(default_factory=dict)
    equity_implied: Sequence[str] = ()
    rate_volatility_bp: float = 90
    mean_reversion: float = 0.03
    spread_volatility_pct: float = 40
    rating_proxies: bool = True
    quanto_factors: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    restructuring_premium_pct: float = 7

    @property
    def quote_weekdays(self) -> int:
        """How many weekdays back a CDS quote or a price can bear on a day's results, correlation aside."""
        return checks.COMPARED_WEEKDAYS + 2 * self.carry_days + 1  # a tenor is carried, and then its day

    @property
    def curve_weekdays(self) -> int:
        """The same for a rate, which also converts the upfronts of earlier days."""
        return self.quote_weekdays + self.carry_days + daily.COMPARED_WEEKDAYS

    @property
    def correlation_weekdays(self) -> int:
        return self.correlation_days + LONGEST_GAP_WEEKDAYS


def reach_back(first: date, weekdays: int) -> date:
    """The earliest date that counts for that many weekdays before `first`: a weekend counts for Monday."""
    return date.fromordinal(add_weekdays(first, -weekdays - 1).toordinal() + 1)


class Market:
    """Tables with the native columns of each input kind. Optional columns and whole kinds may be left out.

    `earlier_spreads` are the `five_year_spreads` of the days before those of `cds`, for correlations and
    quanto adjustments. `earlier_index_quotes` are the rows of `cds` for indices on all such days.
    """

    def __init__(
        self,
        earlier_spreads: pd.DataFrame | None = None,
        earlier_index_quotes: pd.DataFrame | None = None,
        **tables: pd.DataFrame,
    ) -> None:
        if unknown := tables.keys() - _COLUMNS.keys():
            raise TypeError(f"Market has no table {min(unknown)!r}. It takes {', '.join(_COLUMNS)}.")
        whole = {kind: _completed(kind, tables.get(kind)) for kind in _COLUMNS}
        self.cds, self.curves, self.svensson = whole["cds"], whole["curves"], whole["svensson"]
        self.prices, self.fixings, self.equity = whole["prices"], whole["fixings"], whole["equity"]
        self.events, self.balance = whole["events"], whole["balance"]
        self.entities, self.constituents = whole["entities"], whole["constituents"]
        self.base_correlations = whole["base_correlations"]
        self.earlier_spreads = earlier_spreads
        self.earlier_index_quotes = (
            None if earlier_index_quotes is None else _completed("cds", earlier_index_quotes)
        )

    @classmethod
    def of_day(
        cls,
        day: date | str,
        cds_bp: Mapping[str, Mapping[str, float]],
        zero_rates_pct: Mapping[str, Mapping[str, float]],
        fixings_pct: Mapping[str, float] | None = None,
        prices: Mapping[str, float] | None = None,
        recovery_pct: float | None = None,
    ) -> "Market":
        """From par spreads and continuous zero rates by name and tenor. A fixing holds for the past year."""

        def table(rows: Iterable[tuple[object, ...]], *columns: str) -> pd.DataFrame:
            return pd.DataFrame(list(rows), columns=list(columns)).assign(date=pd.Timestamp(day))

        def by_tenor(curves: Mapping[str, Mapping[str, float]]) -> Iterable[tuple[object, ...]]:
            return ((name, str(parse_tenor(t)), rate) for name in curves for t, rate in curves[name].items())

        past = pd.DataFrame({"date": pd.bdate_range(end=day, periods=280)})
        fixings = table((fixings_pct or {}).items(), "index", "rate_pct").drop(columns="date")
        return cls(
            cds=table(by_tenor(cds_bp), "entity", "tenor", "spread_bp").assign(recovery_pct=recovery_pct),
            curves=table(by_tenor(zero_rates_pct), "curve", "tenor", "rate_pct").assign(type="zero"),
            fixings=fixings.merge(past, how="cross"),
            prices=table((prices or {}).items(), "note_id", "price"),
        )


def _completed(kind: str, table: pd.DataFrame | None) -> pd.DataFrame:
    """With all the columns of its kind, and no others."""
    return _no_rows(kind).copy() if table is None or not len(table) else _with_columns(kind, table)


@cache
def _no_rows(kind: str) -> pd.DataFrame:
    return _with_columns(kind, pd.DataFrame())


def _with_columns(kind: str, table: pd.DataFrame) -> pd.DataFrame:
    table = table.reset_index(drop=True)
    texts, numbers = (names.split() for names in _COLUMNS[kind])
    dates = ["date", "maturity"] if kind == "cds" else ["date"]
    columns: dict[str, Any] = {
        name: table[name].astype(float) if name in table else np.nan for name in numbers
    }
    for name in dates:
        columns[name] = table[name] if name in table else pd.Series(pd.NaT, table.index, "datetime64[s]")
        if columns[name].dtype.kind != "M":
            columns[name] = pd.to_datetime(columns[name])
    given = [name for name in texts if name in table and table[name].notna().any()]
    blank = pd.Series("", table.index, "str") if given != texts else None
    columns |= {name: _as_text(table[name]) if name in given else blank for name in texts}
    whole = pd.DataFrame(columns, index=table.index, copy=False)
    if kind == "cds" and (dated := whole["maturity"].notna()).any():
        unnamed = dated & (whole["tenor"] == "")
        whole.loc[unnamed, "tenor"] = whole.loc[unnamed, "maturity"].dt.strftime("%Y-%m-%d")
    return whole


def _as_text(values: pd.Series) -> pd.Series:
    text = values if values.dtype == "str" else values.astype("str")
    return text.fillna("") if text.hasnans else text


def curves_by_entity(notes: Iterable[NoteTerms], rules: ModelRules) -> dict[str, list[tuple[str, str]]]:
    """For each entity that prices a note, those notes' discount curves and currencies."""
    curves = defaultdict(set)
    for note in notes:
        for name in note_names(note, rules):
            curves[name].add((note.curve, note.currency))
    return {name: sorted(pairs) for name, pairs in curves.items()}


def quoted_names(entities: Iterable[str], rules: ModelRules) -> set[str]:
    """The entities and their CDS proxies."""
    return {name for entity in entities for name in (entity, rules.cds_proxies.get(entity, entity))}


def note_names(note: NoteTerms, rules: ModelRules) -> set[str]:
    """Its `quoted_names`, and for a note on an index those of its series."""
    names = quoted_names(note.entities, rules)
    if series_of(note):
        name = basket_name(note)
        names |= {name, *proxies_for(name, rules).values()}
    return names


def proxies_for(name: str, rules: ModelRules) -> dict[str, str]:
    """The part of `cds_proxies` that is about an entity or a `basket_name`."""
    key = set_for(name, rules.cds_proxies)
    return {name: rules.cds_proxies[key]} if key else {}


def proxied_names(names: Iterable[str], described: Iterable[str], rules: ModelRules) -> set[str]:
    """Those of `names` that get a proxy curve on days with no CDS. `described` are those in `entities`."""
    return {name for name in set(names) & set(described) if rules.rating_proxies and not index_named(name)}
