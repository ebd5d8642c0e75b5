"""A friction episode opens, closes, or turns out never to have been one; or a note is detached from its CDS.

A correction can move an episode's dates. To a reader it is the same episode as long as the days overlap.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Any

from monitor.alerts.alert import Alert, Kind, Told, withdrawal
from monitor.alerts.book import Note, Window
from monitor.wording import counted, one_line, spell_day

_LATEST_SHIFT = timedelta(days=7)  # how far past the old flag a corrected onset may lie
_REMEMBERED = timedelta(days=90)  # after its end, an episode that a correction removes is still withdrawn
_LAST_DAYS = timedelta(days=14)  # an episode that ends this close to maturity ends because of it
_FINDINGS = {
    "decoupled": "has stopped following its CDS",
    "lagging": "follows its CDS days late",
    "stale": "has a frozen quote",
}
_LEFT_SIBLINGS = {
    "decoupled": "has stopped moving with its siblings",
    "lagging": "follows its siblings days late",
}
_ENDINGS = {
    "lapse": "Nothing has shown for months whether it follows again.",
    "no_price": "The note has had no model price for a month, so nothing more is known.",
    "credit_event": "A credit event ended it.",
    "maturity": "The note is at its end.",
    "detachment": "It has lasted too long to be an episode, and the note is now shown as detached.",
}
_CAUSES = {
    Kind.EPISODE_OPENED: "are in friction together",
    Kind.EPISODE_CLOSED: "are out of friction",
    Kind.WITHDRAWN: "were not in friction after all",
}
_SAME_CAUSE = timedelta(days=45)  # between the onsets of episodes that are told together


@dataclass(frozen=True)
class Episode:
    """Pass-throughs are fractions; `mispricing_move` is in points since the onset.

    `last_priced_on` is set when the episode is open only because its note can no longer be priced.
    """

    note_id: str
    kind: str
    started_on: date
    flagged_on: date
    ended_on: date | None = None
    pass_through: float | None = None
    usual_pass_through: float | None = None
    mispricing_move: float | None = None
    last_priced_on: date | None = None
    witness: str | None = None
    ended_by: str | None = None


def earliest_end_needed(told: Told, window: Window) -> date:
    """Episodes that ended before this day have no bearing on the rule."""
    still_open = [date.fromisoformat(state["flagged_on"]) for state in told.values() if state["open"]]
    return min([window.first, window.latest - _REMEMBERED, *still_open]) - _LATEST_SHIFT


def judge_episodes(
    notes: Iterable[Note], episodes: Iterable[Episode], window: Window, told: Told
) -> list[Alert]:
    by_note: dict[str, list[Episode]] = {}
    for episode in sorted(episodes, key=lambda each: each.flagged_on):
        by_note.setdefault(episode.note_id, []).append(episode)
    by_id = {note.note_id: note for note in notes}
    alerts = [
        alert
        for note in by_id.values()
        for alert in _judge(note, by_note.get(note.note_id, []), window, told)
        if alert.kind != Kind.EPISODE_CLOSED or note.maturity - alert.date > _LAST_DAYS
    ]
    return _with_causes(alerts, by_id, told)


def judge_detached(
    notes: Iterable[Note], episodes: Iterable[Episode], window: Window, told: Told, episodes_told: Told
) -> list[Alert]:
    """`notes` are those that are detached. Each is told of once, in place of the end of its episode."""
    last_episodes = {each.note_id: each for each in episodes if each.ended_by == "detachment"}
    alerts = []
    for note in notes:
        if note.note_id in told:
            continue
        told[note.note_id] = {"on": str(window.latest)}
        episode, known = last_episodes.get(note.note_id), episodes_told.pop(note.note_id, {})
        if known and episode:
            episodes_told[note.note_id] = known | {"open": False, **_dates(episode)}
        if known.get("open") and not (episode and (episode.ended_on or date.min) >= window.first):
            continue  # readers had it as an episode before the history was derived again
        history = f"{describe(episode, window.latest)} That is too long for an episode. " if episode else ""
        message = (
            f"{history}Its quote and its CDS have little to do with each other: check its reference and the "
            "source of its quotes. It is shown as detached, and you hear no more of it unless it "
            "follows again and then stops."
        )
        subject, key = (
            f"{note.label} does not follow its CDS",
            f"{Kind.EPISODE_OPENED}:detached:{note.note_id}",
        )
        cause = f"Notes on {_references(note)} do not follow the CDS"
        about: dict[str, Any] = {"note_id": note.note_id, "issuers": (note.issuer,), "cause": cause}
        alerts.append(Alert(key, window.latest, Kind.EPISODE_OPENED, subject, message, **about))
    return alerts


def _references(note: Note) -> str:
    return one_line(", ".join(sorted(note.references)), 80)


def _with_causes(alerts: Sequence[Alert], notes: Mapping[str, Note], told: Told) -> list[Alert]:
    """Names the reference, or the issuer if that has more of them, that an episode shares with others."""

    def groups(note: Note) -> tuple[str, ...]:
        is_structured = note.issuer and note.issuer not in note.references
        return f"on {_references(note)}", *(
            [f"issued by {one_line(note.issuer, 80)}"] if is_structured else []
        )

    if not alerts:
        return []
    in_news = Counter((alert.kind, group) for alert in alerts for group in groups(notes[str(alert.note_id)]))
    onsets: dict[str, list[date]] = {}
    for note_id, state in told.items():
        for group in groups(notes[note_id]) if state["open"] and note_id in notes else ():
            onsets.setdefault(group, []).append(date.fromisoformat(state["started_on"]))

    def with_cause(alert: Alert) -> Alert:
        note = notes[str(alert.note_id)]
        sizes, message = {group: in_news[alert.kind, group] for group in groups(note)}, alert.message
        if alert.kind == Kind.EPISODE_OPENED and told[note.note_id]["open"]:
            onset = date.fromisoformat(told[note.note_id]["started_on"])
            sizes = {
                group: sum(abs(each - onset) <= _SAME_CAUSE for each in onsets[group]) for group in sizes
            }
        group = max(sizes, key=sizes.__getitem__)
        if alert.kind == Kind.EPISODE_OPENED and sizes[group] > 1:
            message += f" It shares this with {counted(sizes[group] - 1, 'other note')} {group}."
        return replace(alert, message=message, cause=f"Notes {group} {_CAUSES[alert.kind]}")

    return [with_cause(alert) for alert in alerts]


def _judge(note: Note, episodes: Sequence[Episode], window: Window, told: Told) -> Iterator[Alert]:
    if state := told.get(note.note_id):
        same = _find_again(state, episodes, window)
        if same is not None:
            episodes = episodes[episodes.index(same) + 1 :]
            if state["open"] and same.ended_on:
                yield _close(note, same, same.ended_on, told)
            elif not state["open"] and not same.ended_on:
                yield _open(note, same, window, told, reopens=state["key"])
            else:
                state |= _dates(same)
        else:
            if state["open"] or window.latest - date.fromisoformat(state["ended_on"]) <= _REMEMBERED:
                yield _withdraw(note, told.pop(note.note_id), window)
            seen_to = date.fromisoformat(state["flagged_on"])
            episodes = [each for each in episodes if not each.ended_on or each.flagged_on > seen_to]
    for episode in episodes:
        if not episode.ended_on or episode.flagged_on >= window.first:
            yield _open(note, episode, window, told)
            if episode.ended_on:
                yield _close(note, episode, episode.ended_on, told)


def _find_again(state: Mapping[str, Any], episodes: Sequence[Episode], window: Window) -> Episode | None:
    """The episode that readers last heard of, as the history has it now."""
    started, flagged = date.fromisoformat(state["started_on"]), date.fromisoformat(state["flagged_on"])
    if state["open"]:
        for episode in episodes:
            # A correction may have split it in two, but the note was in friction then and still is.
            if not episode.ended_on and episode.flagged_on <= window.previous:
                return episode
    last_onset = flagged + _LATEST_SHIFT if state["open"] else date.fromisoformat(state["ended_on"])
    overlapping = [
        episode
        for episode in episodes
        if episode.started_on <= last_onset
        and (episode.ended_on or date.max) > max(started, flagged - _LATEST_SHIFT)
    ]
    return min(overlapping, key=lambda each: abs(each.flagged_on - flagged), default=None)


def _dates(episode: Episode) -> dict[str, str]:
    return {
        "kind": episode.kind,
        "started_on": str(episode.started_on),
        "flagged_on": str(episode.flagged_on),
        "ended_on": str(episode.ended_on or ""),
    }


def describe(episode: Episode, seen_from: date) -> str:
    """'Followed 12% of its CDS moves since 3 May; usually 95%.'"""
    since, last_day = spell_day(episode.started_on, seen_from), episode.ended_on or episode.last_priced_on
    span = f"from {since} to {spell_day(last_day, seen_from)}" if last_day else f"since {since}"
    share, moves = episode.pass_through, "siblings'" if episode.witness == "siblings" else "CDS"
    usual = "" if episode.usual_pass_through is None else f"; usually {episode.usual_pass_through:.0%}"
    if episode.kind == "stale":
        usual = usual and f"; it usually follows {episode.usual_pass_through:.0%} of its {moves} moves"
        stood = "stood" if last_day else "has stood"
        finding = f"Its quote {stood} still {span} while the model price moved{usual}."
    elif share is None:
        finding = f"{'Late in following' if episode.kind == 'lagging' else 'Did not follow'} its CDS {span}."
    else:
        part = f"{share:.0%}" if share >= 0.005 else "none"
        timing = " on time" if episode.kind == "lagging" else ""
        finding = f"Followed {part} of its {moves} moves{timing} {span}{usual}."
    if abs(move := episode.mispricing_move or 0) >= 0.05:
        became, direction = "became" if last_day else "has become", "dearer" if move > 0 else "cheaper"
        finding += f" It {became} {abs(move):.1f} points {direction} against the model."
    if episode.last_priced_on:
        finding += " It has had no model price since, so the episode stays open but may be over."
    return finding


def _open(note: Note, episode: Episode, window: Window, told: Told, reopens: str | None = None) -> Alert:
    key, day = f"{Kind.EPISODE_OPENED}:{note.note_id}:{episode.flagged_on}", episode.flagged_on
    subject = f"{note.label} {_FINDINGS.get(episode.kind, 'is in friction')}"
    if episode.witness == "siblings" and episode.kind in _LEFT_SIBLINGS:
        subject = f"{note.label} {_LEFT_SIBLINGS[episode.kind]}"
    if episode.last_priced_on:
        subject = f"{note.label} was in friction when last priced"
    message = describe(episode, window.latest)
    if reopens:
        key, day, subject = f"{reopens}:reopened", window.latest, f"{subject} after all"
        message += " Corrected data shows that this episode has not ended."
    told[note.note_id] = {"key": key, "open": True, **_dates(episode)}
    weight = abs(episode.mispricing_move or 0)
    return Alert(key, day, Kind.EPISODE_OPENED, subject, message, note.note_id, None, (note.issuer,), weight)


def _close(note: Note, episode: Episode, ended_on: date, told: Told) -> Alert:
    state = told[note.note_id]
    state |= {"open": False, **_dates(episode)}
    ending = _ENDINGS.get(episode.ended_by or "", "")
    return Alert(
        state["key"].replace(Kind.EPISODE_OPENED, Kind.EPISODE_CLOSED, 1),
        ended_on,
        Kind.EPISODE_CLOSED,
        f"The episode of {note.label} is closed" if ending else f"{note.label} is out of friction",
        f"The {episode.kind} episode that began on {spell_day(episode.started_on, ended_on)} "
        f"ended on {spell_day(ended_on, ended_on)}. {ending}".rstrip(),
        note.note_id,
        issuers=(note.issuer,),
    )


def _withdraw(note: Note, state: Mapping[str, Any], window: Window) -> Alert:
    flagged = spell_day(date.fromisoformat(state["flagged_on"]), window.latest)
    return withdrawal(
        state["key"],
        window.latest,
        f"the {state['kind']} episode of {note.label}",
        f"The episode flagged on {flagged} is gone from the history after a change of data or settings.",
        note_id=note.note_id,
        issuers=(note.issuer,),
    )
