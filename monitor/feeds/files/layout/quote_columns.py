"""Finds the quote among columns of figures whose headers say nothing. Where two could be it, it refuses."""

import re
from collections.abc import Sequence
from itertools import permutations

import numpy as np

from monitor.feeds.files.cells import Percentage, fold, text_of
from monitor.feeds.files.dates import rough_days
from monitor.feeds.files.layout.contents import ROWS_JUDGED, Holds, unit_ratio
from monitor.feeds.files.layout.headers import unit_in
from monitor.feeds.files.layout.table import Column, Table
from monitor.feeds.files.vocabulary import MAIN_ROLE

INFERRED_KINDS = ("cds", "curves", "fixings", "prices", "equity")

# The medians that a quote may have. A column within them is a candidate, or else makes one doubtful.
_LEVELS = {"cds": (1e-5, 50_000), "prices": (15, 20_000), "equity": (1e-3, 1e6)}
_RATE_LEVELS = (-5, 100)
_NEAR_PAR = (50, 150)
_HIGHEST_USUAL_PRICE = 1500
_USUAL_RECOVERIES_PCT = {20, 25, 35, 40}
_OTHER_MEASURE = re.compile(
    r"prev|prvs|open|high|low|coupon|cpn|accr|duration|convex|weight|volume|chang|chg|vwap|avg|average"
    r"|dv01|notional|marketvalue|parvalue|strike|cost|recover|upfront|return|bid|ask|offer"
    r"|hazard|intensity|prob|^pd|delta|theta|gamma|beta|score|margin|volat|discountf|diskontf|forward|fwd"
)
_YIELD_OR_SPREAD = re.compile(r"yield|yld|ytm|ytw|spread|sprd|oas|rendi|rendem|rentab|diferencial|aufschlag")
_NEARLY_ALL = 0.95
_MOST_BAR_COLUMNS = 12
_DAYS_TO_TELL_THE_CLOSE = 20


def infer_quotes(
    numbers: Sequence[Column], table: Table, kind: str
) -> tuple[dict[Column, str], list[Column]]:
    """The role of each column that is sure, which is none if there is a doubt; and the candidates."""
    roles: dict[Column, str] = {}
    if kind == "cds" and len(numbers) > 1:
        recoveries = [column for column in numbers if _holds_recoveries(column)]
        roles = dict.fromkeys(recoveries[:1], "recovery_pct")
    candidates = _one_unit_each(_candidates([each for each in numbers if each not in roles], kind), kind)
    main, sides = MAIN_ROLE[kind], sides_of(kind)
    if len(candidates) == 1:
        is_alone = len(numbers) == 1 and (
            candidates[0].level < _HIGHEST_USUAL_PRICE  # beside a face, a higher figure is what that is worth
            or sum(each.holds == Holds.NUMBERS for each in table.columns) == 1
        )
        is_sure = kind != "prices" or is_alone or _NEAR_PAR[0] < candidates[0].level < _NEAR_PAR[1]
        # A note may trade far below par, and then its bars are no candidates.
        bars = within_bars([each for each in numbers if each is not candidates[0]])
        found, candidates = {candidates[0]: main} if is_sure and not bars else {}, candidates + bars
    elif quote := _bid_mid_ask(candidates):
        found = dict(zip(quote, (sides[0], main, sides[1]), strict=True))
    else:
        close = _close_of_bars([each for each in candidates if not _has_percent_signs(each)], numbers, table)
        found = {close: main} if close else {}
    if kind == "prices":
        candidates.sort(key=lambda each: not _NEAR_PAR[0] < each.level < _NEAR_PAR[1])
    return (roles | found if found else {}), candidates


def sides_of(kind: str) -> tuple[str, str]:
    return ("bid_bp", "ask_bp") if kind == "cds" else ("bid", "ask")


def may_be_the_quote(column: Column, kind: str) -> bool:
    """Whether it is worth suggesting, where no column is a candidate."""
    label = fold(column.labels[0]) if column.labels else ""
    is_other = _OTHER_MEASURE.search(label) or (
        kind in ("prices", "equity") and (_YIELD_OR_SPREAD.search(label) or unit_in(column.heading) == "bp")
    )
    is_share = kind == "prices" and column.level < _LEVELS[kind][0] and _has_percent_signs(column)
    return not (is_other or is_share) and (kind not in _LEVELS or 0 < column.level <= _LEVELS[kind][1])


def _given(column: Column) -> np.ndarray:
    return column.figures[~np.isnan(column.figures)]


def _has_percent_signs(column: Column) -> bool:
    return all(isinstance(cell, Percentage) or text_of(cell).endswith("%") for cell in column.sample)


def _holds_recoveries(column: Column) -> bool:
    values = set((_given(column) * (100 if column.level < 1 else 1)).round(6))
    return 40 in values and values <= _USUAL_RECOVERIES_PCT


