"""Labels that keep clear of each other, of the marks that they name and of the scale bar."""

import math
import textwrap
from dataclasses import dataclass
from typing import Any

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.figures.style import text

_MOST_LABELS = 30
_LONGEST = 22
# Pixels: the width of a letter, the height of a line, and half the width of a mark.
_LETTER, _LINE, _MARK = 7.2, 16, 10
_DIRECTIONS = np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (0.8, 0.8), (-0.8, 0.8), (0.8, -0.8), (-0.8, -0.8)])
_GAPS = (_MARK + 1, 28, 50, 75)


@dataclass(frozen=True)
class Label:
    """A name for a point of the canvas, and any words to follow it."""

    point: Floats
    name: str
    note: str = ""


def placed(labels: list[Label], places: Floats, extent: Floats, pixels: Floats, dark: bool) -> list[dict[str, Any]]:
    """Annotations for a map that shows `extent` in so many `pixels`, near their marks and over few `places`.

    The first labels choose first. One that finds no room is left out, as are all of a crowd: hovering names them.
    """
    if not 0 < len(labels) <= _MOST_LABELS:
        return []
    scale, middle = (pixels / np.ptp(extent, axis=0)).min(), extent.mean(axis=0)
    marks = (np.array([label.point for label in labels]) - middle) * scale
    dots = (places[:: len(places) // 500 + 1] - middle) * scale
    width = np.ptp(extent[:, 0]) * scale
    bar, bar_half = (-0.345 * width, 20 - pixels[1] / 2), (width / 8, 24)
    taken, halves, found = np.vstack([marks, bar]), np.vstack([np.full(marks.shape, _MARK), bar_half]), []
    for label, mark in zip(labels, marks, strict=True):
        lines = _lines(label)
        # Letters of East Asian scripts are about twice as wide.
        letters = max(sum(1 + (letter > "\u2e7f") for letter in "".join(line)) for line in lines)
        half = np.array([_LETTER * letters + 8, _LINE * len(lines) + 5]) / 2
        spots = mark + np.vstack([_DIRECTIONS * gap + np.sign(_DIRECTIONS) * half for gap in _GAPS])
        clear = (np.abs(spots[:, None] - taken) >= half + halves).any(axis=2).all(axis=1)
        clear &= (np.abs(spots) + half <= pixels / 2).all(axis=1)
        if clear.any():
            hidden = (np.abs(spots[:, None] - dots) < half + 5).all(axis=2).sum(axis=1)
            cost = np.repeat(_GAPS, len(_DIRECTIONS)) + 30 * hidden / max(hidden.max(), 1)
            leaders = mark + np.linspace(0, 1, 12)[:, None, None, None] * (spots - mark)[:, None]
            cost += 100 * (np.abs(leaders - taken) < halves)[:, :, len(marks) :].all(axis=3).any(axis=(0, 2))
            spot = spots[np.where(clear, cost, np.inf).argmin()]
            taken, halves = np.vstack([taken, spot]), np.vstack([halves, half])
            found.append(_annotation(label, spot - mark, dark))
    # Where a line must cross another label, that one is drawn over it.
    return found[::-1]


def scale_bar(view: Floats, per_unit: float, unit: str, ink: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """A shape and its annotation. They are as long as the ground that they lie on, so zooming keeps them true."""
    width = np.ptp(view[:, 0])
    room = width * per_unit / 4
    power = 10.0 ** math.floor(math.log10(room))
    length = max(step * power for step in (1, 2, 5) if step * power <= room or step == 1)
    left = float(view[0, 0] + 0.03 * width)
    right = left + length / per_unit
    words = f"{length * 1000:g} m" if unit == "km" and length < 1 else f"{length:,.12g} {text(unit)}".strip()
    bar = {"type": "line", "x0": left, "x1": right, "line": {"color": ink, "width": 3}}
    note = {"text": words, "x": (left + right) / 2, "y": 0, "yanchor": "bottom", "yshift": 23, "showarrow": False}
    return bar | {"ysizemode": "pixel", "yanchor": 0, "y0": 22, "y1": 22}, note | {"font": {"size": 12, "color": ink}}


def _lines(label: Label) -> list[tuple[str, str]]:
    """Each line's part of the name, and its note. A long name takes two lines."""
    *first, last = textwrap.wrap(label.name, _LONGEST, max_lines=2, placeholder="…") or [""]
    return [*((line, "") for line in first), (last, label.note)]


def _annotation(label: Label, offset: Floats, dark: bool) -> dict[str, Any]:
    ink, paper = ("#FAFAFA", "rgba(14, 17, 23, 0.8)") if dark else ("#1A1A1A", "rgba(255, 255, 255, 0.85)")
    return {
        "name": "label",
        "text": "<br>".join(f"<b>{text(name)}</b>{text(note)}" for name, note in _lines(label)),
        "x": float(label.point[0]),
        "y": float(label.point[1]),
        "ax": round(offset[0]),
        "ay": -round(offset[1]),
        "arrowhead": 0,
        "arrowwidth": 1,
        "arrowcolor": ink,
        "standoff": 6,
        "bgcolor": paper,
        "font": {"size": 12, "color": ink},
    }
