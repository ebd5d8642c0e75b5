"""FRED, of the St. Louis Fed: any daily series in percent, as a tenor of a par curve or as a fixing."""

from collections.abc import Mapping
from datetime import date
from functools import partial

from monitor.feeds.files import Reading
from monitor.feeds.web.client import Client
from monitor.feeds.web.failures import SourceError
from monitor.feeds.web.replies import Observations, columns, observations, read_csv
from monitor.feeds.web.series import Series, fixing_series, yield_reading


def parse(body: bytes, series_id: str) -> Observations:
    rows = read_csv(body)
    if not rows:
        return {}
    date_column = "DATE" if "DATE" in rows[0] else "observation_date"
    return observations(columns(rows, date_column, series_id.upper()))


def _fetch(series_id: str, client: Client, first: date, last: date) -> Observations:
    try:
        body = client.get("/graph/fredgraph.csv", {"id": series_id, "cosd": first, "coed": last})
        return parse(body, series_id)
    except SourceError as error:
        error.args = (f"{error} (series {series_id})",)  # a mistyped id gives an error page
        raise


def curve_series(curve: str, series_ids: Mapping[str, str]) -> Series:
    """`series_ids` is by tenor."""

    def fetch(client: Client, first: date, last: date) -> list[Reading]:
        yields = {tenor: _fetch(series_id, client, first, last) for tenor, series_id in series_ids.items()}
        return [yield_reading(curve, yields)]

    definition = " ".join(sorted(f"{tenor}={series_id}" for tenor, series_id in series_ids.items()))
    return Series(
        f"curve {curve}", fetch, definition=definition, fills=("curves", curve), rows_a_day=len(series_ids)
    )


def index_series(index: str, series_id: str) -> Series:
    return fixing_series(index, partial(_fetch, series_id), series_id)
