"""What `explain` adds from the record: where inputs came from, and whether the stored price holds."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from jobs.home import Home
from jobs.model_rules import read_model_rules
from monitor.alerts.reasons import explain_verdict
from monitor.notes.explanation import Explanation
from monitor.notes.market.inputs import ModelRules, quoted_names, reach_back
from monitor.peers.gaps import is_credit_linked
from monitor.store.inputs import provenance
from monitor.store.inputs.provenance import Source, Wanted
from monitor.store.operations.chores import read_retirements
from monitor.store.results.restatements import NOISE_POINTS
from monitor.store.results.siblings import read_verdict

_PRICES = ("model_price", "market_price")
_EXPIRING = ("cds", "curves", "svensson", "equity")


@dataclass(frozen=True)
class Provenance:
    """`stored` has the history's prices for the day, if any. `warning` says how they differ from today's.

    `verdict` is the stored one with its reason and peer gap, unless the stored price is out of date.
    """

    sources: list[Source]
    restatements: list[tuple]
    stored: dict[str, float | None] | None
    is_out_of_date: bool
    warning: str | None
    verdict: dict[str, Any] = field(default_factory=dict)


def trace(home: Home, found: Explanation) -> Provenance:
    note_id, day = found.note.note_id, found.date
    with home.database.read() as connection:
        rules = read_model_rules(connection, home.settings)
        wanted, oldest = _inputs_of(found, rules), reach_back(day, rules.carry_days)
        sources = provenance.read_sources(connection, wanted)
        sources = [each for each in sources if each.input not in _EXPIRING or (each.date or day) >= oldest]
        sources += provenance.read_chore_sources(connection, wanted, oldest)
        row = provenance.read_stored_price(connection, note_id, day)
        restatements = provenance.read_restatements_of(connection, note_id, day)
        judged = read_verdict(connection, note_id, day)
        last_day = read_retirements(connection).get(note_id, date.max)
    if row is None:
        why = (
            f"the note was retired on {last_day}" if day > last_day else "`clnmon run` has not stored it yet"
        )
        return Provenance(sources, restatements, None, False, f"This price is not in the history: {why}.")
    stored = {name: getattr(row, name) for name in _PRICES}
    differences = [
        f"{name.replace('_', ' ')} {_spelt(stored[name])}, now {_spelt(found.measures[name])}"
        for name in _PRICES
        if _differ(stored[name], found.measures[name])
    ]
    warning = f"The stored price is out of date: {'; '.join(differences)}. `clnmon run` restates it."
    if differences:
        return Provenance(sources, restatements, stored, True, warning)
    verdict = {name: judged[name] for name in ("verdict", "peer_gap_pct", "peer_gap_bp")} if judged else {}
    if judged:
        verdict["verdict_reason"] = explain_verdict(judged, is_credit_linked(found.note))
    return Provenance(sources, restatements, stored, False, None, verdict)


def _differ(old: float | None, new: float | None) -> bool:
    return old is not new if old is None or new is None else abs(old - new) > NOISE_POINTS


def _spelt(price: float | None) -> str:
    return "none" if price is None else f"{price:.4f}"


def _inputs_of(found: Explanation, rules: ModelRules) -> list[Wanted]:
    note, day = found.note, found.date
    implied = [name for name in note.entities if name in rules.equity_implied]
    curves = sorted({note.curve, note.projection_curve})
    newest: dict[str, Sequence[str]] = {
        "notes": [note.note_id],
        "calls": [note.note_id],
        "cds": sorted(quoted_names(note.entities, rules)),
        "curves": curves,
        "svensson": curves,
        **dict.fromkeys(("equity", "balance"), implied),
        **dict.fromkeys(("constituents", "base_correlations"), note.references),
        "entities": list(note.entities) if "rating_proxy" in found.marks else [],
    }
    wanted = [Wanted(kind, name, None, day) for kind, names in newest.items() for name in names]
    if note.index and len(found.inputs):
        index = rules.fixing_proxies.get(note.index, note.index)
        for fixed_on in found.inputs.loc[found.inputs["input"] == "fixing", "date"]:
            wanted += [
                Wanted("fixings", name, None, min(fixed_on, day)) for name in sorted({note.index, index})
            ]
    wanted += [
        Wanted("events", name, date.min, day) for name in dict.fromkeys((*note.entities, note.note_id))
    ]
    return [*wanted, Wanted("prices", note.note_id, day, day)]
