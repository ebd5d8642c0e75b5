"""Parquet, web pages and Excel's XML, and the limits that hold for them."""

import gzip
import io
import sys
from datetime import date
from decimal import Decimal

import pandas as pd
import pyarrow
import pyarrow.parquet
import pytest

from tests.support.tables import read, refusal, values

CDS = ("date", "entity", "tenor", "spread_bp")
EXPECTED = [("2024-05-13", "A & B", "5Y", 99.54), ("2024-05-13", "Åre", "5Y", 120)]
FRAME = pd.DataFrame([*EXPECTED, ("2024-05-14", "Åre", "5Y", None)], columns=CDS)


def parquet(table, **options):
    table = pyarrow.Table.from_pandas(table) if isinstance(table, pd.DataFrame) else pyarrow.table(table)
    pyarrow.parquet.write_table(table, saved := io.BytesIO(), **options)
    return saved.getvalue()


def spreadsheet_xml(*rows, styles=""):
    body = "".join(row if row.startswith("<ss:Row") else f"<ss:Row>{row}</ss:Row>" for row in rows)
    return (
        '\ufeff\ufeff<?xml version="1.0"?>\n'
        '<ss:Workbook xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet">'
        f'<ss:Styles>{styles}</ss:Styles><ss:Worksheet ss:Name="Quotes"><ss:Table>{body}</ss:Table>'
        "</ss:Worksheet></ss:Workbook>"
    )


def cell(text, type_="String", more=""):
    return f'<ss:Cell {more}><ss:Data ss:Type="{type_}">{text}</ss:Data></ss:Cell>'


PAGE = """<!DOCTYPE html><html><head><style>td > b {}</style><script>x = "<table><tr><td>";</script></head>
<body><table><tr><td><a href="/">Home</a><td>Log out</table>
<table><tr><td><h1>Made-up quotes</h1>
<table><thead><tr><th>Date<th>Name<th>Tenor<th>Spread<br>(bp)</thead>
<tr><td rowspan="2">13&nbsp;May 2024</td><td><b>A &amp; B</b></td><td>5Y</td><td>99.54</td></tr>
<tr><td>&Aring;re<td>5Y<td>120
<tr><td colspan=4>Source: none</table></td></tr></table></body></html>"""
FILES = {
    "Parquet": parquet(FRAME),
    "Parquet of typed columns": parquet(
        FRAME.astype({"entity": "category", "spread_bp": "float32"})
        .assign(date=pd.to_datetime(FRAME.date).dt.tz_localize("Asia/Tokyo"))
        .set_index("date")
    ),
    "Parquet of decimals": parquet(
        FRAME[:2].to_dict("list")
        | {"date": [date(2024, 5, 13)] * 2, "spread_bp": [Decimal("99.54"), Decimal(120)]}
    ),
    "gzip of Parquet": gzip.compress(parquet(FRAME)),
    "pandas' HTML": FRAME.to_html(),
    "a page": PAGE,
    "a page in UTF-16": PAGE.encode("utf-16"),
    "spreadsheet XML": spreadsheet_xml(
        "<ss:Cell/>" + "".join(map(cell, CDS)),
        '<ss:Row ss:Index="4">'
        + cell("2024-05-13T00:00:00.000", "DateTime", 'ss:Index="2" ss:MergeDown="1"')
        + cell("A & B")
        + cell("5Y")
        + cell("99.54", "Number")
        + "</ss:Row>",
        cell("<![CDATA[Åre]]>", more='ss:Index="3"') + cell("5Y") + cell("0.012", "Number", 'ss:StyleID="p"'),
        styles='<Style ss:ID="p"><NumberFormat ss:Format="0.00%"/></Style>',
    ),
}


@pytest.mark.parametrize("form", FILES)
def test_the_content_decides_whatever_the_name(form):
    assert values(read(FILES[form], name="quotes.xls"), *CDS) == EXPECTED


def test_a_page_dates_its_table_by_the_text_above():
    page = "<p>Prices as of 13 May 2024</p><table><tr><th>Note<th>Price<tr><td>N<td>99-16</table>"
    assert values(read(page, "prices"), "date", "price") == [("2024-05-13", 99.5)]


LAUGHS = "".join(f'<!ENTITY e{at + 1} "{f"&e{at};" * 10}">' for at in range(9))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (parquet(FRAME)[:-20], "cut short"),
        (parquet({"date": [[1, 2]]}), "nested"),
        (PAGE.partition("<tr><td colspan")[0], "cut short"),
        ("<table><tr><td>" * 50, "nested too deeply"),
        ('<table><tr><td colspan="999999999">x<td>y</table>', "the limit is 16,384"),
        (spreadsheet_xml('<ss:Row ss:Index="99999999">' + cell("x") + "</ss:Row>"), "too many cells"),
        (spreadsheet_xml(cell("x", more='ss:Index="99999"')), "the limit is 16,384"),
        (spreadsheet_xml(cell("&e9;") + cell("x")).replace("?>", f"?><!DOCTYPE d [{LAUGHS}]>"), "'&e9;'"),
        ('<?xml version="1.0"?><rates><rate day="2024-05-13">3.1</rate></rates>', "no table"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 25 else "",
)
def test_what_is_damaged_or_vast_is_refused(content, cause):
    assert cause in refusal(content)


def test_the_size_limits_hold():
    packed = parquet({"text": [f"{at:0500}" for at in range(5000)]}, compression="zstd")
    assert len(packed) < 100_000
    assert "max_unpacked_mb" in refusal(packed, max_unpacked_mb=1)
    assert "max_file_mb" in refusal(gzip.compress(PAGE.encode() + b" " * 2_000_000), max_file_mb=1)


def test_parquet_without_its_library_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert "cln-monitor[parquet]" in refusal(FILES["Parquet"])


def test_a_footnotes_number_does_not_join_the_figure():
    rows = "<tr><td>2024-05-13<td>98.5<sup>1</sup><tr><td>2024-05-14<td>99<sup>1</sup>/<sub>2</sub>"
    reading = read(f"<table><tr><th>Date<th>Price<sup>a</sup>{rows}</table>", "prices", note="N")
    assert values(reading, "price") == [(98.5,), (99.5,)]


def test_parquet_with_a_header_of_two_rows():
    frame = pd.DataFrame({"date": date(2024, 5, 13), "note": ["A", "B"], "price": [99.5, 98.5]})
    reading = read(frame.pivot(index="date", columns="note").to_parquet(), "prices")
    assert values(reading, "note_id", "price") == [("A", 99.5), ("B", 98.5)]
