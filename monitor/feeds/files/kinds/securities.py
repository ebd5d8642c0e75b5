"""Prices of notes and shares, and the other facts about a company: options and balance sheets."""

import numpy as np
import pandas as pd

from monitor.errors import InputError
from monitor.feeds.files import units
from monitor.feeds.files.kinds import trades
from monitor.feeds.files.ledger import Ledger
from monitor.feeds.files.options import ReadOptions
from monitor.feeds.files.screening import (
    is_blank,
    one_side_cure,
    require,
    with_columns,
    within,
)

_HIGHEST_PRICE = 1e12
_YIELDS_PCT = (1.5, 15)  # where the highest of several yields lies. Prices per 1 of face are lower.
_SEVERAL_NOTES = 3
_VOLATILITIES = ("vol_50d_pct", "vol_25d_pct")


def _screen_quotes(frame: pd.DataFrame, role: str, ledger: Ledger) -> pd.DataFrame:
    """Exchanges write a zero for a side, or a close, that was not there."""
    frame = with_columns(frame, numbers=(role, "bid", "ask"))
    for side in ("bid", "ask"):
        frame = within(frame, side, f"the {side} price of {{}}", 0, _HIGHEST_PRICE, ledger)
    frame = frame.assign(**{side: frame[side].mask(frame[side] == 0) for side in ("bid", "ask")})
    two_sided = frame["bid"].notna() & frame["ask"].notna()
    frame = frame.assign(**{role: frame[role].mask((frame[role] == 0) & two_sided)})
    lacking = frame[role].isna() & ~two_sided
    if len(frame) > 1 and lacking.all():
        raise InputError(f"it gives no {role}, nor both bid and ask. {one_side_cure(ledger)}")
    untraded = lacking & ~is_blank(frame, "vendor")  # usual on an exchange, and no fault
    ledger.rows_without_values += int(untraded.sum())
    frame, lacking = frame[~untraded], lacking[~untraded]
    frame = ledger.set_aside(
        frame, lacking, lambda row: f"there is no {role}, nor both a bid and an ask above zero."
    )
    return within(frame, role, "the price of {}", 0, _HIGHEST_PRICE, ledger, above_low=True)


def finish_prices(frame: pd.DataFrame, options: ReadOptions, ledger: Ledger) -> pd.DataFrame:
    frame = trades.after_amendments(with_columns(frame, ["source"], ["volume"]), ledger)
    frame = _screen_quotes(frame, "price", ledger)
    for column in {"volume", "size"} & set(frame):
        frame = within(frame, column, "a volume of {}", 0, np.inf, ledger)
    prices = frame["price"].fillna(frame["bid"])
    if frame["subject"].nunique() >= _SEVERAL_NOTES and _YIELDS_PCT[0] < prices.max() < _YIELDS_PCT[1]:
        cause = (
            f"no price is over {prices.max():g}. If these are yields, withdraw the import: prices are needed."
        )
        ledger.report(frame["date"].min().date(), "", "doubtful_unit", f": {cause}")
    return trades.last_of_each_day(frame, ledger)


def finish_equity(frame: pd.DataFrame, options: ReadOptions, ledger: Ledger) -> pd.DataFrame:
    frame = _screen_quotes(frame, "close", ledger)
    return frame.assign(close=frame["close"].fillna((frame["bid"] + frame["ask"]) / 2))


def finish_options(frame: pd.DataFrame, options: ReadOptions, ledger: Ledger) -> pd.DataFrame:
    frame = with_columns(frame, ["tenor"])
    frame = require(
        frame, is_blank(frame, "tenor"), "tenor", "Give --tenor, or add the column 'tenor'.", ledger
    )
    is_date = frame["tenor"].str.contains("-")
    frame = ledger.set_aside(
        frame, is_date, lambda row: f"the tenor is a date, {row.tenor}. Write it as 2M is."
    )
    frame = units.convert(frame, _VOLATILITIES, "percent", "volatilities", units.guess_share_unit, ledger)
    frame = with_columns(frame, numbers=_VOLATILITIES)
    for column in _VOLATILITIES:
        frame = require(frame, frame[column].isna(), column, f"Add the column '{column}'.", ledger)
        if len(frame) and 0 < frame[column].max() < 2:
            raise InputError(f"{column} is below 2 throughout, which looks like decimals. Write 32 for 32%.")
        frame = within(frame, column, "a volatility of {}%", 0, 1000, ledger, above_low=True)
    return frame


def finish_balance(frame: pd.DataFrame, options: ReadOptions, ledger: Ledger) -> pd.DataFrame:
    frame = with_columns(frame, numbers=("debt", "shares", "short_term_debt"))
    for column in ("debt", "shares"):
        frame = require(frame, frame[column].isna(), column, f"Add the column '{column}'.", ledger)
    frame = within(frame, "debt", "a debt of {}", 0, np.inf, ledger)
    frame = within(frame, "shares", "a count of {} shares", 0, np.inf, ledger, above_low=True)
    frame = within(frame, "short_term_debt", "a short-term debt of {}", 0, np.inf, ledger)
    exceeds = frame["short_term_debt"] > frame["debt"]
    return ledger.set_aside(
        frame, exceeds, lambda row: "short_term_debt is more than debt, which includes it."
    )
