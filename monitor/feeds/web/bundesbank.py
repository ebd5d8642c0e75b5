"""The Bundesbank: Svensson parameters of the German government curve, and daily EURIBOR."""

import re
from datetime import date
from functools import partial

from monitor.feeds.files import Reading
from monitor.feeds.web.client import Client
from monitor.feeds.web.replies import Observations, observations, read_csv, read_sdmx, unexpected
from monitor.feeds.web.series import SVENSSON_PARAMETERS, Series, fixing_series, svensson_reading

_CURVE_KEY = "BBSIS.D.I.ZST.{}.EUR.S1311.B.A604._Z.R.A.A._Z._Z.A"
_PARAMETER_CODES = dict(zip(SVENSSON_PARAMETERS, ("B0", "B1", "B2", "B3", "T1", "T2"), strict=True))
_EURIBOR_KEY = "BBIG1.D.D0.EUR.MMKT.EURIBOR.{}.BID._Z"
_EURIBOR_CODES = {"1W": "W01", "1M": "M01", "3M": "M03", "6M": "M06", "12M": "M12"}
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")


def parse(body: bytes) -> dict[str, Observations]:
    """By series key, from SDMX-CSV or from the plain layout in English or German."""
    rows = read_csv(body)
    if not rows or "BBK_ID" in rows[0]:
        return read_sdmx(rows, "BBK_ID")
    if len(rows[0]) < 2 or not rows[0][1].startswith("BB"):
        raise unexpected("its first line names no series")
    dated = [row for row in rows if _ISO_DATE.fullmatch(row[0])]
    if any(len(row) != len(rows[0]) for row in dated):
        raise unexpected("its rows differ in length")
    return {rows[0][1]: observations([(row[0], row[1].replace(",", ".")) for row in dated])}


def _fetch(key: str, client: Client, first: date, last: date) -> Observations:
    query = {"format": "csv", "lang": "en", "startPeriod": first, "endPeriod": last}
    found = parse(client.get(f"/rest/data/{key.replace('.', '/', 1)}", query, empty_on_404=True))
    if found and key not in found:
        raise unexpected(f"it holds another series, {min(found):.60}")
    return found.get(key, {})


def curve_series(curve: str) -> Series:
    def fetch(client: Client, first: date, last: date) -> list[Reading]:
        parameters = {
            name: _fetch(_CURVE_KEY.format(code), client, first, last)
            for name, code in _PARAMETER_CODES.items()
        }
        return [svensson_reading(curve, parameters, "annual")]

    return Series(f"curve {curve}", fetch, fills=("svensson", curve))


def index_series(index: str) -> Series:
    key = _EURIBOR_KEY.format(_EURIBOR_CODES[index.removeprefix("EURIBOR")])
    return fixing_series(index, partial(_fetch, key), key)
