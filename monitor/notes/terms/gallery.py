"""Credit-linked notes of the kinds that are sold, each as one row of terms for users to copy.

The structures, dates and coupons follow issuers' published terms as far as those were given. The names are
invented, and so are the terms that were not.
"""

# ruff: noqa: E501 (a row of a file cannot be wrapped)

from pathlib import Path

GALLERY = {
    "single_name_quoted_dirty": """\
note_id,name,references,issuer,currency,issue_date,maturity,observation_end,coupon_pct,calendar,credit_events,extension_days,quote,quote_per
SINGLE-1,1% on one name and quoted dirty per 10000,Example Health,Example Bank,EUR,2019-07-24,2028-01-10,2028-01-03,1,TARGET,bankruptcy|failure_to_pay|restructuring,365,dirty,10000
""",
    "amortising": """\
note_id,name,references,issuer,currency,issue_date,maturity,coupon_pct,amortisation
AMORTISING-1,Repaid in five yearly parts,Example Corp,Example Bank,EUR,2020-02-28,2030-02-28,0.04,2026-02-28:20|2027-02-28:20|2028-02-28:20|2029-02-28:20
""",
    "step_up": """\
note_id,name,references,issuer,currency,issue_date,maturity,observation_start,observation_end,coupon_pct,coupon_steps
STEP-UP-1,A coupon that rises twice,Example Motors,Example Bank,EUR,2016-02-19,2024-07-15,2016-01-25,2024-07-08,1.25,2019-07-15:1.75|2022-07-15:2.25
""",
    "linear_basket": """\
note_id,name,references,issuer,structure,currency,issue_date,maturity,coupon_pct
LINEAR-1,A quarter on each of four names,Example Insurance|Example Corp|Example Sugar|Example Motors,Example Bank,linear,EUR,2022-06-17,2025-06-25,1.55
""",
    "first_to_default": """\
note_id,name,references,issuer,structure,currency,issue_date,maturity,coupon_pct
FIRST-1,First to default of five banks,Bank A|Bank B|Bank C|Bank D|Bank E,Example Bank,first_to_default,EUR,2007-02-15,2012-06-21,5
""",
    "floater_with_odd_periods": """\
note_id,name,references,issuer,currency,cds_currency,issue_date,first_coupon_date,maturity,index,coupon_pct,frequency,business_day
FLOATER-1,Coupons on the 20th and maturity on the 5th,Example Retail,Example Bank,SEK,EUR,2018-03-05,2018-04-20,2023-03-05,STIBOR3M,5.8,4,modified_following
""",
    "index_tranche": """\
note_id,name,references,basket_size,issuer,structure,attachment_pct,detachment_pct,recovery_pct,attachment_correlation,detachment_correlation,currency,issue_date,maturity,observation_start,observation_end,coupon_pct
TRANCHE-1,Defaults 10 to 24 of 75 cost a fifteenth each,iTraxx Crossover S28,75,Example Bank,tranche,12,32,0,0.3,0.5,EUR,2017-12-20,2023-01-20,2017-12-15,2022-12-20,4
""",
    "index_tranche_without_coupons": """\
note_id,name,references,basket_size,issuer,structure,attachment_pct,detachment_pct,recovery_pct,currency,issue_date,maturity,observation_end,coupon_pct,frequency,redemption_pct
TRANCHE-2,Repays 149% of what is left,iTraxx Crossover S30,75,Example Bank,tranche,12,32,0,EUR,2019-01-10,2024-01-20,2023-12-20,0,0,149
""",
    "index_with_look_back": """\
note_id,name,references,basket_size,issuer,structure,recovery_pct,currency,cds_currency,issue_date,maturity,observation_start,observation_end,coupon_pct
INDEX-1,Each default costs 1% and looks back 60 days,CDX HY S24,100,Example Bank,linear,0,EUR,USD,2015-05-26,2020-07-20,2015-03-27,2020-06-20,5.5
""",
    "callable": """\
note_id,name,references,issuer,currency,issue_date,maturity,coupon_pct,frequency,day_count,call_date,call_frequency
CALLABLE-1,Callable each quarter after a year,Example Airline,Example Bank,EUR,2024-06-28,2032-06-28,6.24,4,30/360,2025-06-28,4
""",
    "callable_with_interest_at_the_end": """\
note_id,name,references,tier,issuer,currency,issue_date,maturity,coupon_pct,frequency,day_count,call_date,call_frequency
CALLABLE-2,All interest is paid at the call or at maturity,Bank A,subordinated,Example Bank,EUR,2024-02-29,2032-06-30,6.9,0,30/360,2025-06-30,1
""",
    "callable_fixed_to_floating": """\
note_id,name,references,issuer,currency,issue_date,maturity,coupon_pct,frequency,day_count,index,float_from,margin_pct,float_frequency,floor_pct,cap_pct,call_date,call_frequency
CALLABLE-3,Fixed for two years and then floating from 0% to 5%,Example Corp,Example Bank,EUR,2024-03-20,2032-03-20,5,1,30/360,EURIBOR3M,2026-03-20,1.2,4,0,5,2026-03-20,1
""",
    "senior_non_preferred_basket": """\
note_id,name,references,tier,issuer,structure,currency,issue_date,maturity,coupon_pct,credit_events
BANKS-1,Three banks' senior non-preferred debt,Bank A|Bank B|Bank C,senior_non_preferred,Example Bank,linear,EUR,2024-03-20,2031-01-10,5,bankruptcy|failure_to_pay|restructuring|governmental_intervention
""",
    "other_currency": """\
note_id,name,references,issuer,currency,cds_currency,issue_date,maturity,coupon_pct,day_count
QUANTO-1,In francs on a name whose CDS trades in dollars,Example Motors,Example Bank,CHF,USD,2019-11-20,2026-11-20,2.1,30E/360
""",
    "floater_that_goes_ex": """\
note_id,name,references,issuer,currency,cds_currency,issue_date,maturity,index,coupon_pct,frequency,business_day,ex_coupon_calendar_days,settlement_days
FLOATER-2,The books close ten days before a coupon,Example Power,Example Bank,ZAR,USD,2018-03-15,2023-03-12,JIBAR3M,2,4,following,10,3
""",
    "principal_protected": """\
note_id,name,references,issuer,structure,principal_protected,currency,issue_date,maturity,coupon_pct
PROTECTED-1,Only the coupons are at risk,Example Corp|Example Retail,Example Bank,first_to_default,yes,EUR,2024-03-20,2029-06-20,4.2
""",
}


def write_gallery(folder: Path) -> None:
    """Write a file for each note that has none in `folder`."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in GALLERY.items():
        if not (path := folder / f"{name}.csv").exists():
            path.write_text(text, encoding="utf-8")
