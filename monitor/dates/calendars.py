"""Business days, and how a date that is not one moves."""

import re
from functools import cache
from typing import Any

import numpy as np

from monitor.dates.closures import closed_days
from monitor.dates.conventions import BusinessDay
from monitor.errors import InputError, suggestion

_OTHER_NAMES = {
    "TARGET": ("TARGET2", "T2", "EUR", "ECB"),
    "US": ("USD", "UNITEDSTATES", "SIFMA", "USGS"),
    "NEWYORK": ("USNY", "NYC"),
    "FED": ("FEDERALRESERVE", "FEDWIRE"),
    "SOFR": (),
    "JP": ("JPY", "TOKYO", "JAPAN", "JPTO"),
    "CA": ("CAD", "TORONTO", "CANADA", "CATO"),
    "AU": ("AUD", "SYDNEY", "AUSTRALIA", "AUSY"),
    "NZ": ("NZD", "WELLINGTON", "NEWZEALAND", "NZWE"),
    "ZA": ("ZAR", "JOHANNESBURG", "SOUTHAFRICA", "ZAJO"),
    "PL": ("PLN", "WARSAW", "POLAND", "PLWA"),
    "CZ": ("CZK", "PRAGUE", "CZECHIA", "CZECHREPUBLIC", "CZPR"),
    "HU": ("HUF", "BUDAPEST", "HUNGARY", "HUBU"),
    "MX": ("MXN", "MEXICOCITY", "MEXICO", "MXMC"),
    "IT": ("MILAN", "ITALY", "ITMI"),
    "FR": ("PARIS", "FRANCE", "FRPA"),
    "GB": ("GBP", "UK", "LONDON", "UNITEDKINGDOM", "GBLO"),
    "SE": ("SEK", "STOCKHOLM", "SWEDEN", "SEST"),
    "NO": ("NOK", "OSLO", "NORWAY", "NOOS"),
    "DK": ("DKK", "COPENHAGEN", "DENMARK", "DKCO"),
    "FI": ("HELSINKI", "FINLAND", "FIHE"),
    "CH": ("CHF", "ZURICH", "SWITZERLAND", "CHZU"),
    "DE": ("FRANKFURT", "GERMANY", "DEFR"),
    "": ("WEEKENDS", "WEEKEND", "WEEKENDSONLY", "NONE"),
}
_CODE_OF = {name: code for code, names in _OTHER_NAMES.items() for name in (code, *names)}


class Calendar:
    """Weekends and a set of holidays. Days are those of `monitor.dates.days`."""

    def __init__(self, holidays: Any = ()) -> None:
        self._holidays = np.array(sorted(holidays), dtype="datetime64[D]")
        self._open = np.busdaycalendar(holidays=self._holidays)

    def __reduce__(self) -> tuple[Any, ...]:
        return Calendar, (self._holidays,)

    def adjust(self, days: Any, rule: BusinessDay) -> np.ndarray:
        if rule is BusinessDay.UNADJUSTED:
            return np.asarray(days, dtype=np.int64)
        return self._offset(days, 0, rule.replace("_", ""))

    def advance(self, days: Any, business_days: int) -> np.ndarray:
        """That many business days later, or earlier if negative. Zero gives the next open day."""
        return self._offset(days, business_days, "preceding" if business_days > 0 else "following")

    def _offset(self, days: Any, count: int, roll: Any) -> np.ndarray:
        dates = np.asarray(days, dtype=np.int64).astype("datetime64[D]")
        return np.busday_offset(dates, count, roll=roll, busdaycal=self._open).astype(np.int64)


WEEKENDS = Calendar()


@cache
def calendar_named(names: str) -> Calendar:
    """'TARGET', a country code, a currency or a financial centre; several joined by '|' are all observed."""
    codes = {_CODE_OF.get(name, name) for name in re.split("[|+,]", re.sub("[ _]", "", names.upper()))} - {""}
    return Calendar(set().union(*map(_holidays_of, codes))) if codes else WEEKENDS


def _holidays_of(code: str) -> set[Any]:
    try:
        return closed_days(code)
    except NotImplementedError:
        raise InputError(
            f"'{code}' is not a calendar. Use TARGET or a country code such as SE."
            + suggestion(code, filter(None, _CODE_OF))
        ) from None
