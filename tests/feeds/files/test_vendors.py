"""Each vendor's layout, with figures of our own making."""

import json
import math
from datetime import date

import pytest

from tests.support.tables import read, refusal, values, workbook

MAY_13, MAY_14 = date(2024, 5, 13), date(2024, 5, 14)
CDS = ("date", "entity", "tenor", "spread_bp")
CURVE = ("curve", "tenor", "rate_pct", "type")


@pytest.mark.parametrize(
    "cells",
    ["0.45%,1.2%,40%", "0.0045,0.012,0.4", "45,120,0.4", "45,120,40"],
    ids=["percent signs", "decimals", "basis points", "basis points and percent"],
)
def test_markit_holds_any_unit_under_the_same_header(cells):
    reading = read(f"""
        V5 CDS Composites by Convention

        Date,Ticker,ShortName,RedCode,Tier,Ccy,DocClause, Spread1y , Spread5y ,Recovery,CompositeDepth5y
        13-MAY-24,NA,Natl Example,AB12CD,SUBLT2,usd,XR14,{cells},7
    """)
    assert values(reading, *CDS, "recovery_pct", "currency", "tier") == [
        ("2024-05-13", "NA", tenor, spread_bp, 40, "USD", "subordinated")
        for tenor, spread_bp in (("1Y", 45), ("5Y", 120))
    ]


def test_markit_in_percent_with_no_signs_is_refused():
    text = "Date,Ticker,RedCode,Spread1y,Spread5y,Recovery\n2024-05-13,EX,AB12CD,0.15,0.45,40"
    assert "--unit" in refusal(text)
    assert values(read(text, unit="percent"), "spread_bp", "recovery_pct") == [(15, 40), (45, 40)]


def test_a_distressed_name_stays_in_decimals():
    text = "Date,Ticker,RedCode,Spread1y,Spread5y,Recovery\n2024-05-13,EX,AB12CD,0.3,0.25,0.2"
    assert values(read(text), "spread_bp") == [(2500,), (3000,)]


MARKIT_LONG = """
    date,ticker,redcode,sector,region,tier,currency,docclause,runningcoupon,primarycoupon,tenor,parspread,convspreard,upfront
    2024-05-13,EX,AB12CD,Utilities,Europe,SNRFOR,EUR,CR14,0.01,Y,5Y,0.0130,0.0131,0.014
    2024-05-13,EX,AB12CD,Utilities,Europe,SNRFOR,EUR,MM14,0.05,N,5Y,0.0121,0.0119,-0.17
    2024-05-13,EX,AB12CD,Utilities,Europe,SNRFOR,EUR,MM14,0.01,Y,5Y,0.0120,0.0121,0.009
    2024-05-13,EX,AB12CD,Utilities,Europe,SNRFOR,EUR,MM14,0.01,Y,Spot,0.0020,0.0020,0
    2024-05-13,EX,AB12CD,Utilities,Europe,SNRFOR,USD,MM14,0.01,Y,5Y,0.0140,0.0141,0.018
    2024-05-13,EX,AB12CD,Utilities,Europe,SNRLAC,EUR,MM14,0.01,Y,5Y,,0.0161,0.027
"""


def test_of_several_contracts_the_standard_one_is_loaded_and_the_choice_reported():
    reading = read(MARKIT_LONG)
    assert values(reading, "currency", "tier", "spread_bp", "quoted_spread_bp", "coupon_bp") == [
        ("EUR", "senior", 120, None, None),
        ("EUR", "snrlac", None, 161, 100),
        ("USD", "senior", 140, None, None),
    ]
    (finding,) = reading.findings
    assert (finding.subject, finding.kind) == ("EX", "several_contracts")
    assert "CR14" in finding.message
    assert (130,) in values(read(MARKIT_LONG, doc_clause="cr14"), "spread_bp")
    assert "CR14, MM14" in refusal(MARKIT_LONG, doc_clause="XR")


def test_a_ticker_that_looks_like_a_swap_code_is_still_a_name():
    text = "Date,Ticker,RedCode,Spread5y\n2024-05-13,ROSW,A,0.003\n2024-05-13,SONIA,B,0.004"
    assert values(read(text), "entity", "spread_bp") == [("ROSW", 30), ("SONIA", 40)]


