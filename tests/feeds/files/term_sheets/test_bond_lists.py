"""Lists of bonds as vendors and funds save them. The layouts are theirs; the bonds are made up."""

import re
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.errors import InputError
from monitor.notes.terms.note_terms import NoteTerms
from tests.support.tables import read, refusal, values, workbook

A, B, C = "US00999XAA81", "US00999XAB64", "US00999XAC48"
TREASURY, EUROBOND, GILT = "US912828ZZ63", "XS0999000010", "GB00B9990011"
HEADER = "isin,ticker,currency,start_date,maturity,coupon,cpn_freq,dcc"
BOND = f"{A},ACME,USD,2020-06-15,2030-06-15,4.5,2,30/360"
HOLDINGS = f"""
    Example Bond Fund
    Fund Holdings as of,"Dec 17, 2025"

    Name,Asset Class,Market Value,Weight (%),Par Value,ISIN,Price,Currency,Duration,YTM (%),Maturity,Coupon (%),Yield to Worst (%),Accrual Date,Effective Date
    USD CASH,Cash,"1,000.00",1,"1,000.00",-,100,USD,0,3.6,-,0,3.6,-,"Jan 01, 1989"
    ACME CORP 144A,Fixed Income,"50,000.00",50,"50,000.00",{A},99,USD,4,5.3,"Jun 15, 2030",5.13,5.3,"Jun 15, 2020","Jul 01, 2020"
    BIG BANK PLC (FXD-FRN) MTN,Fixed Income,"30,000.00",30,"30,000.00",{B},101,USD,6,4.9,"Jan 23, 2035",5.47,4.8,"Jan 23, 2024","Jan 23, 2024"
    ZETA MOTOR COMPANY/THE,Fixed Income,"19,000.00",19,"19,000.00",{C},103,USD,2,6.1,"Mar 01, 2031",7,5.2,"Mar 01, 2023","Mar 01, 2023"

    The fund is not sponsored by anyone.
    """  # noqa: E501


def terms(content, **options):
    return [NoteTerms.from_row(row) for row in read(content, "notes", **options).rows.to_dict("records")]


def with_column(header, cell):
    return f"{HEADER},{header}\n{BOND},{cell}"


@pytest.mark.parametrize(
    ("cell", "right", "assumed"),
    [
        ("AT MATURITY", "no", ()),
        ("CALLABLE", "yes", ()),
        ("Make Whole", "make_whole", ()),
        ("PUTABLE", "no", ("puts",)),
        ("CALL/PUT", "yes", ("puts",)),
    ],
)
def test_maturity_types(cell, right, assumed):
    for header in ("mty_typ", "a header of no meaning"):
        (note,) = terms(with_column(header, cell))
        assert (note.callable, note.assumed) == (right, assumed)


@pytest.mark.parametrize("maturity", ["", "PERP", "12/31/9999"])
def test_a_perpetual(maturity):
    (note,) = terms(with_column("mty_typ", "PERP/CALL").replace("2030-06-15", maturity))
    assert note.perpetual and note.call_unknown


def test_a_callable_bond_whose_maturity_is_missing_is_no_perpetual():
    assert "column maturity" in refusal(with_column("mty_typ", "CALLABLE").replace("2030-06-15", ""), "notes")


