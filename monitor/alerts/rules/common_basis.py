"""The basis that a name's ordinary bonds share: told once for the name, and again when it moves."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from statistics import median
from typing import NamedTuple

import pandas as pd

from monitor.alerts.alert import Alert, Kind, Told
from monitor.alerts.book import Note, Window
from monitor.marks import MODEL_IN_DOUBT, NO_EVIDENCE, Mark
from monitor.wording import counted, one_line, spell_day

_LEAST_WORTH_TELLING_BP = 10
_CONFIRMING_DAYS = 3
# A wide name's basis wanders more, so a move must also be these shares of its bonds' spread.
_SUDDEN_SHARE, _GRADUAL_SHARE = 0.12, 0.25
_STAND_INS = Mark.CDS_PROXY | Mark.RATING_PROXY | Mark.EQUITY_IMPLIED


class _Day(NamedTuple):
    date: date
    basis_bp: float
    cds_bp: float
    bonds: int
    by_proxy: bool


@dataclass(frozen=True)
class BasisWatch:
    """A name first seen on or before `known_on` is adopted without an alert, as its verdicts are.

    `read_day` gives the rows of some bonds on a day that lies too far back to be among the `days`.
    """

    window: Window
    move_bp: float
    read_day: Callable[[date, Sequence[Note]], pd.DataFrame]
    known_on: date | None = None


def judge_common_basis(
    bonds: Sequence[Note], days: pd.DataFrame, watch: BasisWatch, told: Told
) -> list[Alert]:
    """`days` are the quoted days of the last month, as `read_verdict_days` gives them."""
    if not watch.move_bp:
        told.clear()
        return []
    alerts = []
    is_suspect = (days["marks"] & int(Mark.CDS_SUSPECT) > 0) & (days["date"] == days["date"].max())
    suspect = set(days.loc[is_suspect, "note_key"].tolist())  # their last sound basis is out of date
    for entity, own in _days_by_entity([note for note in bonds if note.key not in suspect], days).items():
        if (state := told.get(entity)) is None:
            alert = _alert(entity, own[-1], None, watch.window, told)
            is_known = watch.known_on and own[0].date <= watch.known_on
            if abs(own[-1].basis_bp) >= _LEAST_WORTH_TELLING_BP and not is_known:
                alerts.append(alert)
            continue
        last_told = _Day(date.fromisoformat(state["on"]), *state["figures"])
        known = own
        if last_told.date < own[0].date and _moved_from(last_told, own, watch) is last_told:
            its_bonds = [note for note in bonds if note.references[0] == entity]
            known = _days_by_entity(its_bonds, watch.read_day(last_told.date, its_bonds)).get(entity, [])
        revised = next((day for day in known if day.date == last_told.date), last_told)
        if revised != last_told and revised is not own[-1]:  # a correction of the past is no move
            last_told, state["figures"] = revised, list(revised[1:])
        if before := _moved_from(last_told, own, watch):
            alerts.append(_alert(entity, own[-1], before, watch.window, told))
    return alerts


def _days_by_entity(bonds: Sequence[Note], days: pd.DataFrame) -> dict[str, list[_Day]]:
    """Where a name has several groups of siblings, the median follows the largest."""
    sound = days["common_basis_bp"].notna() & (days["marks"] & int(NO_EVIDENCE | MODEL_IN_DOUBT) == 0)
    rows = days[sound].assign(
        entity=days["note_key"].map({note.key: note.references[0] for note in bonds}),
        by_proxy=days["marks"] & int(_STAND_INS) > 0,
    )
    table = rows.groupby(["entity", "date"]).agg(
        basis_bp=("common_basis_bp", "median"),
        cds_bp=("cds_5y_bp", "median"),
        bonds=("note_key", "size"),
        by_proxy=("by_proxy", "all"),
    )
    by_entity: dict[str, list[_Day]] = {}
    for entity, day, *figures in table.fillna(0).reset_index().itertuples(index=False):
        by_entity.setdefault(entity, []).append(_Day(day.date(), *figures))
    return by_entity


def _moved_from(told: _Day, days: Sequence[_Day], watch: BasisWatch) -> _Day | None:
    """The day that the basis has left behind: one of the last month, or else that of the last alert."""
    days = [day for day in days if day.date >= told.date]
    recent, earlier = days[-_CONFIRMING_DAYS:], days[:-_CONFIRMING_DAYS]
    if len(days) > 1 and recent[0].date == told.date:
        recent = recent[1:]
    if not recent or min(day.bonds for day in recent) < 2:  # a lone bond's move is its own verdict
        return None
    spread_bp = median(day.cds_bp - min(day.basis_bp, 0) for day in recent)
    usual = sorted(earlier, key=lambda day: day.basis_bp)[len(earlier) // 2] if earlier else told
    for before, share in ((usual, _SUDDEN_SHARE), (told, _GRADUAL_SHARE)):
        moves = [day.basis_bp - before.basis_bp for day in recent]
        if max(min(moves), -max(moves)) >= max(watch.move_bp, share * spread_bp):
            return before
    return None


def _alert(entity: str, day: _Day, before: _Day | None, window: Window, told: Told) -> Alert:
    """Also records that it has been told."""
    told[entity] = {"on": str(day.date), "figures": list(day[1:])}
    name, cds = one_line(entity, 80), "the proxy for its CDS" if day.by_proxy else "its CDS"
    bonds = f"{name}'s bonds trade" if day.bonds > 1 else f"{name}'s bond trades"
    subject = f"{bonds} {abs(day.basis_bp):,.0f} bp {'tighter' if day.basis_bp > 0 else 'wider'} than {cds}"
    message = (
        f"Its common basis, the CDS at each bond's life less that bond's spread, is "
        f"{day.basis_bp:+,.0f} bp on {spell_day(day.date, window.latest)}, from {counted(day.bonds, 'bond')}."
    )
    move_bp = day.basis_bp - (before.basis_bp if before else 0)
    if before and before.date == day.date:
        subject = f"After a correction, {subject}"
        message += f" It was {before.basis_bp:+,.0f} bp before a change of data or settings."
        cause = "A correction has changed where bonds trade against their CDS"
    elif before:
        cds_bp, since = day.cds_bp - before.cds_bp, spell_day(before.date, window.latest)
        subject = f"{name}'s bonds have become {abs(move_bp):,.0f} bp {_way(move_bp)} against {cds}"
        message += (
            f" It was {before.basis_bp:+,.0f} bp on {since}. Since then the five-year CDS has moved "
            f"{cds_bp:+,.0f} bp, and the bonds' spreads about {cds_bp - move_bp:+,.0f} bp."
        )
        cause = f"Bonds have become {_way(move_bp)} against their CDS"
    else:
        message += " You hear of it again only if it moves."
        cause = "Where each name's bonds trade against its CDS"
    key = f"{Kind.COMMON_BASIS}:{entity}:{day.date}:{day.basis_bp:.0f}"
    return Alert(
        key, day.date, Kind.COMMON_BASIS, subject, message, None, entity, (entity,), abs(move_bp), cause=cause
    )


def _way(move_bp: float) -> str:
    return "dearer" if move_bp > 0 else "cheaper"
