"""Every provider on one loopback server: simulated values in their layouts, and faults to order."""

import json
import re
import threading
from contextlib import suppress
from datetime import date, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qsl, unquote, urlsplit

NOTE, SHARE = "SE0000000011", "SE0000000029"
PROVIDERS = ("ice", "ecb", "bundesbank", "riksbank", "treasury", "fred", "nyfed", "nasdaq", "deutsche_boerse")
SVENSSON = (3.0, 0.0, 0.0, 0.0, 1.5, 9.0)  # flat at 3%
SWEDISH_YIELDS = {
    6: {"SETB1MBENCHC": 1.81, "SETB3MBENCH": 1.83, "SETB6MBENCH": 1.86},
    7: {"SEGVB2YC": 2.02, "SEGVB5YC": 2.25, "SEGVB7YC": 2.47, "SEGVB10YC": 2.71},
}
NO_BODY = 404, b"No results found."


def ice_row(day, instrument, price, name="Acme Hldgs AB"):
    return {"clearingDate": str(day), "name": name, "instrumentName": instrument, "eodPrice": price}


def five_year_maturity(day):
    """Contracts roll on 20 March and 20 September."""
    half_years = day.year * 2 + sum((day.month, day.day) >= roll for roll in ((3, 20), (9, 20))) + 9
    return date(half_years // 2, 12 if half_years % 2 else 6, 20)


def lines(*rows, end="\n"):
    return "".join(row + end for row in rows).encode()


class Providers:
    """Has data for each weekday up to `latest`. `override(request)` may answer first.

    An answer is a body, a JSON value, (status, body[, headers]), or a function of the handler.
    """

    def __init__(self, latest):
        self.latest, self.requests, self.override = latest, [], lambda request: None
        self.closing = threading.Event()
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.providers = self
        self.url = f"http://127.0.0.1:{self._server.server_port}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.closing.set()
        self._server.shutdown()
        self._server.server_close()

    def section(self, name, keys=""):
        """Switches one provider on, at this server."""
        return f'[sources.{name}]\nbase_url = "{self.url}"\nrequests_per_minute = 1000\n{keys}\n'

    def always(self, answer):
        self.override = lambda request: answer

    def days(self, first, last):
        first, last = date.fromisoformat(str(first)), min(date.fromisoformat(str(last)), self.latest)
        days = (first + timedelta(count) for count in range((last - first).days + 1))
        return [day for day in days if day.weekday() < 5]

    def usual(self, request):
        for pattern, answer in (
            ("/api/cds-settlement-prices/icc-single-names", self._ice),
            (r"/service/data/(YC|EST)/(.+)\.(.+)", self._ecb),
            (r"/rest/data/(BBSIS|BBIG1)/(.+)", self._bundesbank),
            (r"/swea/v1/Observations/(?:ByGroup/)?(\w+)/(.+)/(.+)", self._swedish_yields),
            ("/swestr/v1/all/SWESTR", self._swestr),
            (r"/resource-center/.+/daily-treasury-rates.csv/(?:all/)?(\d+)(?:/all)?", self._treasury),
            ("/graph/fredgraph.csv", self._fred),
            ("/api/rates/secured/sofr/search.json", self._sofr),
            ("/api/nordic/search", self._nasdaq_search),
            (r"/api/nordic/instruments/(\w+)/price-history", self._nasdaq_history),
            ("/v1/data/price_information/single", self._last_price),
            ("/vendor/cds.csv", self._vendor),
        ):
            if found := re.fullmatch(pattern, request.path):
                answer = answer(request.query, *found.groups())
                return json.dumps(answer).encode() if isinstance(answer, list | dict) else answer
        return NO_BODY

    def _ice(self, _query):
        maturity = five_year_maturity(self.latest)
        return [
            ice_row(self.latest, f"ACME.SNRFOR.EUR.MM14.100.{maturity}", "100.0000"),
            ice_row(self.latest, f"BORG.SNRFOR.EUR.MM14.500.{maturity}", "104.2500", "Borg Bk"),
        ]

    def _ecb(self, query, flow, stem, items):
        values = SVENSSON if flow == "YC" else (1.93,)
        rows = [
            f"{flow}.{stem}.{item},B,{day},{value}"
            for item, value in zip(items.split("+"), values, strict=True)
            for day in self.days(query["startPeriod"], query["endPeriod"])
        ]
        return lines("KEY,FREQ,TIME_PERIOD,OBS_VALUE", *rows, end="\r\n") if rows else NO_BODY

    def _bundesbank(self, query, flow, key):
        value = dict(zip(("B0", "B1", "B2", "B3", "T1", "T2"), SVENSSON, strict=True)).get(
            key.split(".")[3], 2.114
        )
        rows = [f"{day},{value}," for day in self.days(query["startPeriod"], query["endPeriod"])]
        return lines(f'"",{flow}.{key},{flow}.{key}_FLAGS', "Decimals,3,", *rows) if rows else NO_BODY

    def _swedish_yields(self, _query, what, first, last):
        days = list(map(str, self.days(first, last)))
        if not what.isdigit():
            return [{"date": day, "value": (SWEDISH_YIELDS[6] | SWEDISH_YIELDS[7])[what]} for day in days]
        group = SWEDISH_YIELDS[int(what)].items()
        return [{"seriesId": name, "date": day, "value": value} for name, value in group for day in days] or (
            204,
            b"",
        )

    def _swestr(self, query):
        return [
            {"rate": 1.71, "date": str(day)} for day in self.days(query["fromDate"], query["toDate"])
        ] or NO_BODY

    def _treasury(self, _query, period):
        days = [
            day
            for day in self.days(f"{period[:4]}-01-01", f"{period[:4]}-12-31")
            if f"{day:%Y%m}".startswith(period)
        ]
        rows = [f"{day:%m/%d/%Y},3.71,3.75,4.02,4.41" for day in reversed(days)]
        return lines('Date,"1 Mo","1.5 Month","2 Yr","10 Yr"', *rows).rstrip() if rows else b""

    def _fred(self, query):
        return lines(
            f"observation_date,{query['id']}",
            *(f"{day},4.15" for day in self.days(query["cosd"], query["coed"])),
        )

    def _sofr(self, query):
        days = reversed(self.days(query["startDate"], query["endDate"]))
        return {
            "refRates": [{"effectiveDate": str(day), "type": "SOFR", "percentRate": 3.58} for day in days]
        }

    def _nasdaq_search(self, query):
        books = {NOTE: [("N1", "EUR")], SHARE: [("S1", "EUR"), ("S2", "SEK")]}.get(query["searchText"], [])
        listing = {"fullName": "Acme", "isin": query["searchText"], "assetClass": "SOME_CLASS"}
        instruments = [listing | {"orderbookId": book, "currency": currency} for book, currency in books]
        return {"data": [{"instruments": instruments}] if books else None, "status": {"rCode": 200}}

    def _nasdaq_history(self, query, book):
        close = {"N1": "99.25", "S1": "110.10", "S2": "1,210.50"}[book]
        days = self.days(query["fromDate"], query["toDate"])
        rows = [{"date": str(day), "close": close, "totalVolume": "20,000"} for day in days]
        return {"data": {"priceHistory": {"rows": rows}}, "status": {"rCode": 200}}

    def _last_price(self, query):
        if (query["isin"], query["mic"]) != (NOTE, "XSC"):
            return NO_BODY
        return {
            "isin": NOTE,
            "lastPrice": 99.4,
            "timestampLastPrice": f"{self.latest}T17:30:00+02:00",
            "tradedInPercent": True,
            "currency": {"originalValue": "EUR"},
            "turnoverNominal": 5000,
        }

    def _vendor(self, query):
        return lines(
            "date,entity,tenor,spread_bp",
            *(f"{day},Acme,5Y,101.5" for day in self.days(query["from"], query["to"])),
        )

    def hang(self, _handler):
        self.closing.wait()

    def drip(self, opening):
        """An answer that sends `opening`, then a byte at a time for ever."""

        def answer(handler):
            handler.wfile.write(opening)
            while not self.closing.wait(0.02):
                handler.wfile.write(b" ")

        return answer


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        providers, address = self.server.providers, urlsplit(self.path)
        request = SimpleNamespace(
            target=self.path,
            path=unquote(address.path),
            query=dict(parse_qsl(address.query)),
            headers=self.headers,
        )
        providers.requests.append(request)
        answer = providers.override(request)
        answer = providers.usual(request) if answer is None else answer
        with suppress(ConnectionError):
            answer(self) if callable(answer) else self._send(
                *(answer if isinstance(answer, tuple) else (200, answer))
            )

    def _send(self, status, body, headers=()):
        body = body if isinstance(body, bytes) else json.dumps(body).encode()
        self.send_response(status)
        for name, value in ({"Content-Length": len(body)} | dict(headers)).items():
            if value is not None:
                self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        """Quiet."""