@pytest.mark.parametrize(
    ("header", "cell", "cause"),
    [
        ("mty_typ", "CONV/CALL", "a convertible bond"),
        ("mty_typ", "CALL/SINK", "instalments"),
        ("mty_typ", "EXTENDIBLE", "EXTENDIBLE"),
        ("IS_CONVERTIBLE", "Y", "a convertible bond"),
        ("Conversion Price", "41.5", "may change the cash flows"),
        ("INFLATION_LINKED_INDICATOR", "Y", "inflation-linked"),
        ("Index Ratio", "1.21", "may change the cash flows"),
        ("Security Type", "Index-linked", "inflation-linked"),
        ("Sinkable", "Yes", "instalments"),
        ("Pool Factor", "0.8", "may change the cash flows"),
        ("Step Up", "25bp", "steps"),
        ("PIK", "true", "pays in kind"),
        ("Remarks", "sinking fund from 2027", "instalments"),
        ("Description", "Acme 4.5% convertible 2030", "a convertible bond"),
        ("Security", "ACME Float 06/15/30", "floating"),
        ("Description", "CLN on Zeta", "reference entity"),
        ("cpn_type", "VARIABLE", "variable"),
    ],
)
def test_what_changes_cash_flows_never_loads_as_a_bullet(header, cell, cause):
    assert cause in refusal(with_column(header, cell), "notes")
    assert terms(with_column(header, cell), columns={header: "ignore"})[0].coupon_pct == 4.5


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("IS_CONVERTIBLE", "N"),
        ("Sinkable", ""),
        ("Pool Factor", "1"),
        ("Convexity", "0.4"),
        ("Yield to Put", "4.4"),
        ("Market Cap", "12000"),
        ("Remarks", "non-callable; not convertible"),
        ("Issuer Name", "EQUITY RESIDENTIAL CALLON HOME LOAN VAR ENERGI SAB DE CV"),
    ],
)
def test_what_only_looks_so_does(header, cell):
    (note,) = terms(with_column(header, cell))
    assert (note.callable, note.assumed, note.references, note.issuer) == ("no", (), ("ACME",), None)


@pytest.mark.parametrize(
    ("cells", "calls", "assumed"),
    [
        ("2030-03-15,", ((date(2030, 3, 15), 100),), ()),
        ("2026-06-15,100", ((date(2026, 6, 15), 100),), ()),
        ("2026-06-15,102.25", ((date(2026, 6, 15), 102.25),), ("calls",)),
        ("2026-06-15,", ((date(2026, 6, 15), 100),), ("calls",)),
        ("#N/A Field Not Applicable,#N/A Field Not Applicable", (), ()),
    ],
)
def test_a_next_call_is_the_whole_schedule_only_at_par(cells, calls, assumed):
    (note,) = terms(with_column("NXT_CALL_DT,NXT_CALL_PX", cells))
    assert (note.calls, note.assumed) == (calls, assumed)


@pytest.mark.parametrize(
    ("header", "cell", "style", "count"),
    [
        ("Call Type", "European", "bermudan", 1),
        ("CALL_DISCRETE", "Y", "bermudan", 1),
        ("Call Frequency", "Quarterly", "bermudan", 4),
        ("Call Frequency", "2", "bermudan", 2),
        ("Call Frequency", "Onetime", "bermudan", 1),
        ("Call Frequency", "Anytime", "american", 1),
    ],
)
def test_a_list_says_how_often_a_bond_can_be_called(header, cell, style, count):
    (note,) = terms(with_column(f"NXT_CALL_DT,NXT_CALL_PX,{header}", f"2029-06-15,100,{cell}"))
    assert (note.call_style, len(note.calls), note.assumed) == (style, count, ())


def test_a_column_of_tens_does_not_say_callable():
    assert terms(with_column("Record Days", "10"))[0].callable == "no"


@pytest.mark.parametrize(("cell", "kept"), [("2024-06-15", None), ("2029-12-15", date(2029, 12, 15))])
def test_the_coupon_last_paid_is_not_the_last_regular_one(cell, kept):
    assert terms(with_column("Last Coupon Date", cell))[0].last_coupon_date == kept


@pytest.mark.parametrize(("cell", "quote"), [("Dirty", "dirty"), ("Percent", "clean")])
def test_a_list_says_how_prices_are_quoted(cell, quote):
    assert terms(with_column("Price Type", cell))[0].quote == quote


@pytest.mark.parametrize(("cell", "margin"), [("12", 0.12), ("1.2", 1.2), ("5.75", 5.75)])
def test_a_margin_far_above_the_current_coupon_is_in_basis_points(cell, margin):
    assert terms(with_column("Reference Rate,Margin", f"SOFR,{cell}"))[0].coupon_pct == margin


@pytest.mark.parametrize(
    ("header", "telling", "harmless"),
    [
        ("Repayment Type", "Annuity", "Bullet"),
        ("Tilgung", "Raten", "endfällig"),
        ("Indexation", "HICP", "None"),
        ("Conv Price", "34.5", ""),
        ("CoCo", "Y", "N"),
        ("Dual Currency", "Y", "N"),
        ("Coupon Change Date", "2027-06-15", ""),
        ("Is Called", "Y", "N"),
        ("Trades Flat", "Y", "N"),
    ],
)
def test_other_payments_than_a_bullets_are_not_passed_over(header, telling, harmless):
    assert header in refusal(with_column(header, telling), "notes")
    assert len(terms(with_column(header, harmless))) == 1


