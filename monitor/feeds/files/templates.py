"""A small example of each input kind in its native columns, for users to fill in. The figures are made up."""

from pathlib import Path

from monitor.notes.terms.gallery import write_gallery

TEMPLATES = {
    "notes": """\
note_id,name,references,issuer,currency,issue_date,maturity,coupon_pct,index,frequency,recovery_pct,quote
EXAMPLE-1,Fixed-rate note,Example Corp,Example Bank,EUR,2023-06-20,2028-06-20,4.5,,1,,clean
EXAMPLE-2,Floating-rate note,Example Corp,Example Bank,EUR,2023-06-20,2028-06-20,1.5,EURIBOR3M,4,0,clean
""",
    "cds": """\
date,entity,tenor,spread_bp,recovery_pct
2024-05-03,Example Corp,3Y,95,40
2024-05-03,Example Corp,5Y,130,40
2024-05-03,Example Bank,5Y,55,40
""",
    "curves": """\
date,curve,tenor,rate_pct,type
2024-05-03,EUR,1Y,3.4,zero
2024-05-03,EUR,5Y,2.8,zero
""",
    "svensson": """\
date,curve,beta0,beta1,beta2,beta3,tau1,tau2,compounding
2024-05-03,EUR_GOVERNMENT,2.6,1.2,-1.5,0.4,1.8,9.5,continuous
""",
    "prices": """\
date,note_id,price,bid,ask,volume
2024-05-03,EXAMPLE-1,101.25,,,50000
2024-05-03,EXAMPLE-2,,97.5,98.5,
""",
    "fixings": """\
date,index,rate_pct
2024-03-18,EURIBOR3M,3.9
""",
    "equity": """\
date,entity,close
2024-05-03,Example Corp,24.6
""",
    "events": """\
date,entity,event,value
2024-05-03,Example Corp,rating,BBB
2024-05-03,Example Retail,default,12.5
""",
    "options": """\
date,entity,tenor,vol_50d_pct,vol_25d_pct
2024-05-03,Example Corp,2M,32,36
""",
    "balance": """\
date,entity,debt,shares,short_term_debt
2024-03-31,Example Corp,5200000000,310000000,800000000
""",
    "calls": """\
note_id,call_date,call_price
EXAMPLE-1,2026-06-20,101
EXAMPLE-1,2027-06-20,100
""",
    "entities": """\
entity,rating,sector,region
Example Corp,BBB,Industrials,Europe
Example Bank,A+,Financials,Europe
""",
    "constituents": """\
basket,entity,weight
Example Index,Example Corp,50
Example Index,Example Retail,50
""",
    "base_correlations": """\
date,basket,detachment_pct,correlation
2024-05-03,Example Index,10,0.35
2024-05-03,Example Index,20,0.45
""",
    "positions": """\
date,note_id,face,book,mark
2024-05-03,EXAMPLE-1,1000000,Treasury,101.1
2024-05-03,EXAMPLE-2,-500000,Trading,
""",
}


def write_templates(folder: Path) -> list[Path]:
    """Write `<kind>.csv` for each kind that has no such file in `folder`, and return the new paths."""
    folder.mkdir(parents=True, exist_ok=True)
    paths = {folder / f"{kind}.csv": text for kind, text in TEMPLATES.items()}
    new = [path for path in paths if not path.exists()]
    for path in new:
        path.write_text(paths[path], encoding="utf-8")
    write_gallery(folder / "gallery")
    return new
