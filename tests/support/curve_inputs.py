"""Inputs of discount and hazard curves, from a few plain values."""

import numpy as np
import pandas as pd
import QuantLib as ql

from monitor.credit.hazard.strips import Strips
from monitor.dates.cds import standard_maturity
from monitor.dates.days import to_days
from monitor.rates.build import build_curves

NO_ROWS = pd.DataFrame()
_QUANTLIB_EPOCH = 25_569


def ql_date(day):
    return ql.Date(int(day) + _QUANTLIB_EPOCH)


def from_ql(date):
    return date.serialNumber() - _QUANTLIB_EPOCH


def rate_rows(date, curve, **quotes):
    """Each keyword is a type, with its rates in percent by tenor."""
    rows = [(tenor, rate, kind) for kind, rates in quotes.items() for tenor, rate in rates.items()]
    table = pd.DataFrame(rows, columns=["tenor", "rate_pct", "type"])
    return table.assign(date=pd.Timestamp(date), curve=curve)


def parameter_rows(date, curve, compounding, **parameters):
    table = pd.DataFrame(parameters.items(), columns=["parameter", "value"])
    return table.assign(date=pd.Timestamp(date), curve=curve, compounding=compounding)


def built(quotes=NO_ROWS, svensson=NO_ROWS, method="bootstrap", **currencies):
    return build_curves(quotes, svensson, method, currencies)


def nodes_of(curves, row=0):
    """The days and the logs of one curve's nodes, as lists, to compare to the last bit."""
    days = curves.nodes(np.array([row]))[1]
    return days.tolist(), curves.log_at(row, days).tolist()


def strips_of(dates, months, spreads_bp, recovery=0.4):
    """Standard contracts on discount curve 0. A row of `spreads_bp` may have gaps, as NaN."""
    spreads = np.atleast_2d(spreads_bp) / 1e4
    days = np.broadcast_to(to_days(dates), len(spreads))
    order = np.argsort(np.isnan(spreads), axis=1, kind="stable")
    maturities = standard_maturity(days[:, None], np.asarray(months))
    return Strips(
        days,
        np.zeros(len(days), dtype=int),
        np.broadcast_to(recovery, len(days)),
        np.take_along_axis(maturities, order, axis=1),
        np.take_along_axis(spreads, order, axis=1),
    )
