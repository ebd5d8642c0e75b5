"""The US Treasury's daily par yield curve."""

from datetime import date, datetime

from monitor.dates.tenors import parse_tenor
from monitor.feeds.files import Reading
from monitor.feeds.web.client import Client
from monitor.feeds.web.failures import SourceError
from monitor.feeds.web.replies import Observations, columns, number, read_csv, unexpected
from monitor.feeds.web.series import Series, yield_reading

_PATH = "/resource-center/data-chart-center/interest-rates/daily-treasury-rates.csv"
_QUERY = "type=daily_treasury_yield_curve&{}&page&_format=csv"
_FIRST_YEAR = 1990


def parse(body: bytes) -> dict[str, Observations]:
    """By tenor. The columns vary from year to year."""
    rows = read_csv(body, ends_with_newline=False)
    if not rows:
        return {}
    headers = [header for header in rows[0] if header != "Date"]
    table = columns(rows, "Date", *headers)
    if not body.endswith(b"\n") and _last_cell_is_cut(table):
        raise SourceError("the reply is cut short")
    try:
        tenors = [str(parse_tenor(header)) for header in headers]
        days = [datetime.strptime(row[0], "%m/%d/%Y").date() for row in table]
    except ValueError as error:
        raise unexpected(f"{error!s:.80}") from None
    return {
        tenor: {
            day: rate for day, row in zip(days, table, strict=True) if (rate := number(row[at])) is not None
        }
        for at, tenor in enumerate(tenors, start=1)
    }


def _last_cell_is_cut(table: list[list[str]]) -> bool:
    """The file has no final newline, so go by its decimals: 4.6 among yields like 4.67 was cut."""
    if not table:
        return False
    *others, last = (cell for row in table[-2:] for cell in row[1:] or [""])
    if not last:
        return len(table) == 1 or table[-2][-1] != ""
    return all(len(last.partition(".")[2]) < len(cell.partition(".")[2]) for cell in others if cell)


def _addresses(first: date, last: date) -> list[str]:
    if (first.year, first.month) == (last.year, last.month):
        month = f"{first:%Y%m}"
        return [f"{_PATH}/all/{month}?" + _QUERY.format(f"field_tdr_date_value_month={month}")]
    years = range(max(first.year, _FIRST_YEAR), last.year + 1)
    return [f"{_PATH}/{year}/all?" + _QUERY.format(f"field_tdr_date_value={year}") for year in years]


def curve_series(curve: str) -> Series:
    def fetch(client: Client, first: date, last: date) -> list[Reading]:
        return [yield_reading(curve, parse(client.get(address))) for address in _addresses(first, last)]

    return Series(f"curve {curve}", fetch, fills=("curves", curve), months_at_once=12)
