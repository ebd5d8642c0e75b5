"""DTCC's public swap trades: a zipped file a day of credit indices, and one of interest rates."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date, timedelta
from functools import partial

import pandas as pd

from monitor.errors import InputError
from monitor.feeds.files import Reading
from monitor.feeds.swap_trades import tape
from monitor.feeds.swap_trades.index_levels import index_levels
from monitor.feeds.swap_trades.ois_curves import ois_curve
from monitor.feeds.web.client import Client, Rate
from monitor.feeds.web.failures import SourceError
from monitor.feeds.web.series import CompleteReading, Series

RATE = Rate(4, 1)
_PATH = "/ppd/api/report/cumulative/cftc/CFTC_CUMULATIVE_{}_{:%Y_%m_%d}.zip"
_NO_SUCH_DAY = (403, 404)
_CORRECTIONS = timedelta(days=tape.CORRECTION_DAYS)
_PUBLISHED_AFTER_DAYS = 2  # a file comes out after midnight UTC, which may be late on the next day here

# Turns standing trades into rows of `cds` or `curves`.
_Derive = Callable[[pd.DataFrame], pd.DataFrame]


class DailyFiles:
    """Of one asset class, CREDITS or RATES. Each is fetched once a run, however many series need it.

    A year of trades would fill a gigabyte, so every series' rows are derived at once and only those kept.
    """

    def __init__(self, asset_class: str, today: date, max_unpacked_bytes: float) -> None:
        self._asset_class, self._today, self._max_bytes = asset_class, today, max_unpacked_bytes
        self._derivations: dict[str, _Derive] = {}
        self._readings: dict[tuple[date, date], dict[str, Reading]] = {}
        self._reports: dict[date, pd.DataFrame | None] = {}

    def index_series(self) -> Series:
        return self._series("credit indices", "", index_levels)

    def curve_series(self, currency: str, curve: str) -> Series:
        series = self._series(f"curve {curve}", curve, partial(ois_curve, currency=currency, curve=curve))
        return replace(series, definition=currency, fills=("curves", curve))

    def _series(self, name: str, curve: str, derive: _Derive) -> Series:
        def fetch(client: Client, first: date, last: date) -> list[Reading]:
            if (first, last) not in self._readings:
                self._readings[first, last] = self._read(client, first, last)
            return [reading for each, reading in self._readings[first, last].items() if each == curve]

        self._derivations[curve] = derive
        revisit_days = tape.CORRECTION_DAYS + _PUBLISHED_AFTER_DAYS
        return Series(name, fetch, rows_a_day=None, revisit_days=revisit_days, months_at_once=1)

    def _read(self, client: Client, first: date, last: date) -> dict[str, Reading]:
        """By curve, or '' for the indices. Empty if none of the days has a file."""
        wanted = pd.bdate_range(first, min(last + _CORRECTIONS, self._today)).date.tolist()
        shared = self._reports  # with the window before
        self._reports = {day: shared[day] if day in shared else self._fetch(client, day) for day in wanted}
        files = {day: reports for day, reports in self._reports.items() if reports is not None}
        if not (days := tuple(day for day in files if day <= last)):
            return {}
        trades = tape.standing_trades(list(files.values()), days)
        return {
            curve: CompleteReading(
                "curves" if curve else "cds", derive(trades), days=days, subject=curve or None
            )
            for curve, derive in self._derivations.items()
        }

    def _fetch(self, client: Client, day: date) -> pd.DataFrame | None:
        try:
            return tape.reports_in_zip(client.get(_PATH.format(self._asset_class, day)), day, self._max_bytes)
        except InputError as error:
            raise SourceError(f"the file of {day} cannot be used: {error}") from None
        except SourceError as error:
            if error.status in _NO_SUCH_DAY:
                return None
            raise
