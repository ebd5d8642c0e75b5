"""Quotes of iTraxx and CDX, whose coupons are known and some of which are quoted as a price."""

import numpy as np
import pandas as pd

from monitor.credit.indices.families import index_named
from monitor.feeds.files.cells import by_distinct
from monitor.feeds.files.ledger import Ledger
from monitor.feeds.files.numbers import UNIT_SIZES
from monitor.feeds.files.screening import with_columns
from monitor.feeds.files.units import size_column

_PRICE_RANGE = (70, 125)


def with_index_coupons(frame: pd.DataFrame, forms: tuple[str, ...], ledger: Ledger) -> pd.DataFrame:
    """The series' standard coupon, for each quote of an index in one of `forms` that gives none."""
    stated = [form for form in forms if form in frame]
    wanted = _is_index(frame) & frame[stated].notna().any(axis=1).to_numpy()
    if "coupon_bp" in frame:
        wanted &= frame["coupon_bp"].isna().to_numpy()
    if not wanted.any():
        return frame
    frame = with_columns(frame, numbers=("coupon_bp", "coupon_bp_unit")).copy()
    pairs = zip(frame["subject"][wanted], frame["date"][wanted].dt.date, strict=True)
    coupons = [
        index.series_on(day).coupon_bp if (index := index_named(name)) else None for name, day in pairs
    ]
    frame.loc[wanted, "coupon_bp"] = np.array(coupons, dtype=float)
    frame.loc[wanted, "coupon_bp_unit"] = UNIT_SIZES["bp"]
    ledger.say("note", "An index is given the standard coupon of its series.")
    return frame


def with_index_prices(frame: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """A bare quote near 100 of an index such as CDX HY is a price, and no spread."""
    is_priced = by_distinct(
        frame["subject"],
        lambda name: bool((index := index_named(name)) and index.family.quoted_as_price),
        bool,
    )
    if "quoted_as" in frame:
        is_priced |= frame["quoted_as"].to_numpy() == "price"
    if not is_priced.any():
        return frame
    sides = ("spread_bp", "bid_bp", "ask_bp")
    frame = with_columns(frame, numbers=(*sides, "price", *map(size_column, sides)))
    quotes = frame["spread_bp"].fillna((frame["bid_bp"] + frame["ask_bp"]) / 2)
    is_near_par = quotes.between(*_PRICE_RANGE).groupby(frame["subject"]).transform("mean") > 0.5
    is_bare = frame["spread_bp_unit"].isna() & frame["bid_bp_unit"].isna() & ~frame["says_spread"]
    is_price = is_priced & is_near_par & is_bare & quotes.notna()
    if not is_price.any():
        return frame
    names = ", ".join(frame["subject"][is_price].unique())
    ledger.say("note", f"The quotes of {names} are read as prices. --unit bp would make them spreads.")
    frame = frame.assign(price=quotes.where(is_price, frame["price"]))
    return with_index_coupons(
        frame.assign(**{side: frame[side].mask(is_price) for side in sides}), ("price",), ledger
    )


def _is_index(frame: pd.DataFrame) -> np.ndarray:
    return by_distinct(frame["subject"], lambda name: index_named(name) is not None, bool)
