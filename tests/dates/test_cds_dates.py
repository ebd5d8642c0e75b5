import json

import numpy as np
import pytest
import QuantLib as ql

from monitor.dates.cds import accrual_start, cash_settlement, standard_maturity
from monitor.dates.days import to_days
from tests.support.curve_inputs import from_ql, ql_date


@pytest.mark.parametrize(
    ("trade", "months", "maturity"),
    [
        # ISDA's questions and answers on the single-name roll (December 2015), section 11.
        ("2016-03-19", 3, "2016-03-20"),
        ("2016-03-20", 3, "2016-09-20"),
        ("2016-06-20", 3, "2016-09-20"),
        # Not September, as the quarterly rule would have it.
        ("2025-07-01", 60, "2030-06-20"),
        # The last quarterly roll, and the December that first had none.
        ("2015-06-22", 60, "2020-09-20"),
        ("2015-09-21", 60, "2020-12-20"),
        ("2015-12-21", 60, "2020-12-20"),
    ],
)
def test_the_roll_rule_is_that_of_the_trade_date(trade, months, maturity):
    assert standard_maturity(to_days(trade), months) == to_days(maturity)


def test_every_day_across_the_change_of_rule_agrees_with_quantlib():
    days = np.arange(to_days("2014-12-01"), to_days("2017-04-01"))
    rules = [
        ql.DateGeneration.CDS2015 if day >= to_days("2015-12-20") else ql.DateGeneration.CDS for day in days
    ]
    for months in (6, 60):
        period = ql.Period(months, ql.Months)
        expected = [ql.cdsMaturity(ql_date(day), period, rule) for day, rule in zip(days, rules, strict=True)]
        assert standard_maturity(days, months).tolist() == list(map(from_ql, expected))
    settled = [from_ql(ql.WeekendsOnly().advance(ql_date(day), 3, ql.Days)) for day in days]
    assert cash_settlement(days).tolist() == settled


def test_all_published_roll_dates(shared):
    cases = json.loads((shared / "reference/cds_roll_dates.json").read_text())["cases"]
    assert len(cases) == 138
    for case in cases:
        trade = to_days(case["trade_date"])
        maturity = standard_maturity(trade, case["tenor_months"], case["roll"] == "semiannual_2015")
        assert maturity == to_days(case["maturity"]), case
        assert accrual_start(trade, maturity) == to_days(case["accrual_start"]), case
