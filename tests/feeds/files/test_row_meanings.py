"""Tables in which one column changes what another means, and figures that are no quotes."""

import pytest

from tests.support.tables import read, refusal, values

ISIN = "XS2999000115"


def test_a_trade_reported_as_a_yield_is_no_price_and_a_cancellation_is_found_among_flags():
    reading = read(
        f"""
        Trade date;Time;ISIN;Price;Price Notation;Notional Amount;Trade ID;Flags
        2024-05-13;10:00:00;{ISIN};99.5;PERC;100000;a1;BENC
        2024-05-13;11:00:00;{ISIN};99.6;PERC;200000;a2;
        2024-05-13;12:00:00;{ISIN};89.7;PERC;400000;a3;LRGS
        2024-05-13;12:00:00;{ISIN};89.7;PERC;400000;a3;LRGS,CANC
        2024-05-13;13:00:00;{ISIN};3.52;YIEL;800000;a4;
        """,
        "prices",
    )
    assert values(reading, "price", "volume") == [(99.6, 300_000)]
    assert ["'YIEL'" in finding.message for finding in reading.findings] == [True]


@pytest.mark.parametrize("header", ["As-Of", "asof_cd"])
def test_a_reversal_takes_its_trade_out(header):
    text = f"""
        Date,Time,Status,Quantity,Price,{header}
        2024-05-13,10:00:00,T,50000,99.1,A
        2024-05-13,11:00:00,T,10000,89.1,
        2024-05-13,11:00:00,T,10000,89.1,R
        """
    assert values(read(text, "prices", note="N"), "price", "volume") == [(99.1, 50_000)]


def test_a_row_for_each_side_gives_one_quote():
    rows = "2024-05-13,A,Bid,98\n2024-05-13,A,Ask,99\n2024-05-14,A,Offer,101\n2024-05-14,A,Bid,100\n"
    assert values(read(f"Date,Name,Side,Price\n{rows}", "prices"), "bid", "ask") == [(100, 101), (98, 99)]
    spreads = read(f"Date,Name,Side,Spread\n{rows}", tenor="5Y")
    assert values(spreads, "spread_bp") == [(100.5,), (98.5,)]


def test_the_side_of_a_trade_is_no_bid():
    text = "Date,Time,Side,Size,Price\n2024-05-13,10:00:00,Bid,10,98\n2024-05-13,11:00:00,Ask,20,99\n"
    assert values(read(text, "prices", note="N"), "price", "bid", "volume") == [(99, None, 30)]


def test_each_name_is_read_in_the_form_that_its_row_states():
    rows = "2024-05-13,Acme,5Y,Spread,120.5,100\n2024-05-13,Bolt,5Y,Upfront,22.5,500\n"
    reading = read(f"Date,Name,Tenor,Quote Type,Quote,Coupon\n{rows}")
    assert values(reading, "spread_bp", "upfront_pct", "coupon_bp") == [
        (120.5, None, None),
        (None, 22.5, 500),
    ]
    reading = read(f"Date,Name,Tenor,Convention,Par Spread,Coupon\n{rows}")
    assert values(reading, "spread_bp") == [(120.5,), (22.5,)]


def test_two_forms_of_one_quote_are_no_conflict():
    text = "Date,Name,Tenor,Type,Value\n2024-05-13,A,5Y,Spread,120.5\n2024-05-13,A,5Y,Upfront,1.5\n"
    assert values(read(text), "spread_bp") == [(120.5,)]


def test_a_price_is_one_however_the_market_quotes_its_bond():
    text = "Date,Name,Quoted As,Price\n2024-05-13,A,Spread,99.5\n2024-05-13,B,Yield,88.5\n"
    assert values(read(text, "prices"), "price") == [(88.5,), (99.5,)]


def test_a_tenor_may_have_its_unit_in_the_next_column():
    rows = "".join(f"2024-05-13,{term},3.5\n" for term in ("1,WK", "3,MO", "2,YR", "5,YR", "10,YR"))
    reading = read(f"Date,Term,Unit,Mid\n{rows}", "curves", curve="EUR", type="ois")
    assert reading.rows["tenor"].tolist() == ["1W", "3M", "2Y", "5Y", "10Y"]


