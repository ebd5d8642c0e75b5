"""Each layout lists a made-up 4.5% bond of Acme that is due on 15 June 2030."""

from datetime import date

import pytest

from monitor.notes.terms.note_terms import NoteTerms
from tests.support.tables import read

ISIN, CUSIP = "US00999XAA81", "00999XAA8"
LAYOUTS = {
    "Refinitiv": (
        "Issuer,Ticker,Coupon,Maturity,Issue Date,ISIN,Principal Currency,Coupon Type,Callable,Putable\n"
        f"Acme AB,ACME,4.5,15-Jun-2030,15-Jun-2020,{ISIN},Swedish Krona,Plain Vanilla Fixed Coupon,Yes,No",
        {"references": ("ACME",), "issuer": None, "currency": "SEK", "callable": "yes"},
    ),
    "Mergent FISD": (
        "PROSPECTUS_ISSUER_NAME,COMPLETE_CUSIP,MATURITY,SECURITY_LEVEL,COUPON_TYPE,CONVERTIBLE,REDEEMABLE,"
        "OFFERING_DATE,DATED_DATE,INTEREST_FREQUENCY,COUPON,DAY_COUNT_BASIS,CURRENCY\n"
        f"ACME CORP,{CUSIP},20300615,SENS,F,N,N,20200610,20200615,2,4.5,30/360,USD",
        {
            "references": ("ACME CORP",),
            "tier": "subordinated",
            "accrual_start": date(2020, 6, 15),
            "assumed": (),
        },
    ),
    "Invesco": (
        "Fund Ticker,Security Identifier,Holding Ticker,MarketValue,PercentageOfFund,Name,CouponRate,"
        "MaturityDate,Effective Date,Next_Call_Date,Currency\n"
        f"FUND,{CUSIP},ACME,990000,0.5,Acme Corp,4.5,06/15/2030,03/15/2030,03/15/2030,USD\n"
        "FUND,CASHUSD00,,100,0.01,Cash & Equivalents,0,,,,USD",
        {"references": ("ACME",), "call_date": date(2030, 3, 15), "issue_date": date(2016, 6, 15)},
    ),
    "iShares in German": (
        'Fondsposition per,"25.Nov.2025"\n\n'
        "Emittententicker,Name,Anlageklasse,Marktwert,Gewichtung (%),ISIN,Fälligkeit,Kupon (%),Marktwährung\n"
        f'ACME,ACME AB MTN RegS,Anleihen,"1.000.000,00","0,50",{ISIN},15.Juni2030,"4,50",EUR\n'
        'EUR,EUR CASH,Cash,"5,00","0,01",-,-,"0,00",EUR',
        {"references": ("ACME",), "frequency": 1, "calendar": "TARGET"},
    ),
    "ECB eligible assets": (
        "ISIN_CODE\tDENOMINATION\tISSUANCE_DATE\tMATURITY_DATE\tCOUPON_RATE (%)\tISSUER_NAME\t"
        "COUPON_DEFINITION\n"
        f"{ISIN}\tEUR\t15/06/2020 00:00:00\t15/06/2030 00:00:00\t4.5\tAcme AB\tCD4\n"
        "XS0999000028\tEUR\t15/03/2023 00:00:00\t15/03/2030 00:00:00\t3.917\tZeta SA\tCD2",
        {"references": ("Acme AB",), "currency": "EUR", "issue_date": date(2020, 6, 15)},
    ),
    "a German exchange": (
        "Name;ISIN;Emittent;Kupon;Fälligkeit;Währung;Letzter Preis;Nachrangig\n"
        f"Acme AB 4,5% 20/30;{ISIN};Acme AB;4,500 %;15.06.2030;EUR;97,50;Ja",
        {"references": ("Acme AB",), "issuer": None, "tier": "subordinated"},
    ),
    "Bloomberg's fields": (
        "ID_ISIN,SECURITY_DES,CRNCY,CPN,CPN_FREQ,DAY_CNT_DES,ISSUE_DT,MATURITY,IS_SUBORDINATED,FLT_SPREAD,"
        "INDUSTRY_SECTOR\n"
        f"{ISIN},ACME 4 1/2 06/15/30,EUR,4.5,1,ACT/ACT,6/15/2020,6/15/2030,Y,#N/A Field Not Applicable,#N/A",
        {
            "references": ("ACME",),
            "tier": "subordinated",
            "identifiers": ("ACME 4 1/2 06/15/30",),
            "assumed": (),
        },
    ),
}


@pytest.mark.parametrize("vendor", LAYOUTS)
def test_a_vendors_layout(vendor):
    text, expected = LAYOUTS[vendor]
    (note,) = map(NoteTerms.from_row, read(text, "notes").rows.to_dict("records"))
    assert (note.note_id in (ISIN, CUSIP), note.coupon_pct, note.maturity) == (True, 4.5, date(2030, 6, 15))
    assert {name: getattr(note, name) for name in expected} == expected