def test_a_vendors_floater_pays_its_margin_and_not_its_current_coupon():
    columns = "cpn_typ,reset_idx,flt_spread,nxt_call_dt"
    (floater,) = terms(with_column(columns, "FLOATING,SOFRRATE,95,"))
    assert (floater.index, floater.coupon_pct, floater.margin_pct) == ("SOFR", 0.95, None)
    (later,) = terms(with_column(columns, "VARIABLE,SOFRRATE,95,2029-06-15"))
    assert (later.coupon_pct, later.margin_pct, later.float_from) == (4.5, 0.95, date(2029, 6, 15))
    assert later.assumed == ("float_from",)
    assert "margin" in refusal(with_column(columns, "FLOATING,SOFRRATE,,"), "notes")


@pytest.mark.parametrize(
    ("row", "reference"),
    [
        (f"{TREASURY},T,,", "United States"),
        (f"{TREASURY[2:-1]},T,,", "United States"),
        ("bond 1,T,Govt,", "United States"),
        ("bond 1,T,,US TREASURY N/B", "United States"),
        (f"{A},T,Corp,AT&T INC", "T"),
        (f"{GILT},UKT,,", "United Kingdom"),
        (f"{EUROBOND},TURKEY,Govt,REPUBLIC OF TURKEY", "TURKEY"),
        (f"{EUROBOND},PERU,Govt,REPUBLIC OF PERU", "PERU"),
        (f"{EUROBOND},KSA,Govt,SAUDI INTERNATIONAL BOND", "SAUDI INTERNATIONAL BOND"),
    ],
)
def test_a_government_bond_is_not_priced_on_a_company_with_its_ticker(row, reference):
    text = f"id,ticker,class,name,currency,maturity,coupon\n{row},USD,2030-06-15,4"
    assert terms(text, aliases={"T": "T"})[0].references == (reference,)


def test_a_treasury_in_our_own_columns_too():
    header = "note_id,references,currency,issue_date,maturity,coupon_pct"
    notes = terms(f"{header}\n{TREASURY},T,USD,2020-06-15,2030-06-15,4\n{A},T,USD,2020-06-15,2030-06-15,4")
    assert [note.references for note in notes] == [("United States",), ("T",)]
    assert "inflation-linked" in refusal(f"{header}\n{TREASURY},TII,USD,2020-06-15,2030-06-15,1", "notes")


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        (f"{A},ACME,USD", (2, "30/360", 2, None)),
        (f"{EUROBOND},ACME,EUR", (1, "ACT/ACT", 2, None)),
        (f"{EUROBOND},ACME,SEK", (1, "30E/360", 2, None)),
        (f"{TREASURY},T,USD", (2, "ACT/ACT", 1, None)),
        (f"{GILT},UKT,GBP", (2, "ACT/ACT", 1, 6)),
    ],
)
def test_conventions_that_a_list_leaves_out_are_its_markets_and_are_marked(row, expected):
    text = f"ISIN,Ticker,Currency,Issue Date,Maturity,Cpn\n{row},2020-06-15,2030-06-15,4 1/2"
    (note,) = terms(text)
    assert (note.frequency, note.day_count, note.settlement_days, note.ex_coupon_days) == expected
    assert (note.coupon_pct, note.assumed) == (4.5, ("frequency", "day_count"))
    assert "terms_assumed: frequency (1), day_count (1)" in read(text, "notes").describe()


def test_our_own_columns_keep_our_own_defaults():
    (note,) = terms(
        f"ISIN,Reference,Currency,Issue Date,Maturity,Coupon\n{A},Acme,USD,2020-06-15,2030-06-15,4"
    )
    assert (note.frequency, note.assumed) == (1, ())