ALPHA, BETA = "ALPHA CDS EUR SR 5Y D14 Corp", "BETA CO CDS USD SUB 10Y Corp "
BLOOMBERG_SHEETS = {
    "one date column": [
        ["Start Date", date(2024, 1, 1)],
        ["End Date"],
        [],
        [None, ALPHA, BETA, "VIX Index"],
        [None, "Last Price", "Last Price", "Last Price"],
        ["Dates", "PX_LAST", "PX_LAST", "PX_LAST"],
        [MAY_13, 12.5, "#N/A N/A", 14.1],
        [MAY_14, 13, 310, 14.2],
    ],
    "a date column each": [
        [ALPHA, None, None, BETA],
        ["Date", "PX_LAST", None, "Date", "PX_LAST"],
        [MAY_13, 12.5, None, MAY_14, 310],
        [MAY_14, 13],
    ],
    "no gap and no fields": [["Date", ALPHA, "Date", BETA], [MAY_13, 12.5, MAY_14, 310], [MAY_14, 13]],
    "tickers over the dates": [[ALPHA, None, BETA], [MAY_13, 12.5, MAY_14, 310], [MAY_14, 13]],
    "several fields": [
        [None, ALPHA, None, BETA, None],
        ["Dates", "PX_LAST", "PX_OPEN", "PX_LAST", "PX_OPEN"],
        [MAY_13, 12.5, 11, "#N/A N/A", 1],
        [MAY_14, 13, 12, 310, 300],
    ],
    "long": [
        ["Security", "Date", "PX_LAST"],
        [ALPHA, MAY_13, 12.5],
        [ALPHA, MAY_14, 13],
        [BETA, MAY_14, 310],
    ],
    "long with fields": [
        ["ticker", "field", "date", "value"],
        [ALPHA, "PX_LAST", MAY_13, 12.5],
        [ALPHA, "PX_LAST", MAY_14, 13],
        [BETA, "PX_LAST", MAY_14, 310],
        [BETA, "PX_OPEN", MAY_13, 300],
    ],
    "renamed by R or a chart": [
        ["Date", ALPHA.replace(" ", "."), f"{BETA} - Last Price (R1)", "CDX HY CDSI GEN 5Y PRC Corp"],
        [MAY_13, 12.5, None, 107],
        [MAY_14, 13, 310, 106],
    ],
    "dates across": [["Ticker", MAY_13, MAY_14], [ALPHA, 12.5, 13], [BETA, None, 310]],
    "one below another": [
        *(["Security", ALPHA], ["Date", "PX_LAST"], [MAY_13, 12.5], [MAY_14, 13], []),
        *(["Security", BETA], ["Date", "PX_LAST"], [MAY_14, 310]),
    ],
}


@pytest.mark.parametrize("layout", BLOOMBERG_SHEETS)
@pytest.mark.parametrize(
    "options", [{}, {"entity": "Other", "tenor": "3Y"}], ids=["plain", "needless options"]
)
def test_bloomberg_worksheets(layout, options):
    reading = read(workbook({"Sheet1": BLOOMBERG_SHEETS[layout]}), **options)
    assert values(reading, *CDS, "currency", "tier") == [
        ("2024-05-13", "ALPHA", "5Y", 12.5, "EUR", "senior"),
        ("2024-05-14", "ALPHA", "5Y", 13, "EUR", "senior"),
        ("2024-05-14", "BETA CO", "10Y", 310, "USD", "subordinated"),
    ]


def test_bloomberg_chart_export():
    rows = [
        ["Security", "CEXA1E5 CBIN Curncy"],
        ["Start Date", MAY_13],
        ["Period", "D"],
        ["Currency", "EUR"],
        [],
    ]
    rows += [["Date", "PX_LAST", "PX_BID", "PX_ASK"], [MAY_14, 61, 60, 62]]
    reading = read(workbook({"Worksheet": rows}), entity="Example")
    assert values(reading, *CDS, "bid_bp", "ask_bp") == [("2024-05-14", "Example", "5Y", 61, 60, 62)]


