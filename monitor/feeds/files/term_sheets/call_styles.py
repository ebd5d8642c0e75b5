"""How often a note can be called: vendors say it with a style, a frequency or a flag, under any header."""

import re

from monitor.feeds.files.cells import fold, plain, quoted
from monitor.feeds.files.term_sheets.note_cells import FREQUENCIES
from monitor.feeds.files.term_sheets.records import Record
from monitor.notes.terms.conventions import CallStyle
from monitor.notes.terms.spellings import NO, YES, choice_named

STYLE_HEADERS = "exercisestyle optionstyle exercisetype"
FREQUENCY_HEADERS = "callfreq exercisefrequency"
DISCRETE_HEADERS = "calldiscrete discretecall"
_TIMES_A_YEAR = ("1", "2", "3", "4", "6", "12")


def style_named(text: str) -> CallStyle | None:
    return choice_named(CallStyle, re.sub(r"\b(call(able)?|style)\b|(?<=continuous)ly", "", plain(text)))


def settle_style(record: Record, remark: str = "") -> None:
    """Leaves `call_style` and `call_frequency` as the terms take them. `remark` may name the style too."""
    stated, often, discrete = (
        record.get(name) or "" for name in ("call_style", "call_frequency", "discrete")
    )
    if stated and not style_named(stated):
        record.refuse(f"column call_style: {quoted(stated)} is not known. Choose from: american, bermudan.")
    count = often.removesuffix(".0")
    times = int(count) if count in _TIMES_A_YEAR else FREQUENCIES.get(fold(often)) or None
    if often and not (times or style_named(often)):
        choices = f"{', '.join(_TIMES_A_YEAR)} a year, anytime, one time"
        record.refuse(f"column call_frequency: {quoted(often)} is not known. Choose from: {choices}.")
    style = style_named(stated) or style_named(remark) or style_named(often)
    if not style and plain(discrete) in (*YES, *NO):
        style = CallStyle.BERMUDAN if plain(discrete) in YES else CallStyle.AMERICAN
    if style:
        record.values["call_style"] = style.value
    if often:
        record.values["call_frequency"] = times
