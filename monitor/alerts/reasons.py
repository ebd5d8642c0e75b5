"""Why a quote has its verdict, in a sentence."""

from collections.abc import Mapping
from typing import Any

from monitor.alerts.yardsticks import Yardstick, yardstick_of
from monitor.marks import MODEL_IN_DOUBT, NO_EVIDENCE, Mark

_LEAST_MOVE_PCT = 0.5  # worth a mention


def explain_verdict(row: Mapping[str, Any], is_linked: bool) -> str | None:
    """`row` is a day of the view `note_history`."""
    verdict = row["verdict"]
    if verdict is None:
        return None
    yardstick = yardstick_of(is_linked, row["peer_gap_pct"])
    in_reach = "call_in_reach" in row["marks"].split()
    if verdict == "unsure" and in_reach:
        return "It may be callable soon, and its call schedule is not known: `clnmon import calls FILE`."
    if row["verdict_score"] is None:
        doubts = NO_EVIDENCE | MODEL_IN_DOUBT | Mark.TERMS_ASSUMED
        if verdict == "unsure" and any(Mark[name.upper()] & doubts for name in row["marks"].split()):
            return "Its caveats keep this quote from being judged."
        lack = "It has too few siblings, and too short a past,"
        if verdict == "fair":
            return f"The quote is close to the model price. {lack} to say more."
        return f"{lack} to tell its own gap from its name's ordinary basis."
    sentence = _gap(row, yardstick)
    if verdict == "unsure":
        within = "the model's range allows" if is_linked else "the scatter of such quotes allows"
        sentence += f" That is no more than {within}."
    elif verdict == "cheap" and in_reach:
        sentence += " Its call schedule is not known, but its callable siblings show no such discount."
    return sentence


def _gap(row: Mapping[str, Any], yardstick: Yardstick) -> str:
    def off(gap_pct: float) -> str:
        return f"{abs(gap_pct):.1f}% {'above' if gap_pct > 0 else 'below'}"

    def less(gap_pct: float) -> str:
        return f"{row['market_price'] * (1 - gap_pct / 100):.2f}"

    move_pct = row["own_move_pct"]
    if yardstick is Yardstick.MODEL:
        return f"The quote is {off(row['mispricing_pct'])} the model price."
    if yardstick is Yardstick.PAST:
        return f"The quote is {off(move_pct)} the {less(move_pct)} that its usual gap to the model implies."
    sentence = (
        f"The quote is {off(row['peer_gap_pct'])} the {less(row['peer_gap_pct'])} that its siblings imply"
    )
    if move_pct is not None and abs(move_pct) >= _LEAST_MOVE_PCT:
        sentence += f", and {off(move_pct)} its usual place among them"
    return f"{sentence}."
