"""Quotes, calls and positions find a note under any of its codes, whichever file comes first."""

import pytest

# The codes are made up, with valid check digits.
ISIN, CUSIP, FIGI, NAME = "US00999XAA81", "00999XAA8", "BBG00ZZZZZ19", "ACME 4 1/2 06/15/30"
TERMS = (
    "isin,figi,security,ticker,currency,issue date,maturity,coupon,cpn_freq,dcc\n"
    f"{ISIN},{FIGI},{NAME},ACME,USD,2020-06-15,2030-06-15,4.5,4,30/360\n"
)
HOLDINGS = (
    "Name,CUSIP,Market Value,Weight (%),Currency,Maturity,Coupon (%)\n"
    f"ACME CORP,{CUSIP},1000,100,USD,2030-06-15,4.5\n"
)


@pytest.fixture
def load(clnmon, tmp_path):
    def load(kind, text, *options):
        path = tmp_path / f"{kind}{len(list(tmp_path.glob('*.csv')))}.csv"
        path.write_text(text, encoding="utf-8")
        return clnmon.invoke("import", kind, path, *options).stdout

    return load


def notes_in(clnmon, *views):
    return [clnmon.query(f"SELECT note_id FROM {view}")["note_id"].tolist() for view in views]


@pytest.mark.parametrize("terms_first", [True, False])
def test_each_code_finds_the_note(clnmon, load, terms_first):
    files = [
        ("prices", f"date,cusip,price\n2024-05-02,{CUSIP},99\n"),
        ("prices", f"date,figi,price\n2024-05-03,{FIGI},99.5\n"),
        ("calls", "Security,Call Date,Call Price\nACME 4.5 6/15/2030 Corp,2027-06-15,101\n"),
        ("positions", f"date,Security ID,Par\n2024-05-03,{FIGI} Corp,1000000\n"),
    ]
    files.insert(0 if terms_first else len(files), ("notes", TERMS))
    for kind, text in files:
        load(kind, text)
    assert notes_in(clnmon, "price_history", "calls", "positions") == [[ISIN, ISIN], [ISIN], [ISIN]]


def test_withdrawing_the_terms_gives_the_prices_their_own_code_back(clnmon, load):
    load("prices", f"date,figi,price\n2024-05-03,{FIGI},99.5\n")
    load("notes", TERMS)
    clnmon.invoke("withdraw", 2)
    assert notes_in(clnmon, "price_history") == [[FIGI]]


def test_a_code_that_two_notes_share_finds_neither(clnmon, load):
    header = "note_id,isin,references,currency,issue_date,maturity,coupon_pct,recovery_pct\n"
    load("notes", header + "".join(f"R{r},{ISIN},ACME,USD,2020-06-15,2030-06-15,4.5,{r}\n" for r in (20, 40)))
    load("prices", f"date,isin,price\n2024-05-03,{ISIN},99.5\n")
    assert notes_in(clnmon, "price_history") == [[ISIN]]


def test_holdings_do_not_replace_terms_that_were_stated(clnmon, load):
    load("notes", TERMS)
    assert "1 note left as stored" in load("notes", HOLDINGS)
    stored = clnmon.query("SELECT note_id, frequency, assumed FROM note_terms")
    assert stored.to_numpy().tolist() == [[ISIN, 4, None]]


def test_stated_terms_replace_those_of_holdings(clnmon, load):
    load("notes", HOLDINGS)
    load("notes", TERMS)
    stored = clnmon.query("SELECT note_id, frequency, assumed FROM note_terms")
    assert stored.to_numpy().tolist() == [[CUSIP, 4, None]]
