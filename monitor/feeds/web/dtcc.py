"""DTCC's public swap trades: a zipped file a day of credit indices, and one of interest rates."""

from collections.abc import Callable
from datetime import date, timedelta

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


class DailyFiles:
    """Of one asset class, CREDITS or RATES. Each is fetched once a run, however many series need it."""

    def __init__(self, asset_class: str, today: date, max_unpacked_bytes: float) -> None:
        self._asset_class, self._today, self._max_bytes = asset_class, today, max_unpacked_bytes
        self._windows: dict[tuple[date, date], tuple[pd.DataFrame | None, list[date]]] = {}
        self._reports: dict[date, pd.DataFrame | None] = {}

    def trades(self, client: Client, first: date, last: date) -> tuple[pd.DataFrame | None, list[date]]:
        """The standing trades of those days that have a file, and these days."""
        if (first, last) not in self._windows:
            wanted = pd.bdate_range(first, min(last + _CORRECTIONS, self._today)).date.tolist()
            # Only the neighbouring window shares files with this one.
            self._reports = {
                day: self._reports[day] if day in self._reports else self._fetch(client, day)
                for day in wanted
            }
            files = {day: reports for day, reports in self._reports.items() if reports is not None}
            days = [day for day in files if day <= last]
            self._windows[first, last] = (
                tape.standing_trades(list(files.values()), days) if days else None,
                days,
            )
        return self._windows[first, last]

    def _fetch(self, client: Client, day: date) -> pd.DataFrame | None:
        try:
            return tape.reports_in_zip(client.get(_PATH.format(self._asset_class, day)), day, self._max_bytes)
        except InputError as error:
            raise SourceError(f"the file of {day} cannot be used: {error}") from None
        except SourceError as error:
            if error.status in _NO_SUCH_DAY:
                return None
            raise


def index_series(files: DailyFiles) -> Series:
    return _series("credit indices", files, index_levels)


def curve_series(files: DailyFiles, currency: str, curve: str) -> Series:
    return _series(
        f"curve {curve}", files, lambda trades: ois_curve(trades, currency, curve), currency, curve
    )


def _series(
    name: str,
    files: DailyFiles,
    derive: Callable[[pd.DataFrame], pd.DataFrame],
    definition: str = "",
    curve: str = "",
) -> Series:
    def fetch(client: Client, first: date, last: date) -> list[Reading]:
        trades, days = files.trades(client, first, last)
        if trades is None:
            return []
        return [
            CompleteReading(
                "curves" if curve else "cds", derive(trades), days=tuple(days), subject=curve or None
            )
        ]

    return Series(
        name,
        fetch,
        definition=definition,
        fills=("curves", curve) if curve else None,
        rows_a_day=None,
        revisit_days=tape.CORRECTION_DAYS + _PUBLISHED_AFTER_DAYS,
        months_at_once=1,
    )
