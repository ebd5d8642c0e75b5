"""Splits the change in a model price between two days, by moving one kind of input at a time."""

from collections.abc import Mapping

import pandas as pd

from monitor.dates.days import numbered_weekday, to_datetimes, to_day, to_days, weekday_number
from monitor.risk.book_day import BookDay, with_tables
from monitor.wording import some_of

PARTS = ("carry", "rates", "credit", "events", "other")
TOTALS = ("model_change", "market_change", "mispricing_change")

_RATES = ("curves", "svensson")
_CREDIT = ("cds", "earlier_spreads", "earlier_index_quotes", "equity", "balance")
_WORTH_NAMING_POINTS = 0.005


def attribute(before: BookDay, after: BookDay) -> pd.DataFrame:
    """By note_id, for the notes with a price on both days: the PARTS and the TOTALS, in clean points.

    Time passes first, on the earlier day's quotes. Then come the rates and fixings, the credit events, and
    the CDS quotes. So a default gets the whole fall that it brings, whatever its CDS did on the way. `other`
    is what is left: changes of correlation and of terms.
    """
    later = after.market
    aged = with_tables(
        before.market,
        **{name: _redated(getattr(before.market, name), before, after) for name in (*_RATES, *_CREDIT)},
        fixings=_held_fixings(before, after),
    )
    markets = {"carry": aged}
    for part, names in (("rates", (*_RATES, "fixings")), ("events", ("events",)), ("credit", _CREDIT)):
        markets[part] = aged = with_tables(aged, **{name: getattr(later, name) for name in names})
    if later.events.equals(before.market.events):
        del markets["events"]

    first, last = before.prices.align(after.prices, join="inner", axis=0)
    prices = {part: before.prices_on(market, after.day)["model_price"] for part, market in markets.items()}
    # A step that cannot be priced, as for a successor with no earlier quotes, leaves its share to the next.
    path = pd.DataFrame({"start": first["model_price"], **prices, "other": last["model_price"]}, first.index)
    parts = path.ffill(axis=1).diff(axis=1).reindex(columns=list(PARTS), fill_value=0.0)
    model, market = (last[name] - first[name] for name in ("model_price", "market_price"))
    return parts.assign(model_change=model, market_change=market, mispricing_change=market - model)


def _redated(rows: pd.DataFrame | None, before: BookDay, after: BookDay) -> pd.DataFrame | None:
    """As if the same quotes had come that many weekdays later. A weekend's count as Monday's."""
    if rows is None or rows.empty:
        return rows
    days, lag = to_days(rows["date"]), weekday_number(to_day(after.day)) - weekday_number(to_day(before.day))
    moved = rows.assign(date=to_datetimes(numbered_weekday(weekday_number(days) + lag)))
    keys = moved.select_dtypes(exclude="number").columns
    return moved.iloc[days.argsort(kind="stable")].drop_duplicates(keys, keep="last").reset_index(drop=True)


def _held_fixings(before: BookDay, after: BookDay) -> pd.DataFrame:
    """Each index goes on fixing at its last rate."""
    fixings = before.market.fixings
    days = pd.DataFrame({"date": pd.bdate_range(before.day, after.day)[1:]})
    latest = fixings.sort_values("date").drop_duplicates("index", keep="last").drop(columns="date")
    return pd.concat([fixings, latest.merge(days, how="cross")], ignore_index=True)


def in_words(change: Mapping[str, float] | pd.Series) -> str:
    """One sentence on a row of `attribute`."""
    named = sorted(PARTS, key=lambda part: -abs(change[part]))
    causes = [f"{part} {change[part]:+.2f}" for part in named if abs(change[part]) >= _WORTH_NAMING_POINTS]
    text = f"The model price moved {change['model_change']:+z.2f} points"
    text += f" ({some_of(causes, len(PARTS))})" if causes else ""
    if pd.isna(change["market_change"]):
        return f"{text}."
    quote, gap = change["market_change"], change["mispricing_change"]
    return f"{text} and the quote {quote:+z.2f}, so the gap moved {gap:+z.2f}."
