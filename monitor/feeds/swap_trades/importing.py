"""DTCC's files as `clnmon import` takes them. Files in one archive correct each other."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from monitor.errors import InputError
from monitor.feeds.swap_trades import tape
from monitor.feeds.swap_trades.index_levels import index_levels
from monitor.feeds.swap_trades.ois_curves import ois_curve
from monitor.rates.conventions import currency_of
from monitor.wording import counted

MAIN_CURRENCIES = ("EUR", "USD", "GBP", "JPY", "CHF")


def read_trade_files(
    files: Sequence[tuple[str, np.ndarray]], kind: str, currency: str | None, curve: str | None
) -> tuple[pd.DataFrame, str]:
    """The rows of `kind`, and a line on how they came about. A file is its name and its cells."""
    if kind not in ("cds", "curves"):
        raise InputError("these are DTCC's trade reports. Import CREDITS as cds, and RATES as curves.")
    reports = [tape.reports_in_table(cells[0].tolist(), cells[1:], name) for name, cells in files]
    days = {day.date() for each in reports for day in each["filed_on"].dropna().unique()}
    trades = tape.standing_trades(reports, days)
    has_indices = trades["product"].isin(tape.INDEX_PRODUCTS).any()
    has_swaps = trades["product"].str.startswith(tape.OIS_PRODUCT).any()
    if kind == "cds":
        rows, what = index_levels(trades), "iTraxx or CDX trade with a spread or price"
        advice = " Import this file as curves." * bool(has_swaps and not has_indices)
    else:
        chosen = currency or (curve and currency_of(curve, {}))
        if curve and not chosen:
            raise InputError(f"it has swaps in many currencies. Say with --currency which is '{curve}'.")
        currencies = [chosen.upper()] if chosen else MAIN_CURRENCIES
        rows = pd.concat([ois_curve(trades, each, curve or each) for each in currencies], ignore_index=True)
        what = f"OIS curve in {', '.join(currencies)} of three tenors or more, from short to five years"
        advice = " Import this file as cds." * bool(has_indices and not has_swaps)
    if rows.empty:
        raise InputError(f"among DTCC's reports of that day there is no {what}.{advice}")
    return rows, f"DTCC's trade reports: medians, from {counted(len(trades), 'standing trade')}"