@pytest.mark.parametrize(
    ("headers", "tenors"),
    [
        ("m3,y1,y10", ["3M", "1Y", "10Y"]),
        ("3月,1年,10年", ["3M", "1Y", "10Y"]),
        ("3 мес.,1 год,10 лет", ["3M", "1Y", "10Y"]),
        ("ZC025YR,ZC050YR,ZC100YR", ["3M", "6M", "1Y"]),
    ],
)
def test_tenors_as_other_publishers_head_them(headers, tenors):
    reading = read(f"date,{headers}\n2024-05-13,3.1,3.2,3.3\n", "curves", curve="C", type="zero")
    assert reading.rows["tenor"].tolist() == tenors


def test_numbered_headers_may_be_named_as_tenors():
    text = "date,ticker,cds1,cds5\n2024-05-13,ACME,50.5,110.5\n"
    assert "--column 'cds1=1Y'" in refusal(text)
    reading = read(text, columns={"cds1": "1Y", "cds5": "5Y"})
    assert values(reading, "tenor", "spread_bp") == [("1Y", 50.5), ("5Y", 110.5)]


def test_a_fine_grid_of_years_is_the_tenor_under_any_header():
    rows = "".join(f"2024-05-13,{years},{2 + years / 7:.4f}\n" for years in (0.083, 0.5, 0.75, 1, 2, 5))
    reading = read(f"日期,期限,即期收益率\n{rows}", "curves", curve="CNY", type="zero")
    assert reading.rows["tenor"].tolist() == ["1M", "6M", "9M", "1Y", "2Y", "5Y"]


def test_a_tenors_code_and_its_label_are_one_column():
    text = "TENOR;Tenor;TIME_PERIOD;OBS_VALUE\n3Y;3 years;2024-05-13;3.71\n5Y;5 years;2024-05-13;3.62\n"
    reading = read(text, "curves", curve="NOK", type="par")
    assert values(reading, "tenor", "rate_pct") == [("3Y", 3.71), ("5Y", 3.62)]


def test_a_tenor_above_covers_the_names_that_repeat_below_it():
    text = "|1 měsíc||3 měsíce|\nDatum|PRIBID|PRIBOR|PRIBID|PRIBOR\n13.05.2024||5,31||5,12\n"
    assert values(read(text, "fixings"), "index", "rate_pct") == [("PRIBOR1M", 5.31), ("PRIBOR3M", 5.12)]


def test_bonds_with_no_code_are_told_apart_by_maturity():
    text = """
        Date,Issuer,Maturity,Price
        2024-05-13,Acme,15/05/2033,97.8
        2024-05-13,Acme,15/05/2035,95.1
        """
    reading = read(text, "prices", aliases={"Acme 2035-05-15": "Long"})
    assert values(reading, "note_id", "price") == [("Acme 2033-05-15", 97.8), ("Long", 95.1)]


@pytest.mark.parametrize(("header", "figure"), [("Écart (pb)", "119.2"), ("Nominal,Value", "100000,99191.4")])
def test_a_spread_or_a_sum_of_money_is_no_price(header, figure):
    assert "no column 'price'" in refusal(f"Date,ISIN,{header}\n2024-05-13,{ISIN},{figure}\n", "prices")


@pytest.mark.parametrize(
    ("header", "cause"),
    [("Discount Factor", "no column"), ("Forward Rate", "no column"), ("Fattore", "discount factors")],
)
def test_discount_factors_and_forwards_are_no_rates(header, cause):
    rows = "".join(f"2024-05-13,{years}Y,{0.965**years:.6f}\n" for years in (1, 2, 5, 10))
    assert cause in refusal(f"Date,Tenor,{header}\n{rows}", "curves", curve="EUR", type="zero")


