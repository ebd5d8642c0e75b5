"""A table with no column of quote dates, such as a fund's holdings. One day holds for all of it."""

import re
from datetime import date

import numpy as np

from monitor.errors import InputError
from monitor.feeds.files.cells import quoted, text_of
from monitor.feeds.files.dates import DateReader, looks_like_date
from monitor.feeds.files.layout.table import Column, Table
from monitor.feeds.files.layout.tables import is_summary
from monitor.feeds.files.sheet import Sheet, header_and_rows, holds_figures

_DATE_IN_TEXT = re.compile(
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{2,4}|\b(?:19|20)\d{6}\b"
    r"|\d\d?\.?[-/ ]?[^\W\d]{3,9}\.?[-/, ]*\d{2,4}|[^\W\d]{3,9}\.? \d\d?(?:st|nd|rd|th)?,? \d{4}"
)
_AS_OF = re.compile(
    r"\b(as[ _]?(of|at)|valuation|pricing|prices?|close|cob|stand|stichtag|per|vom|au|al)\b"
    r"|^\W*(date|datum|data|fecha)\W*$",
    re.IGNORECASE,
)
# Dates of the fund or of the download, and not of the prices.
_OTHER_DAY = re.compile(
    r"incep|launch|aufl|matur|issue|settle|creat|generat|print|download|export|\brun\b|erstellt|start|from",
    re.IGNORECASE,
)


def date_in_titles(sheet: Sheet, today: date, date_order: str | None = None) -> date | None:
    """The day that the lines above the table say it is for. Raises InputError if they leave a doubt."""
    header, rows = header_and_rows(sheet)
    top = header if header is not None else rows[0] if len(rows) else 0
    dated: dict[str, bool] = {}
    for row in sheet.cells[:top]:
        line = " ".join(text_of(cell) for cell in row if cell != "")[:1000]
        start = 0
        for match in _DATE_IN_TEXT.finditer(line):
            caption, start = line[start : match.start()], match.end()
            if looks_like_date(match[0]) and (_AS_OF.search(caption) or not _OTHER_DAY.search(caption)):
                dated[match[0]] = bool(_AS_OF.search(caption)) and not _OTHER_DAY.search(caption[-25:])
    texts = np.array([text for text, is_sure in dated.items() if is_sure] or list(dated), dtype=object)
    if not len(texts):
        return None
    days = set(DateReader([texts], today, date_order, sheet.cells[rows].T).read(texts).tolist()) - {None}
    if len(days) > 1:
        raise InputError(
            f"the titles hold several dates, {quoted(texts[0])} and {quoted(texts[-1])}. "
            f"Say which is the day of the quotes, with --date {min(days)} or --date {max(days)}."
        )
    return days.pop() if days else None


def undated_table(sheet: Sheet, day: date, origin: str) -> Table | None:
    """`origin` says where `day` comes from. None if the sheet holds no table."""
    header, rows = header_and_rows(sheet)
    footers = tuple(row for row in rows[-3:] if is_summary(sheet.cells[row]))
    rows = np.setdiff1d(rows, footers)
    if (
        header is not None
        and len(rows) > 1
        and not holds_figures(sheet.cells[rows[0]])
        and holds_figures(sheet.cells[rows[1]])
    ):
        rows = rows[1:]  # a row of units
    if not len(rows):
        return None
    header_rows = () if header is None else (header,)
    columns = tuple(
        Column(at, tuple(text_of(sheet.cells[row, at]) for row in header_rows), sheet.cells[rows, at])
        for at in np.flatnonzero((sheet.cells[[*header_rows, *rows]] != "").any(axis=0)).tolist()
    )
    above = sheet.cells[: rows[0]][-60:]
    titles = tuple(dict.fromkeys(text_of(cell) for cell in above.ravel() if cell != ""))
    dates = Column(-1, ("",) * len(header_rows), np.full(len(rows), day, dtype=object))
    return Table(sheet, dates, columns, rows, header_rows, titles, footers, origin)
