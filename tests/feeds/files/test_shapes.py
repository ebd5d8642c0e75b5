"""Tables as people lay them out by hand, and the files that they come in."""

import gzip
import io
import json
import zipfile
from datetime import date

import pandas as pd
import pytest
import xlwt

from monitor.feeds.files import ReadOptions, read_table
from monitor.feeds.files.templates import write_templates
from monitor.store.tables.inputs import KINDS
from tests.support.tables import TODAY, read, refusal, values, workbook

CDS = ("date", "entity", "tenor", "spread_bp")
PLAIN = "date,entity,tenor,spread_bp\n2024-05-13,Åre,3Y,95.5\n2024-05-13,Åre,5Y,120\n2024-05-14,BP,5Y,60\n"
EXPECTED = [
    ("2024-05-13", "Åre", "3Y", 95.5),
    ("2024-05-13", "Åre", "5Y", 120),
    ("2024-05-14", "BP", "5Y", 60),
]
FRAME = pd.read_csv(io.StringIO(PLAIN))


@pytest.mark.parametrize(
    "text",
    [
        "Date,Åre 3Y,Åre CDS 5Y (bp),BP 5Y\n2024-05-13,95.5,120,\n2024-05-14,,,60",
        "Date,Åre_3y_mid,Åre_5y_mid,BP_5y_mid\n2024-05-13,95.5,120,-\n2024-05-14,n/a,n/a,60",
        "Date,Name,3 yr,60M\n2024-05-14,BP,,60\n2024-05-13,Åre,95.5,120",
        "Date,Name,3,5\n2024-05-14,BP,,60\n2024-05-13,Åre,95.5,120",
        "Date,Tenor,Åre,BP\n2024-05-13,3Y,95.5,\n2024-05-13,5Y,120,\n2024-05-14,5Y,,60",
        ",Åre,,BP,\nDate,3Y,5Y,3Y,5Y\n2024-05-13,95.5,120,,\n2024-05-14,,,,60",
        "Datum;Emittent;Laufzeit;Prämie\n13.05.2024;Åre;3 Jahre;95,5\n13.05.2024;Åre;5J;120\n"
        "14.05.2024;BP;5J;60",
        "Date;Émetteur;Maturité;Écart\n13/05/2024;Åre;3 ans;95,5\n13/05/2024;Åre;5 ans;120\n"
        "14/05/2024;BP;5 ans;60",
        "Datum;Bolag;Löptid;Premie\n2024-05-13;Åre;3 år;95,5\n2024-05-13;Åre;5 år;120\n2024-05-14;BP;5 år;60",
        "date,name,years,bid,ask\n2024-05-13,Åre,3,95,96\n2024-05-13,Åre,5,119,121\n2024-05-14,BP,5,59,61",
        "Date:,2024-05-15\nBy,Desk\n\n" + PLAIN + "\nTotal,,,275.5\nSource: made up, page 1\n",
        PLAIN.replace("2024-05-14", "date,entity,tenor,spread_bp\n2024-05-14") + "2024-05-14,BP,5Y,60.0\n",
        PLAIN.replace(",", "   "),
        FRAME.to_csv(),
        FRAME[FRAME.columns[::-1]].to_csv(index=False, sep="|"),
    ],
)
def test_layouts_made_by_hand(text):
    reading = read(text)
    assert values(reading, *CDS) == EXPECTED
    assert not reading.findings


def test_a_large_file_is_split_as_a_small_one_is():
    awkward = "Made up\r\n\r\n" + PLAIN.replace(",", ", ").replace("\n", ",,\r", 1) + "Source\n"
    assert values(read(awkward + "\n" * 250_000), *CDS) == values(read(awkward), *CDS) == EXPECTED
    assert "row 2: it has more cells" in refusal(PLAIN.replace("95.5", "95,5") + "\n" * 250_000)


