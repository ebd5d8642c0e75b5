"""The Riksbank: yields of Swedish treasury bills and benchmark government bonds, and SWESTR."""

from datetime import date, timedelta
from itertools import product

from monitor.feeds.files import Reading
from monitor.feeds.web.client import Client, Rate
from monitor.feeds.web.replies import Observations, observations, read_json, records, unexpected
from monitor.feeds.web.series import Series, fixing_series, yield_reading

KEY_HEADER = "Ocp-Apim-Subscription-Key"
RATE_WITHOUT_KEY, RATE_WITH_KEY = Rate(5, 60), Rate(200, 60)
_BILLS = {"SETB1MBENCHC": "1M", "SETB3MBENCH": "3M", "SETB6MBENCH": "6M"}
_BONDS = {"SEGVB2YC": "2Y", "SEGVB5YC": "5Y", "SEGVB7YC": "7Y", "SEGVB10YC": "10Y"}
_GROUPS = {6: _BILLS, 7: _BONDS}
_YEAR_DAYS = 365


def _records(body: bytes, *keys: str) -> list[list[object]]:
    return records(read_json(body), *keys) if body.strip() else []


def parse_group(body: bytes) -> dict[str, Observations]:
    pairs: dict[str, list[list[object]]] = {}
    for series_id, *pair in _records(body, "seriesId", "date", "value"):
        pairs.setdefault(str(series_id), []).append(pair)
    return {series_id: observations(series) for series_id, series in pairs.items()}


def parse_swestr(body: bytes) -> Observations:
    return observations(_records(body, "date", "rate"))


def _fetch_yields(client: Client, first: date, last: date) -> dict[str, Observations]:
    """A group comes a year at a time, so a long history takes fewer requests series by series."""

    def get(what: str, start: date, end: date) -> bytes:
        return client.get(f"/swea/v1/Observations/{what}/{start}/{end}", empty_on_404=True)

    tenor_of, starts = _BILLS | _BONDS, range(first.toordinal(), last.toordinal() + 1, _YEAR_DAYS)
    if len(starts) * len(_GROUPS) > len(tenor_of):
        return {
            tenor: observations(_records(get(series_id, first, last), "date", "value"))
            for series_id, tenor in tenor_of.items()
        }
    yields: dict[str, Observations] = {tenor: {} for tenor in tenor_of.values()}
    for start, (group, tenors) in product(map(date.fromordinal, starts), _GROUPS.items()):
        found = parse_group(get(f"ByGroup/{group}", start, min(start + timedelta(_YEAR_DAYS - 1), last)))
        if found and not found.keys() & tenors:
            raise unexpected(f"it holds another series, {min(found):.60}")
        for series_id, tenor in tenors.items():
            yields[tenor] |= found.get(series_id, {})
    return yields


def curve_series(curve: str) -> Series:
    def fetch(client: Client, first: date, last: date) -> list[Reading]:
        yields = _fetch_yields(client, first, last)
        # Bills alone would be stretched over ten years, so a day waits for its bonds.
        days = {day for tenor in _BONDS.values() for day in yields[tenor]}
        usable = {tenor: {day: rates[day] for day in days & rates.keys()} for tenor, rates in yields.items()}
        return [yield_reading(curve, usable)]

    return Series(f"curve {curve}", fetch, fills=("curves", curve), rows_a_day=len(_BILLS | _BONDS))


def index_series(index: str) -> Series:
    def fetch(client: Client, first: date, last: date) -> Observations:
        query = {"fromDate": first, "toDate": last}
        return parse_swestr(client.get(f"/swestr/v1/all/{index}", query, empty_on_404=True))

    return fixing_series(index, fetch, index)
