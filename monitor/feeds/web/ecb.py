"""The ECB Data Portal: Svensson parameters of the euro area government curve, and the short-term rate."""

from datetime import date
from functools import partial

from monitor.feeds.files import Reading
from monitor.feeds.web.client import Client
from monitor.feeds.web.replies import Observations, read_csv, read_sdmx, unexpected
from monitor.feeds.web.series import SVENSSON_PARAMETERS, Series, fixing_series, svensson_reading

_ISSUERS = {"aaa": "G_N_A", "all": "G_N_C"}
_FIXINGS = {"ESTR": ("EST", "B.EU000A2X2A25", "WT")}


def parse(body: bytes) -> dict[str, Observations]:
    return read_sdmx(read_csv(body), "KEY")


def _fetch(
    client: Client, flow: str, stem: str, items: list[str], first: date, last: date
) -> list[Observations]:
    query = {"format": "csvdata", "detail": "dataonly", "startPeriod": first, "endPeriod": last}
    found = parse(client.get(f"/service/data/{flow}/{stem}.{'+'.join(items)}", query, empty_on_404=True))
    keys = [f"{flow}.{stem}.{item}" for item in items]
    if found and not found.keys() & keys:
        raise unexpected(f"it holds another series, {min(found):.60}")
    return [found.get(key, {}) for key in keys]


def curve_series(curve: str, issuers: str) -> Series:
    stem = f"B.U2.EUR.4F.{_ISSUERS[issuers]}.SV_C_YM"

    def fetch(client: Client, first: date, last: date) -> list[Reading]:
        found = _fetch(client, "YC", stem, [name.upper() for name in SVENSSON_PARAMETERS], first, last)
        return [svensson_reading(curve, dict(zip(SVENSSON_PARAMETERS, found, strict=True)), "continuous")]

    return Series(f"curve {curve}", fetch, definition=stem, fills=("svensson", curve))


def _fetch_fixings(index: str, client: Client, first: date, last: date) -> Observations:
    flow, stem, item = _FIXINGS[index]
    return _fetch(client, flow, stem, [item], first, last)[0]


def index_series(index: str) -> Series:
    return fixing_series(index, partial(_fetch_fixings, index), ".".join(_FIXINGS[index]))