def _candidates(numbers: Sequence[Column], kind: str) -> list[Column]:
    low, high = _LEVELS.get(kind, _RATE_LEVELS)

    def is_possible(column: Column) -> bool:
        values = _given(column)
        if not may_be_the_quote(column, kind) or "dirty" in fold(column.heading):
            return False
        return (
            low <= column.level <= high and not column.counts_rows and (low < 0 or (values < 0).mean() < 0.1)
        )

    possible = [column for column in numbers if is_possible(column)]
    if kind == "cds":  # whole basis points are usual
        return possible
    # Among prices and rates, whole numbers are counts, unless they are too few to tell.
    is_near_par = {each: kind == "prices" and _NEAR_PAR[0] < each.level < _NEAR_PAR[1] for each in possible}
    broken = [each for each in possible if (_given(each) % 1).any()]
    return [each for each in possible if each in broken or is_near_par[each] or not broken]


def _one_unit_each(columns: list[Column], kind: str) -> list[Column]:
    """Of columns with one quantity, the one in basis points for a spread and in percent for a rate."""
    usual = 100 if kind in ("cds", "prices", "equity") else 3
    if len(columns) > 2 * _MOST_BAR_COLUMNS:
        return columns
    kept: list[Column] = []
    for column in sorted(columns, key=lambda each: abs(np.log(max(abs(each.level), 1e-9) / usual))):
        if not any(unit_ratio(column.figures, other.figures) for other in kept):
            kept.append(column)
    return sorted(kept, key=lambda each: each.position)


def two_sides(columns: list[Column]) -> tuple[Column, ...] | None:
    """The lower and the upper of two columns that could be a bid and an ask."""
    for bid, ask in permutations(columns) if len(columns) == 2 else ():
        if (bid.figures <= ask.figures).mean() > 0.9 and ask.level - bid.level < abs(bid.level) / 4:
            return bid, ask
    return None


def _bid_mid_ask(columns: list[Column]) -> tuple[Column, ...] | None:
    for bid, mid, ask in permutations(columns) if len(columns) == 3 else ():
        width = ask.figures - bid.figures
        is_middle = np.abs(mid.figures - bid.figures - width / 2) <= np.abs(width) / 10
        is_narrow = np.abs(width) < np.abs(mid.figures) / 4 + 0.1
        if (is_middle & is_narrow & (width >= 0)).mean() > _NEARLY_ALL:
            return bid, mid, ask
    return None


def within_bars(columns: Sequence[Column]) -> list[Column]:
    """Where two columns are each day's high and low, those that lie between them, as open and close do."""
    if not 4 <= len(columns) <= _MOST_BAR_COLUMNS:
        return []
    figures = np.array([column.figures for column in columns])
    figures = figures[:, ~np.isnan(figures).any(axis=0)]
    if figures.shape[1] < 3:
        return []
    is_above = (figures[:, None] >= figures[None]).mean(axis=2) > _NEARLY_ALL
    for high, low in permutations(range(len(columns)), 2):
        inside = [
            at for at in np.flatnonzero(is_above[high] & is_above[:, low]).tolist() if at not in (high, low)
        ]
        ranges = figures[high] - figures[low]
        if len(inside) < 2 or not ranges.any() or np.median(ranges) > 0.15 * np.abs(figures[low]).mean():
            continue
        # Separate notes keep their distance. A day's range is about as wide as its move, and is touched.
        first, second = figures[inside[:2]]
        touches = (ranges > 0) & ((first == figures[high]) | (first == figures[low]))
        is_tight = np.median(ranges) < 4 * np.median(np.abs(np.diff(first)))
        if (first > second).any() and (first < second).any() and (is_tight or touches.mean() > 0.1):
            return [columns[at] for at in inside]
    return []


def _close_of_bars(candidates: list[Column], numbers: Sequence[Column], table: Table) -> Column | None:
    """Of open, high, low and close: the one whose change is given, or that the next day opens at."""
    inside, days = within_bars(candidates), rough_days(table.dates.cells[:ROWS_JUDGED])
    if len(candidates) != 4 or len(inside) != 2 or len(set(days)) < len(days):
        return None
    order = np.argsort(days)
    for close, opening in permutations(inside):
        closes, opens = close.figures[order], opening.figures[order]
        with np.errstate(divide="ignore", invalid="ignore"):
            change_pct = 100 * (closes[1:] / closes[:-1] - 1)
        for column in numbers:
            if (
                change_pct.any()
                and (np.abs(column.figures[order][1:] - change_pct) < 0.011).mean() > _NEARLY_ALL
            ):
                return close
        overnight, round_trip = np.abs(opens[1:] - closes[:-1]), np.abs(closes[1:] - opens[:-1])
        if len(days) >= _DAYS_TO_TELL_THE_CLOSE and np.nansum(overnight) < 0.6 * np.nansum(round_trip):
            return close
    return None
