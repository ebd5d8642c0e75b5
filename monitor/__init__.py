"""Valuation and monitoring of credit-linked notes and bonds. docs/python.md describes this API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from monitor.compat.finder import install as _serve_released_names

if TYPE_CHECKING:
    from monitor.errors import InputError, MonitorError
    from monitor.friction.frames import detect_friction
    from monitor.friction.regression import rolling_regression
    from monitor.friction.rules import Rules as FrictionRules
    from monitor.history import History
    from monitor.notes.explanation import Explanation, explain
    from monitor.notes.market.inputs import Market, ModelRules
    from monitor.notes.terms.note_terms import NoteTerms
    from monitor.notes.valuation import value_notes
    from monitor.studies.basis import study_basis
    from monitor.studies.equity_implied import study_equity_implied
    from monitor.studies.friction import study_friction
    from monitor.studies.issue_premium import study_issue_premium
    from monitor.studies.lead_lag import study_lead_lag
    from monitor.studies.life_cycle import study_life_cycle
    from monitor.studies.monthly import study_monthly
    from monitor.studies.recovery import study_recovery
    from monitor.studies.result import StudyResult

__all__ = [
    "Explanation",
    "FrictionRules",
    "History",
    "InputError",
    "Market",
    "ModelRules",
    "MonitorError",
    "NoteTerms",
    "StudyResult",
    "detect_friction",
    "explain",
    "rolling_regression",
    "study_basis",
    "study_equity_implied",
    "study_friction",
    "study_issue_premium",
    "study_lead_lag",
    "study_life_cycle",
    "study_monthly",
    "study_recovery",
    "value_notes",
]

# Each is imported when first used, so that the command line starts without the numeric libraries.
_PLACES = {
    "Explanation": "notes.explanation.Explanation",
    "FrictionRules": "friction.rules.Rules",
    "History": "history.History",
    "InputError": "errors.InputError",
    "Market": "notes.market.inputs.Market",
    "ModelRules": "notes.market.inputs.ModelRules",
    "MonitorError": "errors.MonitorError",
    "NoteTerms": "notes.terms.note_terms.NoteTerms",
    "StudyResult": "studies.result.StudyResult",
    "detect_friction": "friction.frames.detect_friction",
    "explain": "notes.explanation.explain",
    "rolling_regression": "friction.regression.rolling_regression",
    "value_notes": "notes.valuation.value_notes",
    **{
        name: f"studies.{name.removeprefix('study_')}.{name}" for name in __all__ if name.startswith("study_")
    },
}


def __getattr__(name: str) -> Any:
    if name not in _PLACES:
        raise AttributeError(f"module 'monitor' has no attribute {name!r}")
    module, _, defined_as = _PLACES[name].rpartition(".")
    return getattr(import_module(f"monitor.{module}"), defined_as)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


_serve_released_names()
