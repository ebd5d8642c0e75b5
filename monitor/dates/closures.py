"""The days on which each market's banks or bond dealers are closed."""

from calendar import MONDAY, SATURDAY
from collections.abc import Callable, Iterator
from datetime import date, timedelta

from dateutil.easter import easter

_YEARS = range(1990, 2101)
_REGION = {"GB": "ENG", "CH": "ZH", "DE": "HE", "CA": "ON", "AU": "NSW", "NZ": "WGN"}
# Days on which banks close although they are not public holidays, as (month, day).
_BANKS_CLOSED = {
    "SE": ((12, 24), (12, 31)),
    "NO": ((12, 24),),
    "DK": ((6, 5), (12, 24), (12, 31)),
    "DE": ((12, 24),),
    "CH": ((1, 2),),
    "JP": ((1, 2), (1, 3), (12, 31)),
    "MX": ((11, 2), (12, 12)),
}
_NEW_YEAR, _JUNETEENTH, _VETERANS_DAY = (1, 1), (6, 19), (11, 11)
_FIRST_JUNETEENTH = date(2021, 6, 18)  # made law the day before, too late for the markets
# Two presidents' funerals and Hurricane Sandy
_SIFMA_ONE_OFF = (date(2004, 6, 11), date(2012, 10, 30), date(2018, 12, 5))


def closed_days(code: str) -> set[date]:
    """`code` is one of MARKETS or a country's. NotImplementedError if it is neither."""
    if code in MARKETS:
        return MARKETS[code]()
    return _public_holidays(code) | {day for year in _YEARS for day in _bank_holidays(code, year)}


def _public_holidays(country: str) -> set[date]:
    import holidays  # slow to load, and most books need only weekends

    categories = {"public", "de_facto"}.intersection(holidays.country_holidays(country).supported_categories)
    return set(
        holidays.country_holidays(country, subdiv=_REGION.get(country), years=_YEARS, categories=categories)
    )


def _monday_from(day: date) -> date:
    return day + timedelta(days=(MONDAY - day.weekday()) % 7)


def _off_weekend(day: date) -> date:
    return _monday_from(day) if day.weekday() >= SATURDAY else day


def _good_friday(year: int) -> date:
    return easter(year) - timedelta(days=2)


def _bank_holidays(country: str, year: int) -> Iterator[date]:
    yield from (date(year, month, day) for month, day in _BANKS_CLOSED.get(country, ()))
    if country == "DK" and year >= 2009:
        yield easter(year) + timedelta(days=40)  # the Friday after Ascension Day
    if country in ("AU", "CA"):
        yield _monday_from(date(year, 8, 1))
    if country == "CA":
        yield from map(_off_weekend, (date(year, 7, 1), date(year, 11, 11)))
        yield _off_weekend(_off_weekend(date(year, 12, 25)) + timedelta(days=1))  # Boxing Day
        if year >= 2021:
            yield _off_weekend(date(year, 9, 30))  # the Day for Truth and Reconciliation
    if country == "MX":
        yield from (_good_friday(year) - timedelta(days=1), _good_friday(year))


def _target() -> set[date]:
    import holidays

    return set(holidays.financial_holidays("ECB", years=_YEARS))


def _fridays_before(*holidays: tuple[int, int]) -> set[date]:
    """The Fridays that federal offices take off for these holidays when they fall on a Saturday."""
    days = (date(year, *holiday) for year in _YEARS for holiday in holidays)
    return {day - timedelta(days=1) for day in days if day.weekday() == SATURDAY}


def _sifma() -> set[date]:
    """Dealers open on a Good Friday that brings the jobs report, which is due on a month's first Friday."""
    good_fridays = {day for day in map(_good_friday, _YEARS) if day.day > 7 or day.year < 1996}
    federal = _public_holidays("US") - _fridays_before(_NEW_YEAR, _VETERANS_DAY) - {_FIRST_JUNETEENTH}
    return federal | good_fridays | set(_SIFMA_ONE_OFF)


MARKETS: dict[str, Callable[[], set[date]]] = {
    "TARGET": _target,
    "US": _sifma,
    "SOFR": lambda: _sifma() | set(map(_good_friday, _YEARS)),
    "NEWYORK": lambda: _public_holidays("US"),
    "FED": lambda: (
        _public_holidays("US") - _fridays_before(_NEW_YEAR, _JUNETEENTH, (7, 4), _VETERANS_DAY, (12, 25))
    ),
}