def test_columns_marked_cds_are_picked_from_among_others():
    reading = read("Date,Close,Turkey CDS,USDTRY\n2024-05-13,9000,270,32.2", tenor="5Y")
    assert values(reading, "entity", "spread_bp") == [("Turkey", 270)]
    reading = read("Date,CDS,CDS_lag,Stock\n2024-05-13,130,120,15", entity="A", tenor="5Y")
    assert values(reading, "spread_bp") == [(130,)]


def test_a_name_may_hold_a_word_for_a_column():
    reading = read("Date,T. Rowe Price,Mid America,Saab,Volvo\n2024-05-13,110,130,25,28", "equity")
    assert set(reading.rows.entity) == {"T. Rowe Price", "Mid America", "Saab", "Volvo"}


def test_shares_side_by_side_take_each_adjusted_close():
    for header in (
        ",Adj Close,Adj Close,Close,Close\n,A,B,A,B\nDate,,,,",
        "Date,A.Adjusted,B.Adjusted,A.Close,B.Close",
    ):
        assert values(read(f"{header}\n2024-05-13,17,40,18,41", "equity"), "entity", "close") == [
            ("A", 17),
            ("B", 40),
        ]


def test_3m_among_names_is_the_company():
    reading = read("Date,3M,Ford,Kraft\n2024-05-13,40,150,60", tenor="5Y")
    assert values(reading, "entity", "tenor") == [("3M", "5Y"), ("Ford", "5Y"), ("Kraft", "5Y")]


def test_a_table_needs_no_header():
    assert values(read("2024-05-13;101,5\n2024-05-14;102", "prices", note="N"), "price") == [(101.5,), (102,)]


def test_numbers_pasted_beside_a_table_are_left_out():
    reading = read(
        "date;entity;tenor;spread;;Data;spread\n13/05/2024;A;5Y;0.01;;14/05/2024;1,02", entity="A", tenor="5Y"
    )
    assert values(reading, *CDS) == [("2024-05-13", "A", "5Y", 100)]
    assert "a second table" in reading.describe()


def test_aliases_apply_to_a_name_or_a_whole_ticker():
    text = "Date,VLVY CDS EUR SR 5Y D14 Corp,SAAB CDS EUR SR 5Y D14 Corp\n2024-05-13,60,70"
    aliases = {"vlvy": "Volvo", "SAAB CDS EUR SR 5Y D14 Corp": "Saab AB"}
    assert values(read(text, aliases=aliases), "entity", "tenor") == [("Saab AB", "5Y"), ("Volvo", "5Y")]


def test_one_name_in_two_cases_is_one_name():
    assert set(read(PLAIN.replace("Åre,3Y", "ÅRE,3Y") + "2024-05-14,Åre,5Y,1").rows.entity) == {"Åre", "BP"}


@pytest.mark.parametrize(
    "text",
    [
        *(FRAME.to_json(orient=orient) for orient in ("records", "columns", "split", "table", "index")),
        FRAME.to_json(orient="records", lines=True),
        FRAME.assign(date=pd.to_datetime(FRAME.date).astype("datetime64[ms]").astype(int)).to_json(
            orient="records"
        ),
        json.dumps(FRAME.to_dict("list")),
        json.dumps([list(FRAME), *FRAME.to_numpy().tolist()]),
        json.dumps({"status": {"code": 200}, "data": {"rows": FRAME.to_dict("records")}}),
        json.dumps(
            {name: rows.drop(columns="entity").to_dict("records") for name, rows in FRAME.groupby("entity")}
        ),
    ],
)
def test_json(text):
    assert values(read(text), *CDS) == EXPECTED