def test_a_sheet_for_each_tenor_or_name():
    def sheet(spread_bp):
        return [["Date", "Last", "Open"], [MAY_13, spread_bp, 1]]

    by_tenor = workbook({"6mth": sheet(8), "5yr": sheet(18), "Read me": [["Made up"]]})
    assert values(read(by_tenor, entity="US", tenor="5Y"), "tenor", "spread_bp") == [("5Y", 18), ("6M", 8)]
    by_name = workbook({"Alpha": sheet(80), "Beta": sheet(90)})
    assert values(read(by_name, tenor="5Y"), "entity", "spread_bp") == [("Alpha", 80), ("Beta", 90)]
    assert values(read(by_name, tenor="5Y", sheet="beta", entity="B"), "entity", "spread_bp") == [("B", 90)]


@pytest.mark.parametrize(
    ("settings", "data"),
    [
        ("PROGRAMNAME=getdata\nRUNDATE=20240503", f"{ALPHA}|0|2|61.5|N.A.|\nNOBODY Corp|10|2| | |"),
        (
            "PROGRAMNAME=gethistory\nHIST_FORMAT=horizontal\nDATEFORMAT=ddmmyyyy",
            f"{ALPHA}|0|2|03/05/2024|61.5|N.S.|",
        ),
        (
            "PROGRAMNAME=gethistory\nDELIMITER=;",
            f"START SECURITY;{ALPHA};PX_LAST;\n{ALPHA};05/03/2024;61.5;\nEND SECURITY;{ALPHA};PX_LAST;0;",
        ),
    ],
    ids=["getdata", "horizontal", "vertical"],
)
def test_data_license(settings, data):
    text = (
        f"START-OF-FILE\n{settings}\nSTART-OF-FIELDS\nPX_LAST\nPX_BID\nEND-OF-FIELDS\nSTART-OF-DATA\n{data}\n"
    )
    assert values(read(text + "END-OF-DATA\nEND-OF-FILE\n"), *CDS) == [("2024-05-03", "ALPHA", "5Y", 61.5)]
    assert "cut short" in refusal(text)


def test_datastream():
    names = [
        "KINGDOM OF EXAMPLE SNR CR 5Y E - CDS PREM. MID",
        "KINGDOM OF EXAMPLE SNR CR 5Y E - CDS PREM. BID",
        "A-B BANK SUB MM14 6M $ - CDS PREM. MID",
        "OLD CO SEN 10YR CDS DEAD - CDS PREM. MID",
        "#ERROR",
    ]
    rows = [["Start", MAY_13], ["End", MAY_14], ["Frequency", "D"], ["Name", *names]]
    rows += [
        ["Code", "EXG5EAC(SM)", "EXG5EAC(SB)", "ABB6$SM(SM)", "OLD.SX(SM)"],
        ["CURRENCY", "E", "E", "U$", "E"],
    ]
    rows += [[MAY_13, 9.5, 9, 210, "NA", "$$ER: E100,NO DATA"], [MAY_14, "NA", "NA", "NA", 70]]
    assert values(read(workbook({"Sheet1": rows})), *CDS, "bid_bp", "currency", "tier") == [
        ("2024-05-13", "A-B BANK", "6M", 210, None, "USD", "subordinated"),
        ("2024-05-13", "KINGDOM OF EXAMPLE", "5Y", 9.5, 9, "EUR", "senior"),
        ("2024-05-14", "OLD CO", "10Y", 70, None, "EUR", "senior"),
    ]


