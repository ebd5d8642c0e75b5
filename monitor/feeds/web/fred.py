"""FRED, of the St. Louis Fed: any daily series in percent, as a tenor of a par curve or as a fixing."""

from collections.abc import Mapping
from datetime import date
from functools import partial

from monitor.feeds.files import Reading
from monitor.feeds.web.client import Client
from monitor.feeds.web.failures import SourceError, TimedOut
from monitor.feeds.web.replies import Observations, columns, field, observations, read_csv, read_json, records
from monitor.feeds.web.series import Series, fixing_series, yield_reading


def parse(body: bytes, series_id: str) -> Observations:
    rows = read_csv(body)
    if not rows:
        return {}
    date_column = "DATE" if "DATE" in rows[0] else "observation_date"
    return observations(columns(rows, date_column, series_id.upper()))


def _fetch(series_id: str, api_key: str, client: Client, first: date, last: date) -> Observations:
    try:
        if not api_key:
            body = client.get("/graph/fredgraph.csv", {"id": series_id, "cosd": first, "coed": last})
            return parse(body, series_id)
        query = {"series_id": series_id, "observation_start": first, "observation_end": last}
        body = client.get("/fred/series/observations", query | {"api_key": api_key, "file_type": "json"})
        return observations(records(field(read_json(body), "observations"), "date", "value"))
    except SourceError as error:
        advice = ""
        if isinstance(error, TimedOut) and not api_key:
            advice = ". FRED ignores clients that it does not know: set api_key (free), or user_agent"
        elif error.status == 400 and api_key:
            advice = ". Check api_key and the series' id"
        error.args = (f"{error} (series {series_id}){advice}",)  # a mistyped id gives an error page
        raise


def curve_series(curve: str, series_ids: Mapping[str, str], api_key: str = "") -> Series:
    """`series_ids` is by tenor."""

    def fetch(client: Client, first: date, last: date) -> list[Reading]:
        yields = {tenor: _fetch(each, api_key, client, first, last) for tenor, each in series_ids.items()}
        return [yield_reading(curve, yields)]

    definition = " ".join(sorted(f"{tenor}={series_id}" for tenor, series_id in series_ids.items()))
    return Series(
        f"curve {curve}", fetch, definition=definition, fills=("curves", curve), rows_a_day=len(series_ids)
    )


def index_series(index: str, series_id: str, api_key: str = "") -> Series:
    return fixing_series(index, partial(_fetch, series_id, api_key), series_id)