def zipped(members):
    with zipfile.ZipFile(saved := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return saved.getvalue()


def old_workbook():
    book = xlwt.Workbook()
    sheet = book.add_sheet("Quotes")
    for row, cells in enumerate([list(FRAME), *FRAME.to_numpy().tolist()]):
        for column, cell in enumerate(cells):
            is_day = row and not column
            sheet.write(
                row,
                column,
                date.fromisoformat(cell) if is_day else cell,
                xlwt.easyxf("", "D-MMM-YY" if is_day else None),
            )
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def test_containers_are_known_by_their_content():
    book = workbook(
        {"notes": [["note_id"]], "cds": [list(FRAME), *FRAME.to_numpy().tolist()], "prices": [["date"]]}
    )
    header, *rows = PLAIN.splitlines(keepends=True)
    parts = {"a/1.csv": header + rows[0], "a/2.csv": header + "".join(rows[1:]), "__MACOSX/._1.csv": b"\0\5"}
    for content in (
        book,
        old_workbook(),
        gzip.compress(PLAIN.encode()),
        zipped({"x.xlsx": book}),
        zipped(parts),
    ):
        assert values(read(content), *CDS) == EXPECTED


def test_a_code_page_in_doubt_is_asked_for():
    content = PLAIN.replace("Åre", "Газпром").encode("cp1251")
    assert "--encoding" in refusal(content)
    assert "Газпром" in set(read(content, encoding="cp1251").rows.entity)
    assert len(read("Котировки\n".encode("cp1251") + PLAIN.replace("Å", "A").encode()).rows) == 3


def test_limits_refuse_before_unpacking():
    blanks = b"\n" * 3_000_000
    assert "max_file_mb" in refusal(blanks, max_file_mb=1)
    for content in (
        gzip.compress(blanks),
        zipped({"a.csv": blanks}),
        zipped({"a.gz": gzip.compress(blanks)}),
    ):
        assert "max_unpacked_mb" in refusal(content, max_unpacked_mb=1)


def test_text_with_no_line_ends_is_refused_early():
    assert "a million characters" in refusal(b"a" * 1_000_001)
    assert "the limit is 16,384" in refusal(b"2024-05-13,1," * 9000)


def test_a_cell_in_the_far_corner_of_a_sheet_is_refused():
    book = zipfile.ZipFile(io.BytesIO(workbook({"Sheet1": [["date"], [1]]})))
    parts = {name: book.read(name).replace(b'r="A2"', b'r="XFD1000000"') for name in book.namelist()}
    assert "too many cells" in refusal(zipped(parts))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"date,entity,tenor,spread_bp\n", "no rows"),
        (b"<!DOCTYPE html><html>Log in</html>", "web page"),
        (gzip.compress(PLAIN.encode())[:-9], "cut short"),
        (workbook({"Sheet1": [["date"]]})[:900], "cut short"),
        (FRAME.to_json(orient="records").encode()[:-9], "cut short"),
        (PLAIN.replace("Åre,3Y", '"Åre,3Y').encode(), "row 2: a quotation mark"),
        (PLAIN.replace("95.5", "95,5").encode(), "row 2: it has more cells"),
        (PLAIN.replace("120", "12O").encode(), "row 3: '12O' in column 'spread_bp' is not a number"),
        (PLAIN.replace("2024-05-13", "2024-02-30").encode(), "row 2: '2024-02-30' is not a date"),
        (PLAIN.replace("2024-05-14", "yesterday").encode(), "row 4: 'yesterday' is not a date"),
        (PLAIN.replace("2024-05-13", "soon", 1).encode(), "row 2: 'soon' is not a date"),
        (PLAIN.replace("3Y", "3Q").encode(), "row 2: column 'tenor'"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_understood_is_refused_with_file_row_and_cause(content, cause):
    message = refusal(content)
    assert message.startswith("file.csv")
    assert cause in message


def test_dates_with_no_values_give_no_reading():
    assert read_table(b"DATE,DGS10\n2021-01-01,.\n", "fred", "curves", ReadOptions(), TODAY) == []


def test_every_template_loads_and_none_is_overwritten(tmp_path):
    (tmp_path / "cds.csv").write_text(PLAIN, encoding="utf-8")
    assert len(write_templates(tmp_path)) == len(KINDS) - 1
    assert (tmp_path / "cds.csv").read_text(encoding="utf-8") == PLAIN
    assert len(write_templates(tmp_path / "new")) == len(KINDS)
    for kind in KINDS:
        reading = read((tmp_path / "new" / f"{kind}.csv").read_bytes(), kind)
        assert (reading.kind, reading.findings) == (kind, ())
        assert len(reading.rows)
