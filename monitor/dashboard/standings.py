"""Where a note stands: its state in one word, and its latest figures."""

from dataclasses import dataclass
from datetime import date, timedelta
from enum import Enum
from typing import Any

from monitor.alerts.naming import coupon_and_maturity
from monitor.alerts.stakes import Stake, stake_of
from monitor.alerts.yardsticks import Yardstick, is_linked_row, yardstick_of
from monitor.marks import Mark
from monitor.store.database import Connection
from monitor.store.operations.chores import read_retirements
from monitor.store.results.holdings import read_net_faces
from monitor.store.results.standings import MISPRICED, read_standings

OLD_QUOTE = timedelta(days=14)


class State(Enum):
    """The most pressing first. Each has a sign of its own, so that none depends on its colour."""

    FRICTION = "▲", "In friction", "A friction episode is open."
    DEFAULTED = "✕", "Credit event", "A default has hit the note."
    UNPRICED = "!", "Not priced", "An input is missing on the latest day."
    UNQUOTED = "◌", "No quote", "There is no market price in the last two weeks."
    UNDECIDED = "○", "Undecided", "Too little evidence to say that the quote follows the CDS."
    DETACHED = "◇", "Never follows", "The quote has never followed the CDS."
    TRACKING = "●", "Tracking", "The quote follows the CDS."
    UNISSUED = "»", "Not issued", "The issue date is still to come."
    MATURED = "■", "Matured", "The note has been repaid."
    RETIRED = "□", "Retired", "The note was called, or is no longer watched."

    def __init__(self, sign: str, label: str, meaning: str) -> None:
        self.sign, self.label, self.meaning, self.slug = sign, label, meaning, self.name.lower()


ENDED = (State.MATURED, State.RETIRED)
_DETECTED = {"friction": State.FRICTION, "tracking": State.TRACKING, "detached": State.DETACHED}
_TOLD_BY_STATE = {State.DEFAULTED: int(Mark.CREDIT_EVENT), State.MATURED: int(Mark.MATURING)}


@dataclass(slots=True)
class Standing:
    """The figures are of `day`: the last with a market price, or else the last with a model price.

    An ordinary bond's `issuer` is its reference. `own_gap_pct` is the gap that ranks it.
    """

    note_id: str
    key: int | None
    label: str
    references: list[str]
    issuer: str
    maturity: date | None
    state: State
    valued_on: date | None
    day: date | None
    marks: int
    market_price: float | None
    model_price: float | None
    mispricing: float | None
    mispricing_pct: float | None
    mispricing_with_issuer_pct: float | None
    mispricing_bp: float | None
    cds_5y_bp: float | None
    verdict: str | None = None
    peer_gap_pct: float | None = None
    peer_gap_bp: float | None = None
    own_gap_pct: float | None = None
    matched_basis_bp: float | None = None
    is_linked: bool = False
    coupon_and_maturity: str = ""  # empty if the label says them
    stake: Stake | None = None  # of a note that is held and quoted
    is_held: bool = False

    @property
    def is_mispriced(self) -> bool:
        return self.verdict in MISPRICED

    @property
    def yardstick(self) -> Yardstick:
        return yardstick_of(self.is_linked, self.peer_gap_pct)

    @property
    def marks_beside_state(self) -> int:
        """Without those that the state already tells."""
        return self.marks & ~_TOLD_BY_STATE.get(self.state, 0)


def load_standings(connection: Connection, latest: date | None, note_id: str | None = None) -> list[Standing]:
    retired = {note for note, day in read_retirements(connection).items() if latest and day < latest}
    faces = read_net_faces(connection, latest)
    return [
        _standing(row, latest, row[0] in retired, faces.get(row[0]))
        for row in read_standings(connection, note_id)
    ]


def _standing(row: Any, latest: date | None, is_retired: bool, face: float | None) -> Standing:
    # Unpacked, because a row is slow to look up by name and a book has thousands.
    note_id, name, names, issuer, issued, maturity, key, valued_on, last_marks, outstanding_pct, *rest = row
    detected, day, marks, market, model, with_issuer, cds_5y_bp, gap_bp, *judged = rest
    verdict, peer_gap_pct, peer_gap_bp, own_gap_pct, matched_basis_bp, *_ = judged
    references = [each for each in map(str.strip, (names or "").split("|")) if each]
    last_marks = last_marks or 0
    if latest and valued_on != latest and maturity and (maturity <= latest or last_marks & Mark.MATURING):
        state = State.DEFAULTED if outstanding_pct == 0 else State.MATURED
    elif last_marks and last_marks & Mark.CREDIT_EVENT and (valued_on == latest or outstanding_pct == 0):
        state = State.DEFAULTED
    elif is_retired:
        state = State.RETIRED
    elif latest is None or valued_on is None or valued_on < latest:
        state = State.UNISSUED if latest and issued and issued > latest else State.UNPRICED
    elif detected != "friction" and (market is None or latest - day > OLD_QUOTE):
        state = State.UNQUOTED
    else:
        state = _DETECTED.get(detected, State.UNDECIDED)
    return Standing(
        note_id,
        key,
        name or note_id,
        references,
        issuer or (references[0] if len(references) == 1 else ""),
        maturity,
        state,
        valued_on,
        day,
        marks or 0,
        market,
        model,
        None if market is None else market - model,
        100 * (market - model) / market if market else None,
        100 * (market - with_issuer) / market if market and with_issuer is not None else None,
        gap_bp,
        cds_5y_bp,
        *(verdict, peer_gap_pct, peer_gap_bp, own_gap_pct, matched_basis_bp),
        is_linked_row(row),
        coupon_and_maturity(row),
        stake_of(row, face) if face is not None and market and state not in ENDED else None,
        face is not None and state not in ENDED,
    )
