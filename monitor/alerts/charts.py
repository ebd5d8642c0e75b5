"""A note's market price, model price and CDS as a small PNG.

Drawn with Pillow: importing matplotlib alone takes longer than a day's run. The lines differ in lightness
and dash as well as hue, so they read without colour vision.
"""

import io
import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from monitor.wording import MONTHS

WIDTH, HEIGHT = 560, 284  # as shown; the file has twice as many pixels each way
_SCALE = 2
_LEFT, _RIGHT = 52, WIDTH - 10
_PRICE_PANEL, _CDS_PANEL = (28, 160), (190, 258)
_INK, _MARKET, _MODEL, _CDS, _GRID, _SHADE = "#4b5563", "#12305c", "#d9730d", "#56606e", "#e2e5ea", "#fdeccb"
_Point = tuple[float, float]


@dataclass(frozen=True)
class Series:
    """One value a day, None where there is none. `shaded` are the episodes' first and last days."""

    days: Sequence[date]
    market: Sequence[float | None]
    model: Sequence[float | None]
    cds_bp: Sequence[float | None]
    shaded: Sequence[tuple[date, date]] = ()


@cache
def _font() -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    return ImageFont.load_default(15 * _SCALE)


def round_ticks(low: float, high: float, most: int) -> list[float]:
    """At most `most` + 1 multiples of 1, 2 or 5 times a power of ten, from `low` to `high`."""
    power = 10 ** math.floor(math.log10((high - low) / most))
    step = next(power * each for each in (1, 2, 5, 10) if (high - low) / (power * each) <= most)
    return [round(step * at, 10) for at in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _day_ticks(first: date, last: date) -> list[tuple[date, str]]:
    days = [first + timedelta(days=offset) for offset in range((last - first).days + 1)]
    if len(days) > 70:
        ticks = [
            (day, MONTHS[day.month - 1] if day.month > 1 else str(day.year)) for day in days if day.day == 1
        ]
    else:
        shown = [day for day in days if day.weekday() == 0] if len(days) > 14 else days
        ticks = [(day, f"{day.day} {MONTHS[day.month - 1]}") for day in shown]
    return ticks[:: math.ceil(len(ticks) / 8)]


class _Canvas:
    """Coordinates are in the pixels shown."""

    def __init__(self, first: date, last: date) -> None:
        self.image = Image.new("RGB", (WIDTH * _SCALE, HEIGHT * _SCALE), "white")
        self.draw = ImageDraw.Draw(self.image)
        self.first, self.span = first, max((last - first).days, 1)

    def x(self, day: date) -> float:
        return _LEFT + (_RIGHT - _LEFT) * min(max((day - self.first).days / self.span, 0), 1)

    def text(self, x: float, y: float, words: str, anchor: str = "lm") -> float:
        """Returns the x at which left-aligned text ends."""
        self.draw.text((x * _SCALE, y * _SCALE), words, fill=_INK, font=_font(), anchor=anchor)
        return x + self.draw.textlength(words, _font()) / _SCALE

    def box(self, left: float, top: float, right: float, bottom: float, colour: str) -> None:
        self.draw.rectangle([each * _SCALE for each in (left, top, right, bottom)], fill=colour)

    def line(self, points: Sequence[_Point], colour: str, width: float, dashed: bool = False) -> None:
        path = np.array(points) * _SCALE
        pieces = [path]
        if dashed:
            along = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(path, axis=0).T))])
            steps = np.arange(0, along[-1], _SCALE)
            even = np.column_stack([np.interp(steps, along, path[:, axis]) for axis in (0, 1)])
            pieces = [even[start : start + 6] for start in range(0, len(even), 8)]
        for piece in pieces:
            self.draw.line(piece.ravel().tolist(), fill=colour, width=round(width * _SCALE))

    def panel(
        self,
        days: Sequence[date],
        extent: tuple[int, int],
        lines: Sequence[tuple[Sequence[float | None], str]],
    ) -> None:
        top, bottom = extent
        known = [
            value for values, _ in lines for value in values if value is not None and math.isfinite(value)
        ]
        if not known:
            return
        margin = max(0.08 * (max(known) - min(known)), 0.002 * abs(max(known)), 0.05)
        low, high = min(known) - margin, max(known) + margin

        def y(value: float) -> float:
            return bottom - (bottom - top) * (value - low) / (high - low)

        for tick in round_ticks(low, high, max((bottom - top) // 22, 4)):
            self.line([(_LEFT, y(tick)), (_RIGHT, y(tick))], _GRID, 0.5)
            self.text(_LEFT - 6, y(tick), f"{tick:,g}", "rm")
        for values, colour in lines:
            pairs = zip(days, values, strict=True)
            points = [
                (self.x(day), y(value)) for day, value in pairs if value is not None and math.isfinite(value)
            ]
            if len(points) > 1:
                self.line(points, colour, 2 if colour == _MARKET else 1.5, dashed=colour == _MODEL)
            for x, level in (
                points if len(points) < len(days) / 2 else points[-1:]
            ):  # sparse quotes show as dots
                self.draw.circle((x * _SCALE, level * _SCALE), 2.5 * _SCALE, fill=colour)


def draw_chart(series: Series) -> bytes:
    canvas = _Canvas(series.days[0], series.days[-1])
    shaded = [(first, last) for first, last in series.shaded if last >= series.days[0]]
    for first, last in shaded:
        for top, bottom in (_PRICE_PANEL, _CDS_PANEL):
            canvas.box(canvas.x(first) - 1, top, canvas.x(max(first, last)) + 1, bottom, _SHADE)
    for day, label in _day_ticks(series.days[0], series.days[-1]):
        x = canvas.x(day)
        canvas.line([(x, _CDS_PANEL[1]), (x, _CDS_PANEL[1] + 4)], _INK, 0.5)
        canvas.text(min(x, WIDTH - 26), _CDS_PANEL[1] + 14, label, "mm")
    canvas.line([(_LEFT, _CDS_PANEL[1]), (_RIGHT, _CDS_PANEL[1])], _INK, 0.5)
    canvas.panel(series.days, _PRICE_PANEL, [(series.model, _MODEL), (series.market, _MARKET)])
    canvas.panel(series.days, _CDS_PANEL, [(series.cds_bp, _CDS)])

    x = _LEFT
    for label, colour in (("Market price", _MARKET), ("Model price", _MODEL)):
        canvas.line([(x, 13), (x + 22, 13)], colour, 2, dashed=colour == _MODEL)
        x = canvas.text(x + 28, 13, label) + 16
    if shaded:
        canvas.box(x, 7, x + 22, 19, _SHADE)
        canvas.text(x + 28, 13, "Episode")
    canvas.text(_LEFT, _CDS_PANEL[0] - 11, "Five-year CDS, bp")

    file = io.BytesIO()
    canvas.image.save(file, "PNG", compress_level=3)
    return file.getvalue()
