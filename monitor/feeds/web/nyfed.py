"""The New York Fed: SOFR."""

from datetime import date

from monitor.feeds.web.client import Client
from monitor.feeds.web.replies import Observations, field, observations, read_json, records
from monitor.feeds.web.series import Series, fixing_series


def parse(body: bytes) -> Observations:
    rates = records(field(read_json(body), "refRates"), "type", "effectiveDate", "percentRate")
    return observations([pair for type_, *pair in rates if type_ == "SOFR"])


def sofr_series() -> Series:
    def fetch(client: Client, first: date, last: date) -> Observations:
        return parse(client.get("/api/rates/secured/sofr/search.json", {"startDate": first, "endDate": last}))

    return fixing_series("SOFR", fetch, "SOFR")
