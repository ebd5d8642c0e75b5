"""Call schedules, entities, baskets, correlations and positions, as people and vendors lay them out."""

from datetime import date

import pytest

from tests.support.tables import read, refusal, values, workbook

A, B = "US00999XAA81", "US00999XAB64"
CALLS = [(A, "2026-06-15", 102), (A, "2027-06-15", 100), (B, "2028-01-23", 100)]


@pytest.mark.parametrize(
    "text",
    [
        f"note_id,call_date,call_price\n{A},2026-06-15,102\n{A},2027-06-15,100\n{B},2028-01-23,100",
        f"Security,Call Date,Call Price\n{A} Corp,6/15/2026,102\n,6/15/2027,Par\n{B} Corp,1/23/2028,100",
        f"ISIN,Call Date 1,Call Price 1,Call Date 2,Call Price 2\n"
        f"{A},2026-06-15,102,2027-06-15,100\n{B},2028-01-23,100,,",
        f"Papper;Dag;Belopp\n{A};15.06.2026;102,00%\n{A};15.06.2027;100,00%\n{B};23.01.2028;100,00%",
        f"{A},2026-06-15,102\n{A},2027-06-15,100\n{B},2028-01-23,100",
        f"isin,type,date,price\n{A},Make Whole,2020-06-15,100\n{A},Call,2026-06-15,102\n"
        f"{A},Call,2027-06-15,100\n{B},Call,2028-01-23,100\nUS00999XAC48,,,",
    ],
)
def test_call_schedules(text):
    reading = read(text, "calls")
    assert (values(reading, "note_id", "call_date", "call_price"), reading.findings) == (CALLS, ())


def test_one_bonds_schedule_takes_its_name_from_the_option():
    text = "Call Date,Call Price\n2028-01-23,100"
    assert "--note" in refusal(text, "calls")
    assert values(read(text, "calls", note=B), "note_id", "call_date", "call_price") == CALLS[2:]


@pytest.mark.parametrize("bad", ["2027-06-31,100", "2027-06-15,1.0", "2027-06-15,", "2026-06-15,101"])
def test_a_schedule_with_a_bad_row_is_not_loaded_in_part(bad):
    reading = read(f"isin,call_date,call_price\n{A},2026-06-15,102\n{A},{bad}\n{B},2028-01-23,100", "calls")
    assert values(reading, "note_id") == [(B,)]
    assert {each.subject for each in reading.findings} == {A}


@pytest.mark.parametrize(
    ("header", "cell", "style", "frequency"),
    [
        ("call_style", "bermudan", "bermudan", 0),
        ("Call Type", "European Call", "bermudan", 0),
        ("Call Type", "Continuously callable", "american", 0),
        ("Art", "Bermudan", "bermudan", 0),
        ("CALL_DISCRETE", "Y", "bermudan", 0),
        ("Call Frequency", "Quarterly", "bermudan", 4),
        ("Call Frequency", "Anytime", "american", 0),
    ],
)
def test_a_schedule_states_its_style(header, cell, style, frequency):
    rows = read(f"isin,call_date,call_price,{header}\n{B},2028-01-23,100,{cell}", "calls").rows
    assert (rows["call_style"][0], rows["call_frequency"].fillna(0)[0]) == (style, frequency)


def test_a_style_that_is_not_known_is_refused():
    assert "'Asian'" in refusal(f"isin,call_date,call_price,call_style\n{B},2028-01-23,100,Asian", "calls")


def test_a_put_is_no_call():
    reading = read(f"isin,put/call,date,price\n{A},Put,2026-06-15,100\n{B},Call,2028-01-23,100", "calls")
    assert (values(reading, "note_id"), reading.findings[0].kind) == ([(B,)], "not_a_call")


@pytest.mark.parametrize(
    ("cell", "rating"),
    [
        ("BBB+", "BBB+"),
        ("Baa1 *-", "Baa1"),
        ("(P)A2", "A2"),
        ("A-u", "A-"),
        ("BB\N{MINUS SIGN}/Stable", "BB-"),
        ("BBB (high)", "BBB+"),
        ("AAL", "AA-"),
        ("NR", None),
        ("WR", None),
    ],
)
def test_ratings_on_any_agencys_scale(cell, rating):
    assert values(read(f"entity,rating\nAcme,{cell}", "entities"), "rating") == [(rating,)]


@pytest.mark.parametrize("cell", ["good", "A-1+", "Banks"])
def test_a_text_that_is_no_long_term_rating_is_refused(cell):
    assert "is not a rating" in refusal(f"entity,rating\nAcme,{cell}", "entities")


def test_of_several_agencies_the_second_best_counts():
    text = "Issuer,S&P,Moody's,Fitch,Industry,Country\nAcme,A,Baa1,BBB-,Autos,Sweden\nZeta,BB,NR,B+,Banks,NA"
    assert values(read(text, "entities"), "entity", "rating", "sector", "region") == [
        ("Acme", "Baa1", "Autos", "Sweden"),
        ("Zeta", "B+", "Banks", "NA"),
    ]


def test_a_history_of_quotes_gives_each_names_latest_senior_rating():
    text = """
        Date,Ticker,Tier,Spread5y,AvRating,ImpliedRating,Sector
        2024-05-02,ACME,SNRFOR,0.01,A,BB,Industrials
        2024-05-03,ACME,SUBLT2,0.02,BB,B,Industrials
        2024-05-03,ACME,SNRFOR,0.01,BBB,BB,
        """
    assert values(read(text, "entities"), "entity", "rating", "sector") == [("ACME", "BBB", "Industrials")]