@pytest.mark.parametrize(
    "text",
    [
        "Instrument,Date,Mid Spread\nEXAM5YEUAM=R,2024-05-13T00:00:00Z,8.5",
        ",EXAM5YEUAM=R,EXAM5YEUAM=R\nTimestamp,MID_SPREAD,OPEN\n13-May-2024,8.5,8",
        "EXAM5YEUAM=R\nStatistics\nHigh,9,10-May-2024\n\nExchange Date,Mid Spread,Net\n13-May-2024,8.5,+0.1",
    ],
)
def test_refinitiv(text):
    assert values(read(text), *CDS, "currency") == [("2024-05-13", "EXAM", "5Y", 8.5, "EUR")]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        (
            '"Date","Price","Open","High","Low","Change %"',
            '"05/13/2024","1,210.50","1,200.00","1","1","0.5%"',
        ),
        (
            '"Date","Price","Open","High","Low","Change %"',
            '"May 13, 2024","1,210.50","1,200.00","1","1","0.5%"',
        ),
        (
            '"Date","Dernier","Ouv."," Plus Haut","Plus Bas","Variation %"',
            '"13/05/2024","1.210,50","1","1","1","0,5%"',
        ),
        ('"Datum","Zuletzt","Eröffn.","Hoch","Tief","+/- %"', '"13.05.2024","1.210,50","1","1","1","0,5%"'),
        ('"Datum","Senaste","Öppen","Högst","Lägst","+/- %"', '"2024-05-13","1 210,50","1","1","1","0,5%"'),
    ],
)
def test_investing_com(header, row):
    text = f'\ufeff{header}\n{row}\n"","Highest:1,300.00","Lowest:1,100.00"'
    expected = [("2024-05-13", "Example", "5Y", 1210.5)]
    assert values(read(text, entity="Example", tenor="5y"), *CDS) == expected
    assert values(read(text, name="Example CDS 5 Years USD Historical Data.csv"), *CDS) == expected


@pytest.mark.parametrize(
    "text",
    [
        "Date,Open,High,Low,Close,Adj Close,Volume\n2024-05-13,1,1,1,24.5,20.25,1200\n"
        "2024-05-14,null,null,null,null,null,null",
        "Price,Adj Close,Close,High,Volume\nTicker,EX,EX,EX,EX\nDate,,,,\n"
        "2024-05-13 00:00:00-04:00,20.25,24.5,1,1200",
        '"","EX.Open","EX.Close","EX.Volume","EX.Adjusted"\n2024-05-13,1,24.5,1200,20.25',
    ],
    ids=["download", "yfinance", "quantmod"],
)
def test_a_note_takes_the_close_and_a_share_the_adjusted_close(text):
    assert values(read(text, "prices", note="N"), "date", "note_id", "price", "volume") == [
        ("2024-05-13", "N", 24.5, 1200)
    ]
    assert values(read(text, "equity", entity="E"), "entity", "close") == [("E", 20.25)]


def test_investing_coms_weekly_dates_are_pointed_out():
    text = "Date,Price,Open,High,Low,Change %\n05/19/2024,101,1,1,1,1%\n05/12/2024,100,1,1,1,1%"
    assert "weekly" in read(text, entity="A", tenor="5Y").describe()


def test_share_prices_are_not_taken_for_spreads():
    text = "Date,Open,High,Low,Close,Adj Close,Volume\n2024-05-13,1,1,1,24.5,20.25,1200"
    assert "Yahoo" in refusal(text, entity="E", tenor="5Y")


@pytest.mark.parametrize(
    "text",
    [
        "sep=;\nDate;Bid;Ask;Opening price;Closing price;Total volume;Turnover;\n"
        "2024-05-13;;;1;98,125;12000;9;",
        "sep=;\nDatum;Köpkurs;Säljkurs;Öppningskurs;Stängningskurs;Total volym\n"
        "2024-05-13;0;0;1;98,125;12 000",
        "Date,Close/Last,Volume,Open,High,Low\n05/13/2024,$98.125,12000,$1,$1,$1",
        "Datum;Erster;Hoch;Tief;Schlusskurs;Stuecke;Volumen\n13.05.24;1;1;1;98,125 %;12.000;1.177.500",
        "<TICKER>,<PER>,<DATE>,<TIME>,<OPEN>,<CLOSE>,<VOL>,<OPENINT>\n"
        "EX.US,D,20240513,000000,1,98.125,12000,0",
        "Date,Price,Open,High,Low,Vol.,Change %\n05/13/2024,98.125,1,1,1,12.00K,0.10%",
        "date,ticker,isin,figi,midPrice,volume\n2024-05-13,EX,US0000000001,BBG000000001,98.125,12000",
    ],
    ids=["Nasdaq Nordic", "in Swedish", "Nasdaq", "ariva", "Stooq", "Investing.com", "by ISIN"],
)
def test_exchanges(text):
    reading = read(text, "prices", note="N")
    assert values(reading, "date", "note_id", "price", "bid", "volume") == [
        ("2024-05-13", "N", 98.125, None, 12000)
    ]


