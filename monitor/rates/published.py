"""Reads the Svensson parameters that central banks publish, one row a parameter."""

import numpy as np
import pandas as pd

from monitor.dates.days import to_date, to_days
from monitor.findings import Finding
from monitor.ragged import distinct
from monitor.rates.quotes import HIGHEST_PCT, LOWEST_PCT
from monitor.rates.svensson import Svensson

PUBLISHED_YEARS = 30
_PARAMETERS = ("beta0", "beta1", "beta2", "beta3", "tau1", "tau2")
_PERIODS = {"continuous": 0, "annual": 1, "semiannual": 2}


def read_parameters(
    table: pd.DataFrame, names: np.ndarray
) -> tuple[np.ndarray, np.ndarray, Svensson, list[Finding]]:
    """The place in `names`, the day and the curve of each complete and sound set."""
    name, day = pd.Index(names).get_indexer(table["curve"]), to_days(table["date"])
    samples, row = distinct(name, day)
    name, day = name[samples], day[samples]
    column = pd.Index(_PARAMETERS).get_indexer(pd.Index(_folded(table["parameter"])))
    values = np.full((len(samples), len(_PARAMETERS) + 1), np.nan)  # the last column takes unknown names
    values[row, column] = table["value"].to_numpy(dtype=float, na_value=np.nan)
    values = values[:, :-1]
    # Nelson-Siegel. The Federal Reserve writes it as a beta3 of zero and a dummy tau2.
    values[np.isnan(values[:, 3::2]).all(axis=1) | (values[:, 3] == 0), 3::2] = 0, 1

    compounding = _folded(table["compounding"])
    stated = np.zeros((len(samples), len(_PERIODS) + 1), dtype=bool)
    given = compounding != ""
    stated[row[given], pd.Index(list(_PERIODS)).get_indexer(compounding[given])] = True
    curves = Svensson(values[:, :4], values[:, 4:], stated[:, :-1].argmax(axis=1))

    missing = np.isnan(values)
    unclear = stated[:, -1] | (stated.sum(axis=1) > 1)
    with np.errstate(all="ignore"):
        years = np.array([[1.0], [2], [5], [10], [20], [PUBLISHED_YEARS]])
        rates = curves.rate_pct(np.arange(len(samples)), years)
    sound = (curves.taus > 0).all(axis=1) & ((rates >= LOWEST_PCT) & (rates <= HIGHEST_PCT)).all(axis=0)

    def fault(index: int) -> str:
        if missing[index].any():
            return f"lack {', '.join(np.array(_PARAMETERS)[missing[index]])}."
        if unclear[index]:
            return f"need one compounding: {', '.join(_PERIODS)}."
        return (
            f"do not give rates between {LOWEST_PCT}% and {HIGHEST_PCT}%. "
            "Betas are in percent, and taus in years and above zero."
        )

    usable = sound & ~unclear
    findings = [
        Finding(to_date(day[i]), names[name[i]], "bad_svensson", f"The Svensson parameters {fault(i)}")
        for i in np.flatnonzero(~usable).tolist()
    ]
    return name[usable], day[usable], curves[usable], findings


def _folded(column: pd.Series) -> np.ndarray:
    codes, texts = pd.factorize(column)
    return np.array([*(str(text).strip().casefold() for text in texts), ""], dtype=object)[codes]