def test_the_days_that_a_new_issue_took_to_settle_are_not_its_convention():
    rows = f"{BOND},4\n{BOND.replace(A, B)},2"
    assert [note.settlement_days for note in terms(f"{HEADER},days_settle\n{rows}")] == [2, 2]
    assert values(read(f"{HEADER},days_settle\n{rows}", "notes", update=True), "settlement_days") == [
        (2,),
        (2,),
    ]
    assert [note.settlement_days for note in terms(f"{HEADER},settlement_days\n{rows}")] == [4, 2]


def test_a_funds_holdings():
    acme, bank, zeta = terms(HOLDINGS)
    assert [note.references for note in (acme, bank, zeta)] == [
        ("ACME CORP",),
        ("BIG BANK PLC",),
        ("ZETA MOTOR COMPANY",),
    ]
    assert (acme.coupon_pct, acme.accrual_start, acme.settlement_days) == (5.125, date(2020, 6, 15), 1)
    assert set(acme.assumed) == {"coupon_pct", "callable", "frequency", "day_count"}
    assert bank.call_unknown and "coupon_type" in bank.assumed
    assert zeta.call_unknown  # its yield to worst is below that to maturity
    assert not read(HOLDINGS, "notes").findings


def test_a_holding_with_a_floaters_duration_is_refused():
    reading = read(HOLDINGS.replace("99,USD,4,", "99,USD,0.02,"), "notes")
    assert [(each.subject, "floating" in each.message) for each in reading.findings] == [(A, True)]


def test_holdings_with_no_issue_date_and_the_bond_in_the_name():
    text = f"""
        Name,Identifier,Weight,Coupon,Par Value,Market Value,Local Currency,Maturity
        ACME CORP SUBORDINATED 02/32 4.5,{A},60,4.5,1000,990,USD,02/29/2032
        US DOLLAR,CASH_USD,40,,1000,1000,USD,
        """
    (note,) = terms(text, date=date(2025, 3, 3))
    assert (note.references, note.tier, note.issue_date) == (
        ("ACME CORP",),
        "subordinated",
        date(2015, 2, 28),
    )
    assert "issue_date" in note.assumed


def test_a_key_gives_holdings_the_names_of_a_cds_file(tmp_path):
    key = tmp_path / "markit.csv"
    key.write_text(
        "Ticker,ShortName,Spread5y\nACM,Acme Corp,0.01\nZETA,Zeta Mtr Co,0.02\nBIGB,Big Bk Hldgs plc,0.01\n"
    )
    acme, bank, zeta = terms(HOLDINGS, key=str(key))
    assert [note.references for note in (acme, bank, zeta)] == [("ACM",), ("BIG BANK PLC",), ("ZETA",)]
    assert ("references" in acme.assumed, "references" in zeta.assumed) == (False, True)


def test_a_key_gives_a_bond_the_ticker_of_its_issuers_other_bonds(tmp_path):
    key = tmp_path / "symbology.csv"
    key.write_text("isin,ticker\nUS00999XAD21,ACM\nUS00999XAE04,ACM\n")
    assert {note.references for note in terms(HOLDINGS, key=str(key))} == {("ACM",)}


def test_options_fill_what_the_file_leaves_out():
    text = f"CUSIP,Issue Date,Maturity,Cpn\n{A[2:-1]},2020-06-15,2030-06-15,0.045"
    assert "--entity" in refusal(text, "notes")
    assert "--currency" in refusal(text, "notes", entity="Acme")
    options = {
        "entity": "Acme",
        "currency": "usd",
        "tier": "subordinated",
        "curve": "SOFR",
        "unit": "decimal",
    }
    (note,) = terms(text, **options)
    assert (note.references, note.currency, note.tier, note.curve) == (
        ("Acme",),
        "USD",
        "subordinated",
        "SOFR",
    )
    assert note.coupon_pct == 4.5
    assert not read(text, "notes", **options).unused_options


@pytest.mark.parametrize("option", [{"currency": "EUR"}, {"tenor": "5Y"}, {"source": "X"}, {"book": "A"}])
def test_an_option_with_no_effect_is_named(option):
    ((name, _),) = read(f"{HEADER}\n{BOND}", "notes", **option).unused_options
    assert name == f"--{next(iter(option))}"