ECB_KEY = "YC.B.U2.EUR.4F.G_N_A.SV_C_YM"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            f'"DATE","TIME PERIOD","Yield curve spot rate, 3-month ({ECB_KEY}.SR_3M)"\n'
            '"2021-01-04","04 Jan 2021","0.04"',
            [("EUR", "3M", 0.04, "zero")],
        ),
        (
            f"KEY,CURRENCY,TIME_PERIOD,OBS_VALUE\n{ECB_KEY}.SR_1Y6M,EUR,2021-01-04,-0.7\n"
            f"{ECB_KEY}.IF_1Y6M,EUR,2021-01-04,-0.6\n{ECB_KEY}.PY_1Y6M,EUR,2021-01-04,-0.69",
            [("EUR", "18M", -0.7, "zero")],
        ),
        (
            f"Data Source in SDW: x\n,{ECB_KEY}.SR_5Y\n,Euro area\nCollection:,End of period (E)\n"
            "Period\\Unit:,[Percent per annum ]\n2021-01-04,-0.7",
            [("EUR", "5Y", -0.7, "zero")],
        ),
        (
            "Note: made up\n\nSeries,Compounding\nZero,Continuous\n\n"
            "Date,BETA0,SVENF01,SVENPY01,SVENY01,SVENY02,SVENY10,TAU2\n"
            "2021-01-04,2,0.2,0.11,0.1,0.2,NA,-999.99\n2021-01-05,NA,NA,NA,NA,NA,0.9,NA",
            [("USD", "10Y", 0.9, "zero"), ("USD", "1Y", 0.1, "zero"), ("USD", "2Y", 0.2, "zero")],
        ),
        (
            '"Series Description","Market yield at 1-month"\n"Unit:","Percent:_Per_Year"\n'
            '"Multiplier:","1"\n"Currency:","NA"\n'
            '"Unique Identifier: ","H15/H15/RIFLGFCM01_N.B"\n"Time Period","RIFLGFCM01_N.B"\n'
            "2021-01-01,ND\n2021-01-04,0.09",
            [("USD", "1M", 0.09, "par")],
        ),
        ("DATE,DGS3MO\n2021-01-01,.\n2021-01-04,0.09", [("USD", "3M", 0.09, "par")]),
        (
            "Date,1 Mo,1.5 Month,10 Yr\n01/04/21,0.09,0.08,N/A",
            [("USD", "1M", 0.09, "par"), ("USD", "6W", 0.08, "par")],
        ),
        (
            "Dates,USOSFR1F Curncy,EUSA10 BGN Curncy\n2024-05-13,4.9,2.8",
            [("EUR", "10Y", 2.8, "swap"), ("USD", "18M", 4.9, "ois")],
        ),
        ("Datum;Serie;Värde\n2024-05-13;SE GVB 5Y;2,31", [("SEK", "5Y", 2.31, "par")]),
        (
            "Date,EUR swap 2Y,EUR swap 5Y\n2024-05-13,3.1,2.8",
            [("EUR", "2Y", 3.1, "swap"), ("EUR", "5Y", 2.8, "swap")],
        ),
    ],
    ids=[
        "ECB portal",
        "ECB API",
        "ECB old",
        "Fed",
        "H.15",
        "FRED",
        "Treasury",
        "Bloomberg",
        "Riksbank",
        "by hand",
    ],
)
def test_curves(text, expected):
    assert values(read(text, "curves"), *CURVE) == expected


def test_curve_option_renames_a_vendors_curve():
    assert values(read("DATE,DGS10\n2021-01-04,0.93", "curves", curve="UST", tenor="2Y"), *CURVE) == [
        ("UST", "10Y", 0.93, "par")
    ]


