"""Ten publishers' layouts that the reader does not know as such. The figures are made up."""

from datetime import date

import pytest

from tests.support.advice import readings_by_advice
from tests.support.tables import read, refusal, values

PRICE, RATE = ("date", "note_id", "price"), ("date", "tenor", "rate_pct")
MAY_13, MAY_14, MAY_15 = "2024-05-13", "2024-05-14", "2024-05-15"

MOSCOW_EXCHANGE = """history

BOARDID;TRADEDATE;SHORTNAME;SECID;NUMTRADES;VALUE;LOW;HIGH;CLOSE;LEGALCLOSEPRICE;ACCINT;YIELDCLOSE;OPEN;VOLUME;MATDATE
TQCB;2024-05-13;Пример 1;RU000A10ZZ12;41;1830450.5;97.1;97.9;97.5;97.45;12.3;15.2;97.2;1877;2027-03-04
TQCB;2024-05-13;Пример 2;RU000A10ZZ20;12;404100;101;101.4;101.25;101.2;3.1;14.8;101.1;399;2028-11-20
TQCB;2024-05-14;Пример 1;RU000A10ZZ12;37;990300;97.3;97.8;97.6;97.6;12.6;15.1;97.5;1015;2027-03-04
TQCB;2024-05-14;Пример 2;RU000A10ZZ20;9;202800;101.2;101.6;101.4;101.4;3.4;14.7;101.3;200;2028-11-20

history.cursor

INDEX;TOTAL;PAGESIZE
0;4;100
""".encode("cp1251")
INDIAN_EXCHANGE = """\
TradDt,BizDt,Sgmt,FinInstrmId,ISIN,TckrSymb,XpryDt,OpnPric,HghPric,LwPric,ClsPric,LastPric,PrvsClsgPric,TtlTradgVol,TtlTrfVal
2024-05-13,2024-05-13,CM,7001,INE999Z07019,850EX28,,101.1,101.6,100.9,101.4,101.45,101.0,520,52728.0
2024-05-13,2024-05-13,CM,7002,INE999Z07027,910EX30,,104.0,104.5,103.8,104.2,104.1,104.3,75,7815.0
"""
TREASURY_WITH_NO_HEADER = """\
912797ZZ3,MARKET BASED BILL,0.0,08/15/2024,,98.671,98.668,98.684
91282CZZ7,MARKET BASED NOTE,0.0425,11/30/2026,,99.0625,99.03125,99.125
912810ZZ4,MARKET BASED BOND,0.045,08/15/2039,,100.484375,100.40625,100.28125
"""
SWISS_NATIONAL_BANK = """\
"CubeId";"rendoblid"
"PublishingDate";"2024-06-03 14:30"

"Date";"D0";"Value"
"2024-05-13";"1J";"1.182"
"2024-05-13";"5J";"0.716"
"2024-05-13";"10J";"0.702"
"2024-05-14";"1J";"1.175"
"2024-05-14";"5J";"0.722"
"2024-05-14";"10J";"0.711"
"""
JAPANESE_MINISTRY = """\
国債金利情報,,,(単位 : %)
基準日,1年,5年,10年
R6.5.13,0.135,0.545,0.945
R6.5.14,0.142,0.561,0.958
""".encode("cp932")
BRAZILIAN_ASSOCIATION = """\
Associação de exemplo

Titulo@Data Referencia@Codigo@Data Base/Emissao@Data Vencimento@Tx. Compra@Tx. Venda@PU
LTN@20240513@100000@20220107@20260101@10,6412@10,6201@848,112233
LTN@20240514@100000@20220107@20260101@10,6012@10,5855@848,902211
LTN@20240515@100000@20220107@20260101@10,5831@10,5610@849,450127
""".encode("latin-1")
ENHANCED_TRACE = """\
cusip_id,trd_exctn_dt,trd_exctn_tm,trd_rpt_dt,msg_seq_nb,trc_st,entrd_vol_qt,rptd_pr,yld_pt,rpt_side_cd
99999ZAA5,20240513,10:02:11,20240513,1101,T,250000,98.5,5.41,S
99999ZAA5,20240513,15:40:00,20240513,1188,T,100000,98.75,5.36,B
99999ZAA5,20240513,16:05:30,20240513,1190,T,50000,89.75,7.42,S
99999ZAA5,20240513,16:05:30,20240514,1190,X,50000,89.75,7.42,S
99999ZAA5,20240514,09:31:02,20240514,1020,T,75000,98.9,5.33,S
"""
GERMAN_FUND = """\
Fondsposition per,"13.Mai2024"
\u00a0
Emittententicker,Name,Anlageklasse,Marktwert,Gewichtung (%),Nominale,ISIN,Kurs,Fälligkeit,Kupon (%)
"B","BEISPIEL","Anleihen","1.970.400,00","0,81","2.000.000,00","XS9999999915","98,52","15.März2029","3,25"
"B","BEISPIEL","Anleihen","1.041.000,00","0,43","1.000.000,00","XS9999999923","104,10","02.Okt.2031","4,75"
"EUR","EUR CASH","Cash","310.200,00","0,13","310.200,00","-","100,00","-","0,00"
"""
KOREAN_PORTAL = """\
"날짜","종가","시가","고가","저가","변동 %"
"2024- 05- 15","36.25","36.90","37.10","36.10","-1.76%"
"2024- 05- 14","36.90","37.40","37.55","36.70","-1.07%"
"2024- 05- 13","37.30","37.15","37.60","37.05","0.54%"
"""
NORGES_BANK = """\
FREQ;Frekvens;TENOR;Løpetid;INSTRUMENT_TYPE;Instrumenttype;DECIMALS;TIME_PERIOD;OBS_VALUE
B;Virkedag;3Y;3 år;GBON;Statsobligasjoner;3;2024-05-13;3,712
B;Virkedag;3Y;3 år;GBON;Statsobligasjoner;3;2024-05-14;3,698
B;Virkedag;10Y;10 år;GBON;Statsobligasjoner;3;2024-05-13;3,655
B;Virkedag;10Y;10 år;GBON;Statsobligasjoner;3;2024-05-14;3,641
"""