def test_low_rates_that_fall_are_no_discount_factors():
    rows = "2024-05-13,1Y,0.96\n2024-05-13,2Y,0.81\n2024-05-13,5Y,0.72\n2024-05-13,10Y,0.7\n"
    assert len(read(f"Date,Tenor,Rate\n{rows}", "curves", curve="CHF", type="zero").rows) == 4


def test_a_frames_index_is_no_unread_series():
    rows = "".join(f"{at},2024-05-1{at + 3},3.1,3.2\n" for at in range(5))
    assert not read(f",date,1Y,5Y\n{rows}", "curves", curve="EUR", type="zero").findings


@pytest.mark.parametrize(
    ("kind", "header", "options"),
    [
        ("prices", "Yield to Maturity", {"note": "N"}),
        ("prices", "Z_SPRD_MID", {"note": "N"}),
        ("prices", "OAS", {"note": "N"}),
        ("cds", "Hazard Rate", {"entity": "A", "tenor": "5Y"}),
        ("cds", "Default Probability", {"entity": "A", "tenor": "5Y"}),
        ("equity", "Market Cap", {"entity": "A"}),
    ],
)
def test_another_measure_is_not_the_name_of_a_series(kind, header, options):
    assert "there is no column" in refusal(f"Date,{header}\n2024-05-13,102.5\n", kind, **options)


def test_a_notes_spread_and_yield_are_no_further_notes():
    reading = read("Date,Acme 30 Price,Acme 30 Z-Spread,Acme 30 YTM\n2024-05-13,99.1,120.5,4.4\n", "prices")
    assert values(reading, "note_id", "price") == [("Acme 30", 99.1)]


def test_what_a_face_is_worth_is_no_price_and_no_face():
    assert "no column 'price'" in refusal(
        f"Fecha,ISIN,Nominal,Efectivo\n2024-05-13,{ISIN},10000,9812.3\n", "prices"
    )
    assert "no column 'face'" in refusal(f"Datum,ISIN,Wert\n2024-05-13,{ISIN},9925\n", "positions")


def test_a_series_with_no_tenor_among_several_is_reported():
    reading = read("Date,Acme 5Y,Acme 10Y,Bolt\n2024-05-13,100.5,140.5,90\n")
    assert values(reading, "tenor", "spread_bp") == [("10Y", 140.5), ("5Y", 100.5)]
    assert [finding.kind for finding in reading.findings] == ["unread_series"]


def test_the_sofr_index_is_no_rate():
    rows = "05/13/2024,SOFR,5.31,\n05/13/2024,SOFRAI,,1.13700211\n"
    reading = read(f"Effective Date,Rate Type,Rate (%),SOFR Index\n{rows}", "fixings")
    assert values(reading, "index", "rate_pct") == [("SOFR", 5.31)]
    rows = "".join(f"2024-05-1{3 + at},{1.137 * (1 + 0.0531 / 360) ** at:.8f}\n" for at in range(5))
    assert "compounded index" in refusal(f"Date,SOFR Index\n{rows}", "fixings")


@pytest.mark.parametrize(
    ("header", "last"),
    [
        ("Cancelled", "11:30:00,89.1,5000,Y"),
        ("IsCanceled", "11:30:00,89.1,5000,true"),
        ("Remark", "11:30:00,89.1,5000,N\n2024-05-13,11:30:00,89.1,-5000,N"),
    ],
)
def test_a_flag_or_a_negative_size_cancels(header, last):
    rows = "".join(f"2024-05-13,{row}\n" for row in ("09:15:00,99.5,1000,N", "10:15:00,99.6,2000,N", last))
    reading = read(f"Date,Time,Price,Quantity,{header}\n{rows}", "prices", note="N")
    assert values(reading, "price", "volume") == [(99.6, 3000)]


@pytest.mark.parametrize("headers", ["Bank 5Y,Sovereign 5Y", "Bank,Sovereign"])
def test_a_series_may_be_called_by_a_word_for_names(headers):
    reading = read(f"Date,{headers}\n2024-05-13,140.5,90.5\n", tenor="5Y")
    assert values(reading, "entity", "spread_bp") == [("Bank", 140.5), ("Sovereign", 90.5)]