def test_holdings_give_entities_under_the_names_that_their_notes_get():
    text = f"""
        Name,Sector,Asset Class,ISIN,Location,Maturity
        USD CASH,Cash,Cash,-,United States,-
        ACME CORP 144A,Banking,Fixed Income,{A},United States,2030-06-15
        ACME CORP (FXD-FRN) MTN,Banking,Fixed Income,{B},United States,2035-01-23
        """
    assert values(read(text, "entities"), "entity", "sector") == [("ACME CORP", "Banking")]


def test_an_entity_listed_twice_with_two_ratings_is_set_aside():
    reading = read("entity,rating\nAcme,A\nAcme,BB\nZeta,B\nZeta,B", "entities")
    assert (values(reading, "entity"), reading.findings[0].kind) == ([("Zeta",)], "conflicting_duplicate")


def test_constituents_of_the_latest_day_without_names_that_have_left():
    text = """
        As of,Reference Entity,Weight (%)
        2024-01-02,Old Name,50
        2024-05-03,Acme,60%
        2024-05-03,Zeta,40%
        2024-05-03,Gone,0%
        ,Total,100%
        """
    assert "--basket" in refusal(text, "constituents")
    reading = read(text, "constituents", basket="Mine")
    assert values(reading, "basket", "entity", "weight") == [("Mine", "Acme", 60), ("Mine", "Zeta", 40)]


def test_a_bare_list_of_names_is_a_basket_of_equal_weights():
    reading = read("entity\nAcme\nZeta Motor", "constituents", basket="Mine")
    assert values(reading, "entity", "weight") == [("Acme", None), ("Zeta Motor", None)]


def test_total_is_a_company_too():
    reading = read("entity,weight\nAcme,1\nTotal,1\nZeta,1\nTotal,3", "constituents", basket="Mine")
    assert values(reading, "entity", "weight") == [("Acme", 1), ("Total", 1), ("Zeta", 1)]


def test_a_basket_with_a_weight_missing_is_not_loaded():
    reading = read("basket,entity,weight\nX,Acme,50\nX,Zeta,\nY,Acme,\nY,Zeta,", "constituents")
    assert values(reading, "basket") == [("Y",), ("Y",)]


@pytest.mark.parametrize(
    "content",
    [
        "date,basket,detachment_pct,correlation\n2024-05-03,X,3,0.4\n2024-05-03,X,7,0.55",
        "Date,Index,Tranche,Base Correlation\n2024-05-03,X,0-3%,40\n2024-05-03,X,3%-7%,55",
        "Date,Index,Attachment,Detachment,Base Corr\n2024-05-03,X,0,0.03,40%\n2024-05-03,X,0.03,0.07,55%",
        "Date,Index,0-3%,3-7%,7-15%\n2024-05-03,X,0.4,0.55,",
        workbook(
            {"S": [["Date", "Index", 0.03, 0.07], [date(2024, 5, 3), "X", 40, 55]]}, {"C1": "0%", "D1": "0%"}
        ),
    ],
    ids=["native", "tranches", "decimals", "side by side", "workbook"],
)
def test_base_correlations(content):
    assert values(read(content, "base_correlations"), "date", "basket", "detachment_pct", "correlation") == [
        ("2024-05-03", "X", 3, 0.4),
        ("2024-05-03", "X", 7, 0.55),
    ]


POSITIONS = [("2024-05-03", A, 2e6), ("2024-05-03", B, -5e5)]


@pytest.mark.parametrize(
    "text",
    [
        f'As of Date,ISIN,Par Value\n2024-05-03,{A},"2,000,000"\n2024-05-03,{B},"(500,000)"\n'
        'Total,,"1,500,000"',
        f"Positions as of 3 May 2024\n\nISIN;Nominal;Maturity\n"
        f"{A};2.000.000;15.06.2030\n{B};-500.000;23.01.2035",
        f"date,isin,Long/Short,Face (000s)\n2024-05-03,{A},Long,2000\n2024-05-03,{B},Short,500",
        f"date,isin,Lot,Quantity\n2024-05-03,{A},1,1000000\n2024-05-03,{A},2,1000000\n2024-05-03,{B},3,-500000",
        f"2024-05-03,{A},2000000\n2024-05-03,{B},-500000",
    ],
)
def test_positions(text):
    reading = read(text, "positions")
    assert (values(reading, "date", "note_id", "face"), reading.findings) == (POSITIONS, ())


def test_a_bonds_own_date_never_dates_a_position():
    text = f"ISIN,Par,Maturity,Effective Date\n{A},2000000,2030-06-15,2020-06-15"
    assert "--date" in refusal(text, "positions")
    reading = read(text, "positions", date=date(2024, 5, 3), book="Desk")
    assert values(reading, "date", "book") == [("2024-05-03", "Desk")]


def test_a_closed_position_is_stored_and_two_faces_for_one_are_not():
    reading = read(
        f"date,note_id,face\n2024-05-03,{A},0\n2024-05-03,{B},1000\n2024-05-03,{B},2000", "positions"
    )
    assert (values(reading, "face"), reading.findings[0].kind) == ([(0,)], "conflicting_duplicate")


def test_a_column_that_is_left_over_under_unknown_headers_is_asked_about():
    text = f"a,b,c,d\n2024-05-03,{A},2000000,Desk"
    assert "--column 'd=NAME'" in refusal(text, "positions")
    assert values(read(text, "positions", columns={"d": "book"}), "face", "book") == [(2e6, "Desk")]


def test_base_correlations_are_known_by_their_contents():
    text = "Päivä,Raja,Korrelaatio\n2024-05-13,3,0.45\n2024-05-13,6,0.55\n2024-05-13,12,0.68\n"
    reading = read(text, "base_correlations", basket="Main")
    assert values(reading, "detachment_pct", "correlation") == [(12, 0.68), (3, 0.45), (6, 0.55)]
