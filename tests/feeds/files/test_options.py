"""`--key`, and options that have no effect."""

from datetime import date

import pytest

from tests.support.tables import read, refusal, values

TWO_YEARS, TEN_YEARS = "BBG000BLNNH6", "BBG000BLNQ16"
APPLE, GOOGLE, TREASURY = "US0378331005", "US38259P5089", "US9128282T61"
SWAPS = f"date,figi,mid_rate\n2024-05-13,{TWO_YEARS},4.2\n2024-05-13,{TEN_YEARS},3.9\n"


@pytest.fixture
def key(tmp_path):
    def write(text):
        (tmp_path / "key.csv").write_text(text)
        return str(tmp_path / "key.csv")

    return write


@pytest.mark.parametrize(
    "sheet",
    [
        f"figi,bbg,type\n{TWO_YEARS},USOSFR2 Curncy,SWAP\n{TEN_YEARS},USOSFR10 Curncy,SWAP\n",
        f"{TWO_YEARS},USOSFR2\n{TEN_YEARS},USOSFR10\n",
        f"Swaps\n\ncode,term,currency,type\n{TWO_YEARS},2,USD,ois\n{TEN_YEARS},10,USD,ois\n",
    ],
    ids=["tickers", "no header", "tenors"],
)
@pytest.mark.parametrize(
    "text", [SWAPS, f"date,{TWO_YEARS},{TEN_YEARS}\n2024-05-13,4.2,3.9\n"], ids=["long", "wide"]
)
def test_a_key_says_what_a_swaps_code_stands_for(key, sheet, text):
    assert values(read(text, "curves", key=key(sheet)), "curve", "tenor", "rate_pct", "type") == [
        ("USD", "10Y", 3.9, "ois"),
        ("USD", "2Y", 4.2, "ois"),
    ]


def test_swaps_by_code_ask_for_the_key_and_not_for_one_tenor():
    message = refusal(SWAPS, "curves")
    assert "--key" in message
    assert "--tenor" not in message


def test_prices_by_figi_or_cusip_take_the_isin_and_a_benchmark_stays_itself(key):
    sheet = key(f"ticker,figi,benchmark,isin\nX,{TWO_YEARS},{TREASURY},{APPLE}\nX,{TEN_YEARS},,{GOOGLE}\n")
    text = f"date,id,price\n2024-05-13,{TWO_YEARS},99\n2024-05-13,38259P508,98\n2024-05-13,{TREASURY},97\n"
    assert values(read(text, "prices", key=sheet, aliases={APPLE: "Mine"}), "note_id", "price") == [
        ("Mine", 99),
        (GOOGLE, 98),
        (TREASURY, 97),
    ]


def test_a_key_names_entities(key):
    text = "date,redcode,tenor,spread\n2024-05-13,AB12CD,5Y,120\n"
    assert values(read(text, key=key("red,entity\nAB12CD,Acme\n")), "entity") == [("Acme",)]


def test_a_key_that_is_of_no_use_is_said_to_be(key):
    assert "cannot be read" in refusal(SWAPS, "curves", key="absent.csv")
    assert "no column of codes" in refusal(SWAPS, "curves", key=key("figi,colour\nX,red\n"))
    reading = read(
        "date,isin,price\n2024-05-13,N,99\n", "prices", key=key(f"figi,isin\n{TWO_YEARS},{APPLE}\n")
    )
    assert dict(reading.unused_options).keys() == {"--key"}


QUOTE = "date,entity,tenor,spread_bp,currency\n2024-05-13,A,5Y,100,EUR\n"


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        *(
            (f"--{option}", 2)
            for option in ("entity B", "tenor 3Y", "currency USD", "unit percent", "note N")
        ),
        *(
            (f"--{option}", 2)
            for option in ("type zero", "sheet One", "date 2024-05-14", "alias C=D", "book B")
        ),
        *(
            (f"--{option}", 0)
            for option in ("entity A", "tenor 60M", "currency eur", "unit bp", "source Desk")
        ),
        *(
            (f"--{option}", 0)
            for option in ("date 2024-05-13", "date-order dmy", "alias a=D", "doc-clause MM14")
        ),
        ("--column currency=volume", 2),
        ("--column currency=ignore", 0),
    ],
)
@pytest.mark.slow
def test_an_option_is_used_or_agrees_with_the_file_or_is_an_error(clnmon, tmp_path, arguments, status):
    (tmp_path / "quotes.csv").write_text(QUOTE)
    done = clnmon("import", "cds", tmp_path / "quotes.csv", "--dry-run", *arguments.split(), status=status)
    assert (f"Leave out {arguments.split()[0]}" in done.stderr) == bool(status)


def test_of_several_files_one_that_needs_the_option_is_enough(clnmon, tmp_path):
    own, bare = tmp_path / "own.csv", tmp_path / "bare.csv"
    own.write_text(QUOTE)
    bare.write_text("date,entity,spread_bp\n2024-05-13,B,60\n")
    assert "--tenor was not used" in clnmon("import", "cds", own, bare, "--tenor", "3Y").stdout
    assert sorted(clnmon.query("SELECT tenor FROM cds_history").tenor) == ["3Y", "5Y"]
    assert "no effect" in clnmon("import", "cds", own, own, "--tenor", "1Y", status=2).stderr


def test_options_supply_the_day_and_the_doc_clause():
    reading = read("entity,tenor,spread_bp\nA,5Y,100\n", date=date(2024, 5, 13), doc_clause="mm14")
    assert values(reading, "date", "doc_clause") == [("2024-05-13", "MM14")]


@pytest.mark.parametrize(
    ("kind", "text", "option", "idle", "agreeing"),
    [
        ("curves", "date,curve,tenor,rate_pct,type\n2024-05-13,EUR,5Y,3,zero\n", "currency", "SEK", "eur"),
        ("fixings", "date,index,rate_pct\n2024-05-13,EURIBOR12M,3.9\n", "tenor", "3M", "1Y"),
        ("fixings", "date,index,rate_pct\n2024-05-13,EURIBOR12M,3.9\n", "type", "swap", None),
    ],
)
def test_an_option_that_the_name_overrules_is_unused(kind, text, option, idle, agreeing):
    assert dict(read(text, kind, **{option: idle}).unused_options).keys() == {f"--{option}"}
    assert not read(text, kind, **{option: agreeing}).unused_options
