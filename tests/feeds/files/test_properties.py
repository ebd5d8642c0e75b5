"""Tables survive every dialect, and damage never gives anything but a reading or a refusal."""

import csv
import gzip
import io
from contextlib import suppress
from datetime import date, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.errors import InputError
from monitor.feeds.files import ReadOptions, read_table
from monitor.feeds.files.templates import TEMPLATES
from tests.support.tables import TODAY, read, values, workbook

NAMES = ["Volvo", "Société Générale", "A, B & Co", 'The "Best" AB', "Müller; Söhne"]
DATE_LAYOUTS = [
    "%Y-%m-%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%y",
    "%m/%d/%y",
    "%d-%b-%y",
    "%b %d, %Y",
    "%Y%m%d",
    "serial",
]


@st.composite
def quotes(draw):
    """Sixteen days, so that one is past the twelfth of its month."""
    first = draw(st.dates(date(2001, 1, 1), date(2025, 12, 31)))
    names = draw(st.lists(st.sampled_from(NAMES), min_size=1, max_size=3, unique=True))
    random = draw(st.randoms(use_true_random=False))
    return {
        (first + timedelta(days), name, tenor): random.randint(2_000, 250_000) / 100
        for days in range(16)
        for name in names
        for tenor in ("6M", "5Y")
    }


def lay_out(table, shape, day, number):
    days, names, tenors = (list(dict.fromkeys(key[at] for key in table)) for at in range(3))
    if shape == "long":
        return [["date", "entity", "tenor", "spread"]] + [
            [day(d), n, t, number(v)] for (d, n, t), v in table.items()
        ]
    if shape == "by tenor":
        rows = [[day(d), n, *(number(table[d, n, t]) for t in tenors)] for d in days for n in names]
        return [["date", "entity", *tenors], *rows]
    rows = [[day(d), *(number(table[d, n, t]) for n in names for t in tenors)] for d in days]
    return [["date", *(f"{n} {t}" for n in names for t in tenors)], *rows]


def expected(table):
    return sorted(((str(day), name, tenor, spread) for (day, name, tenor), spread in table.items()), key=str)


SHAPES = st.sampled_from(["long", "by tenor", "by series"])


@settings(max_examples=60)
@given(
    table=quotes(),
    shape=SHAPES,
    date_layout=st.sampled_from(DATE_LAYOUTS),
    marks=st.sampled_from([".", ",", ".,", ",.", ", ", ".'"]),
    unit=st.sampled_from(["bp", "percent", "decimal"]),
    delimiter=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    habits=st.sets(st.sampled_from(["title", "footer", "newest first", "sep", "gzip", "blank row"])),
)
def test_a_table_survives_every_text_dialect(
    table, shape, date_layout, marks, unit, delimiter, encoding, line_end, quoting, habits
):
    def day(value):
        return (value - date(1899, 12, 30)).days if date_layout == "serial" else value.strftime(date_layout)

    def number(bp):
        text = {"bp": f"{bp:,.2f}", "percent": f"{bp / 100:.4f}%", "decimal": f"{bp / 1e4:.6f}"}[unit]
        return text.translate({ord("."): marks[0], ord(","): marks[1:]})

    header, *rows = lay_out(table, shape, day, number)
    rows = rows[::-1] if "newest first" in habits else rows
    rows[3:3] = [[]] * ("blank row" in habits)
    rows = (
        [["Quotes, made up"], []] * ("title" in habits)
        + [header, *rows]
        + [[], ["Source: a test"]] * ("footer" in habits)
    )
    text = io.StringIO(newline="")
    text.write(f"sep={delimiter}{line_end}" * ("sep" in habits))
    csv.writer(text, delimiter=delimiter, lineterminator=line_end, quoting=quoting).writerows(rows)
    content = text.getvalue().encode(encoding)
    reading = read(
        gzip.compress(content) if "gzip" in habits else content, unit="decimal" if unit == "decimal" else None
    )
    assert values(reading, "date", "entity", "tenor", "spread_bp") == expected(table)


@settings(max_examples=10)
@given(table=quotes(), shape=SHAPES, top=st.integers(0, 3), left=st.integers(0, 2))
def test_a_table_survives_a_workbook(table, shape, top, left):
    rows = [[]] * top + [[None] * left + row for row in lay_out(table, shape, lambda day: day, float)]
    assert values(read(workbook({"Sheet1": rows})), "date", "entity", "tenor", "spread_bp") == expected(table)


@settings(max_examples=150)
@given(
    start=st.sampled_from(
        [b"", b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0", b"\xff\xfe", b'{"', b"START-OF-FILE\n"]
    ),
    noise=st.binary(max_size=400),
    kind=st.sampled_from(list(TEMPLATES)),
)
def test_random_bytes_are_refused_cleanly(start, noise, kind):
    with pytest.raises(InputError, match=r"^noise\.csv"):
        read_table(start + noise, "noise.csv", kind, ReadOptions(), TODAY)


SCRAPS = [
    "",
    ",",
    "\n",
    '"',
    "-",
    "0",
    "1e999",
    "%",
    "5Y",
    "2024-01-01",
    "date",
    "#N/A",
    "é",
    "99999999999999999999",
    ";",
]


@settings(max_examples=150)
@given(
    kind=st.sampled_from(list(TEMPLATES)),
    edits=st.lists(
        st.tuples(st.floats(0, 1), st.integers(0, 12), st.sampled_from(SCRAPS)), min_size=1, max_size=3
    ),
)
def test_a_damaged_file_is_read_or_refused(kind, edits):
    text = TEMPLATES[kind]
    for share, length, scrap in edits:
        at = int(share * len(text))
        text = text[:at] + scrap + text[at + length :]
    with suppress(InputError):
        for reading in read_table(text.encode(), "damaged.csv", kind, ReadOptions(), TODAY):
            assert len(reading.rows) or reading.findings
            assert reading.describe()