def grid(days, names, figures):
    """A row for each day and name, from the figures of one day after another."""
    keys = [(day, name) for day in days for name in names]
    return [(*key, figure) for key, figure in zip(keys, figures, strict=True)]


CASES = {
    "Moscow Exchange": (
        (MOSCOW_EXCHANGE, "prices", {}),
        grid([MAY_13, MAY_14], ["RU000A10ZZ12", "RU000A10ZZ20"], [97.5, 101.25, 97.6, 101.4]),
    ),
    "National Stock Exchange of India": (
        (INDIAN_EXCHANGE, "prices", {}),
        grid([MAY_13], ["INE999Z07019", "INE999Z07027"], [101.4, 104.2]),
    ),
    "FedInvest": (
        (TREASURY_WITH_NO_HEADER, "prices", {"date": date(2024, 5, 13)}),
        grid([MAY_13], ["912797ZZ3", "91282CZZ7", "912810ZZ4"], [98.684, 99.125, 100.28125]),
    ),
    "Swiss National Bank": (
        (SWISS_NATIONAL_BANK, "curves", {"curve": "CHF", "type": "zero"}),
        grid([MAY_13, MAY_14], ["1Y", "5Y", "10Y"], [1.182, 0.716, 0.702, 1.175, 0.722, 0.711]),
    ),
    "Japan's Ministry of Finance": (
        (JAPANESE_MINISTRY, "curves", {"curve": "JPY", "type": "par"}),
        grid([MAY_13, MAY_14], ["1Y", "5Y", "10Y"], [0.135, 0.545, 0.945, 0.142, 0.561, 0.958]),
    ),
    "ANBIMA": (
        (BRAZILIAN_ASSOCIATION, "prices", {"note": "LTN26"}),
        grid([MAY_13, MAY_14, MAY_15], ["LTN26"], [848.112233, 848.902211, 849.450127]),
    ),
    "Enhanced TRACE": ((ENHANCED_TRACE, "prices", {}), grid([MAY_13, MAY_14], ["99999ZAA5"], [98.75, 98.9])),
    "iShares in German": (
        (GERMAN_FUND, "prices", {}),
        grid([MAY_13], ["XS9999999915", "XS9999999923"], [98.52, 104.1]),
    ),
    "Investing.com in Korean": (
        (KOREAN_PORTAL, "cds", {"entity": "Korea", "tenor": "5Y"}),
        grid([MAY_13, MAY_14, MAY_15], ["Korea"], [37.3, 36.9, 36.25]),
    ),
    "Norges Bank": (
        (NORGES_BANK, "curves", {"curve": "NOK", "type": "par"}),
        grid([MAY_13, MAY_14], ["3Y", "10Y"], [3.712, 3.655, 3.698, 3.641]),
    ),
}
COLUMNS = {"prices": PRICE, "curves": RATE, "cds": ("date", "entity", "spread_bp")}
ASK_FIRST = {"FedInvest": "--column '8=price' (98.684)", "ANBIMA": "--column 'PU=price'"}


@pytest.mark.parametrize("publisher", CASES)
def test_it_loads_or_its_refusal_leads_to_the_rows(publisher):
    (content, kind, options), expected = CASES[publisher]
    if publisher in ASK_FIRST:
        assert ASK_FIRST[publisher] in refusal(content, kind, **options)
        readings = readings_by_advice(lambda changed: read(content, kind, **changed), options)
    else:
        readings = [read(content, kind, **options)]
    assert sorted(expected, key=str) in [values(reading, *COLUMNS[kind]) for reading in readings]