def test_the_entity_option_renames_one_issuer_and_never_several():
    assert terms(f"{HEADER}\n{BOND}", entity="Acme")[0].references == ("Acme",)
    several = read(f"{HEADER}\n{BOND}\n{BOND.replace(A, B).replace('ACME', 'ZETA')}", "notes", entity="Acme")
    assert (values(several, "references"), several.unused_options[0][0]) == (
        [("ACME",), ("ZETA",)],
        "--entity",
    )
    (linked,) = terms(with_column("Issuer,Description", "Big Bank,CLN on Zeta"), entity="Zeta")
    assert (linked.references, linked.issuer) == (("Zeta",), "Big Bank")


def test_coupons_that_look_like_decimals_need_a_unit():
    rows = (
        BOND.replace(A, isin).replace("4.5", f"0.0{digit}")
        for isin, digit in zip((A, B, C), "345", strict=True)
    )
    text = "\n".join((HEADER, *rows))
    assert "--unit decimal" in refusal(text, "notes")
    assert [note.coupon_pct for note in terms(text, unit="decimal")] == [3, 4, 5]


def test_a_cusip_gets_its_leading_zeros_back():
    rows = [
        ["CUSIP", "Ticker", "Currency", "Maturity", "Coupon"],
        [37833100, "X", "USD", date(2030, 6, 15), 4],
    ]
    assert values(read(workbook({"Bonds": rows}), "notes"), "note_id") == [("037833100",)]


def test_an_update_has_only_the_files_columns():
    reading = read(f"ISIN,Mty Type,Recovery\n{A},CALLABLE,", "notes", update=True)
    assert reading.rows.to_dict("records") == [{"note_id": A, "recovery_pct": None, "callable": "yes"}]


FOREIGN = {
    "isin": (A, B, C),
    "issuer name": ("Acme Corp", "Acme Corp", "Zeta Motor"),
    "currency": ("USD", "USD", "EUR"),
    "issue date": ("2020-06-15", "2021-01-23", "2019-03-01"),
    "maturity": ("2030-06-15", "2035-01-23", "2024-03-01"),
    "coupon": ("4.5", "5.125", "7"),
    "day count": ("30/360", "30/360", "ACT/ACT"),
    "rank": ("Sr Unsecured", "Subordinated", "1st lien"),
    "maturity type": ("CALLABLE", "AT MATURITY", "CALLABLE"),
}
DECOYS = {
    "benchmark isin": (TREASURY,) * 3,
    "yield": ("4.713", "5.402", "6.918"),
    "amount": ("500000000", "750000000", "300000000"),
    "next coupon": ("2027-06-15", "2027-01-23", "2024-03-01"),
    "frequency": ("4", "4", "2"),
    "country": ("Freedonia", "Freedonia", "Ruritania"),
}


def table_of(columns, headers):
    return "\n".join(",".join(row) for row in filter(None, (headers, *zip(*columns, strict=True))))


@pytest.mark.parametrize("headers", [[f"столбец {letter}" for letter in "абвгдежзи"], None])
def test_columns_are_known_by_their_contents(headers):
    expected = terms(table_of(FOREIGN.values(), list(FOREIGN)))
    assert terms(table_of(FOREIGN.values(), headers)) == expected


@settings(max_examples=15)
@given(decoys=st.sets(st.sampled_from(sorted(DECOYS))), order=st.randoms(use_true_random=False))
def test_under_meaningless_headers_a_list_gives_the_same_terms_or_a_refusal_whose_advice_works(decoys, order):
    columns = list((FOREIGN | {name: DECOYS[name] for name in sorted(decoys)}).items())
    order.shuffle(columns)
    names, cells = zip(*columns, strict=True)
    expected = terms(table_of(cells, names))
    text = table_of(cells, [f"c{at}" for at in range(len(names))])
    meanings = {"issuer name": "company", "maturity": "maturity", "issue date": "issue_date"}
    meanings |= {"frequency": "frequency", "coupon": "coupon_pct", "isin": "note_id"}
    told = {}
    for _ in names:
        try:
            assert terms(text, columns=told) == expected
            return
        except InputError as error:
            doubted = re.findall(r"--column 'c(\d+)=", str(error))
        told |= {f"c{at}": meanings.get(names[int(at)], "ignore") for at in doubted}
    pytest.fail("the advice leads nowhere")
