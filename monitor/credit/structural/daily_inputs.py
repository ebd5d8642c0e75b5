"""The structural models' daily inputs, and CreditGrades spreads in place of a name's missing CDS quotes."""

from datetime import date

import numpy as np
import pandas as pd

from monitor.credit.structural.credit_grades import CreditGrades

# Nothing older than this bears on a day: neither a share price nor a balance sheet.
VOLATILITY_WINDOW_DAYS = 730
FEWEST_RETURNS = 60
STAND_IN_RATE = 0.03  # a par spread hardly depends on it
STAND_IN_RECOVERY_PCT = 40.0
_LOWEST_SPREAD_BP = 0.01
_WEEKDAYS_A_YEAR = 261
_QUANTA = 2.0**48


def equity_volatility(days: np.ndarray, closes: np.ndarray) -> np.ndarray:
    """Each day's annual volatility of log returns over the window that ends on it, about a mean of zero.

    `days` ascend. The divisor is the time that has passed, so gaps and weekly closes do not bias it.
    """
    days = days.astype("datetime64[D]")
    start = np.searchsorted(days, days - np.timedelta64(VOLATILITY_WINDOW_DAYS, "D"))
    # Whole numbers add exactly, so a window's sum does not depend on what came before it.
    squares = np.rint(np.log(closes[1:] / closes[:-1]) ** 2 * _QUANTA).astype(np.int64)
    total = np.concatenate([[0], np.cumsum(squares)])
    years = np.maximum(np.busday_count(days[start], days), 1) / _WEEKDAYS_A_YEAR
    enough = np.arange(len(days)) - start >= FEWEST_RETURNS
    return np.where(enough, np.sqrt((total - total[start]) / _QUANTA / years), np.nan)


def firm_days(equity: pd.DataFrame, balance: pd.DataFrame) -> pd.DataFrame:
    """The days on which a name has a close, a volatility and a balance sheet, from native input rows.

    Columns: date, entity, close, volatility, debt, shares, short_term_debt.
    """
    types = {"date": "datetime64[s]", "entity": "str"}
    closes = equity.loc[equity["close"] > 0, ["date", "entity", "close"]].astype(types)
    closes = closes.sort_values("date", ignore_index=True)
    volatility = np.full(len(closes), np.nan)
    days, prices = closes["date"].to_numpy(), closes["close"].to_numpy(dtype=float)
    for rows in closes.groupby("entity").indices.values():
        volatility[rows] = equity_volatility(days[rows], prices[rows])
    figures = dict.fromkeys(["debt", "shares", "short_term_debt"], "float")
    sheets = balance.reindex(columns=[*types, *figures]).astype(types | figures)
    sheets = sheets[(sheets["debt"] >= 0) & (sheets["shares"] > 0)].sort_values("date")
    window = pd.Timedelta(days=VOLATILITY_WINDOW_DAYS)
    firms = pd.merge_asof(
        closes.assign(volatility=volatility), sheets, on="date", by="entity", tolerance=window
    )
    return firms[(firms["volatility"] > 0) & firms["debt"].notna()].reset_index(drop=True)


def credit_grades_of(firms: pd.DataFrame) -> CreditGrades:
    """The model for each row of `firm_days`."""
    debt_per_share = firms["debt"] / firms["shares"]
    return CreditGrades(firms["close"].to_numpy(), firms["volatility"].to_numpy(), debt_per_share.to_numpy())


def credit_grades_quotes(equity: pd.DataFrame, balance: pd.DataFrame, first: date) -> pd.DataFrame:
    """Native `cds` rows for the days from `first` that `firm_days` has. No day looks ahead.

    Five years only: the model's chance of default at once makes short spreads that no hazard curve fits.
    """
    firms = firm_days(equity, balance)
    firms = firms[firms["date"] >= pd.Timestamp(first)].sort_values(["date", "entity"], ignore_index=True)
    spread_bp = credit_grades_of(firms).spread_bp(5, STAND_IN_RATE, STAND_IN_RECOVERY_PCT / 100)
    return firms[["date", "entity"]].assign(
        tenor="5Y", spread_bp=spread_bp.clip(_LOWEST_SPREAD_BP), recovery_pct=STAND_IN_RECOVERY_PCT
    )