def bundesbank(item, maturity="_Z"):
    key = f"BBSIS.D.I.ZST.{item}.EUR.S1311.B.A604.{maturity}.R.A.A._Z._Z.A"
    return (
        f'"";{key};{key}_FLAGS\n"";Made up;\nDezimalstellen;5;\nStand vom;06.06.2025 11:54:33 Uhr;\n'
        '2025-06-01;.;Kein Wert vorhanden\n2025-06-02;2,500;\n"";Bemerkung: made up;\n'
    )


@pytest.mark.parametrize("kind", ["curves", "svensson"])
def test_bundesbank_parameters_are_compounded_annually(kind):
    reading = read(bundesbank("B2"), kind)
    assert reading.kind == "svensson"
    assert values(reading, "curve", "parameter", "value", "compounding") == [("EUR", "beta2", 2.5, "annual")]


def test_bundesbank_zero_rates_are_stored_continuous():
    ((tenor, rate_pct),) = values(read(bundesbank("ZI", "R10XX"), "curves"), "tenor", "rate_pct")
    assert tenor == "10Y"
    assert math.exp(-rate_pct / 10) == pytest.approx(1.025**-10)


def test_the_feds_parameters_are_continuous():
    reading = read("Date,BETA0,SVENY01,TAU1,TAU2\n1975-01-02,7.5,6.9,1.5,-999.99", "svensson")
    assert values(reading, "curve", "parameter", "value", "compounding") == [
        ("USD", "beta0", 7.5, "continuous"),
        ("USD", "tau1", 1.5, "continuous"),
    ]


def test_parameters_of_unknown_origin_need_their_compounding():
    assert "--compounding" in refusal("date,curve,beta0,tau1\n2024-05-13,EUR,2.5,1.5", "curves")


def test_swaps_keyed_by_a_code_load_through_aliases():
    text = "date,figi,bidRate,askRate,midRate\n2024-05-13,BBG000000001,4.1,4.3,4.2"
    assert "alias" in refusal(text, "curves")
    assert values(read(text, "curves", aliases={"BBG000000001": "USOSFR2 Curncy"}), *CURVE) == [
        ("USD", "2Y", 4.2, "ois")
    ]


@pytest.mark.parametrize(
    ("text", "options", "index"),
    [
        (
            '"",BBIG1.D.D0.EUR.MMKT.EURIBOR.M03.BID._Z\nunit,% p.a.\n2024-05-13,0.25',
            {"curve": "EUR"},
            "EURIBOR3M",
        ),
        ("KEY,TIME_PERIOD,OBS_VALUE\nEST.B.EU000A2X2A25.WT,2024-05-13,0.25", {}, "ESTR"),
        ("Effective Date,Rate Type,Rate (%),Volume ($Billions)\n05/13/2024,SOFR,0.25,1900", {}, "SOFR"),
        (
            json.dumps({"refRates": [{"effectiveDate": "2024-05-13", "type": "SOFR", "percentRate": 0.25}]}),
            {},
            "SOFR",
        ),
        ("Date,Euribor 12M\n2024-05-13,0.25%", {}, "EURIBOR12M"),
        ("Date,3 Months\n2024-05-13,0.25%", {"index": "Stibor"}, "STIBOR3M"),
        ("date,index,rate_pct\n2024-05-13,3m stibor,0.25", {}, "STIBOR3M"),
    ],
)
def test_fixings(text, options, index):
    assert values(read(text, "fixings", **options), "date", "index", "rate_pct") == [
        ("2024-05-13", index, 0.25)
    ]


def test_ice_prices_keep_their_coupon_and_maturity():
    records = [
        {
            "clearingDate": "2024-05-13",
            "name": "Ex",
            "instrumentName": f"EX.SNRFOR.EUR.MM14.{coupon}.2029-06-20",
            "eodPrice": price,
        }
        for coupon, price in ((500, "117.5"), (100, "99.2"))
    ]
    assert values(
        read(json.dumps(records)), "entity", "tenor", "maturity", "price", "coupon_bp", "spread_bp"
    ) == [("EX", "2029-06-20", "2029-06-20", 99.2, 100, None)]
