"""Whose defaults each note-day depends on, with the curves and recoveries in force that day."""

from dataclasses import dataclass, replace

import numpy as np

from monitor.marks import Mark
from monitor.notes.market.credit_lines import CreditLines
from monitor.notes.pricing.exposure import Exposure
from monitor.notes.pricing.groups import NoteDays
from monitor.notes.pricing.members import members_of
from monitor.notes.terms.book import Book

_DAILY_MARKS = (Mark.CDS_CARRIED, Mark.CDS_SUSPECT, Mark.CDS_CHANGED)
_LEAST_MARKED_WEIGHT = 0.1  # in a large basket some name has one of those marks nearly every day
_STAND_INS = Mark.CDS_CARRIED | Mark.CDS_PROXY | Mark.EQUITY_IMPLIED | Mark.RATING_PROXY


@dataclass(frozen=True)
class CreditRisk:
    """Arrays go by row. `cells` picks each row's references from the arrays of `CreditLines`."""

    exposure: Exposure
    cells: tuple[np.ndarray, np.ndarray]
    marks: np.ndarray
    issuer_unquoted: np.ndarray
    correlation: np.ndarray
    correlation_error: np.ndarray  # how far off it may be; infinite if it is merely assumed


def credit_risk_of(rows: NoteDays, book: Book, credit: CreditLines) -> CreditRisk:
    group, dependence, stage, day = rows
    cells = group.lines[stage], day[:, None]
    fitted, curves = credit.calibration, credit.curves[cells]

    def recoveries(stated: np.ndarray, of_curves: np.ndarray) -> np.ndarray:
        return np.where(np.isnan(stated), fitted.strips.recoveries[of_curves], stated)

    exposure = Exposure(
        structure=group.shape.structure,
        survival=fitted.survival,
        curves=curves,
        weights=group.weights[stage],
        recoveries=recoveries(book.recovery[rows.notes, None], curves),
        dependence=dependence.references[stage, day],
        nth=group.shape.nth,
        attachment=group.shape.attachment,
        detachment=group.shape.detachment,
        pool_size=group.pool_size,
    )
    if dependence.at_attachment is not None:
        skew = dependence.at_attachment[stage, day, None]
        exposure = replace(
            exposure, attachment_dependence=np.where(np.isnan(skew), exposure.dependence, skew)
        )
    if group.members is not None:
        exposure = replace(exposure, members=members_of(rows, exposure, book, credit))
    marks = _reference_marks(credit.marks[cells], exposure.weights)
    marks |= Mark.CORRELATION_ASSUMED * dependence.assumed[stage, day]
    correlation_error = np.zeros(len(stage)) if dependence.errors is None else dependence.errors[stage, day]
    if dependence.other_series is not None:
        marks |= Mark.OTHER_SERIES * dependence.other_series[stage, day]
    issuer_unquoted = np.zeros(len(stage), dtype=bool)
    if group.issuer_lines is not None:
        issuer = group.issuer_lines[stage], day
        issuer_unquoted = credit.curves[issuer] < 0
        marks |= Mark.ISSUER_CARRIED * ((credit.marks[issuer] & _STAND_INS > 0) & ~issuer_unquoted)
        if not issuer_unquoted.all():
            issuer_curves = np.maximum(credit.curves[issuer], 0)
            exposure = replace(
                exposure,
                issuer_curves=issuer_curves,
                issuer_recoveries=recoveries(book.issuer_recovery[rows.notes], issuer_curves),
                issuer_loadings=dependence.issuer_loadings[stage, day],
                is_issuer=group.is_issuer[stage],
            )
    return CreditRisk(exposure, cells, marks, issuer_unquoted, dependence.mean[stage, day], correlation_error)


def _reference_marks(marks: np.ndarray, weights: np.ndarray) -> np.ndarray:
    combined = np.bitwise_or.reduce(marks, axis=1)
    if marks.shape[1] > 1:
        for mark in _DAILY_MARKS:
            slight = (weights * (marks & mark > 0)).sum(axis=1) < _LEAST_MARKED_WEIGHT * weights.sum(axis=1)
            combined &= ~(mark * slight)
    return combined
