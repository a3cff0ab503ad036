"""Labels that keep clear of each other, of the marks that they name and of the scale bar."""

import math
import textwrap
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.figures.maps.geometry import evenly_sampled
from mclpq.figures.style import text

# A map with more labels than this shows none.
_MOST_LABELS = 30
_LETTERS_PER_LINE = 22
# Letters after this one are of East Asian scripts, and about twice as wide.
_LAST_NARROW_LETTER = "\u2e7f"

# Sizes in pixels.
_LETTER_WIDTH = 7.2
_LINE_HEIGHT = 16
_PADDING = (8, 5)
_MARK_RADIUS = 10
_DOT_RADIUS = 5

# A label is tried in each of these directions from its mark, at each of these gaps in pixels.
_DIRECTIONS = np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (0.8, 0.8), (-0.8, 0.8), (0.8, -0.8), (-0.8, -0.8)])
_GAPS = (_MARK_RADIUS + 1, 28, 50, 75)
# A position costs its gap. These say how many pixels further off a label will go so as not to hide places, and so that
# the line to its mark does not cross another label.
_HIDING_COST = 30
_CROSSING_COST = 100
# How many places are looked at for hiding, and how many points of a line for crossing. More would be slower.
_PLACES_SAMPLED = 500
_LINE_POINTS = 12

# As shares of a map's width: where the scale bar starts, and the longest that it may be.
_BAR_START = 0.03
_LONGEST_BAR = 0.25


@dataclass(frozen=True)
class Label:
    """A name for a point of the canvas, and any words to follow it."""

    point: Floats
    name: str
    note: str = ""


class _Boxes(NamedTuple):
    """Upright boxes, in pixels from the middle of the map. Both arrays have the shape (boxes, 2)."""

    middles: Floats
    half_sizes: Floats

    def with_box(self, middle: Floats, half_size: Floats) -> "_Boxes":
        """These boxes and one more."""
        return _Boxes(np.vstack([self.middles, middle]), np.vstack([self.half_sizes, half_size]))

    def overlaps(self, middles: Floats, half_size: Floats | float = 0.0) -> np.ndarray:
        """Whether boxes of one size, or else points, overlap each of these: (..., 2) gives (..., boxes)."""
        apart = np.abs(middles[..., None, :] - self.middles)
        overlaps_on_axis = apart < half_size + self.half_sizes
        return overlaps_on_axis[..., 0] & overlaps_on_axis[..., 1]


def place_labels(labels: list[Label], places: Floats, view: Floats, pixels: Floats, dark: bool) -> list[dict[str, Any]]:
    """Annotations for the labels, near their marks and over few of the `places`.

    The map shows the box `view` of the canvas in (width, height) `pixels`. The first labels choose first. One that
    finds no room is left out, as are all of a crowd: hovering still names them.
    """
    if not 0 < len(labels) <= _MOST_LABELS:
        return []

    pixels_per_unit = (pixels / np.ptp(view, axis=0)).min()

    def boxes_round(points: Floats, radius: float) -> _Boxes:
        middles = (points - view.mean(axis=0)) * pixels_per_unit
        return _Boxes(middles, np.full(middles.shape, radius))

    marks = boxes_round(np.array([label.point for label in labels]), _MARK_RADIUS)
    dots = boxes_round(evenly_sampled(places, _PLACES_SAMPLED), _DOT_RADIUS)
    # The boxes that hold text: the scale bar's, and then each label's as it is placed.
    texts = _scale_bar_box(map_width=np.ptp(view[:, 0]) * pixels_per_unit, map_height=pixels[1])

    annotations = []
    for label, mark in zip(labels, marks.middles, strict=True):
        half_size = _half_size(label)
        positions = _positions_round(mark, half_size)
        on_map = (np.abs(positions) + half_size <= pixels / 2).all(axis=1)
        hides_mark = marks.overlaps(positions, half_size).any(axis=1)
        hides_text = texts.overlaps(positions, half_size).any(axis=1)
        allowed = on_map & ~hides_mark & ~hides_text
        if not allowed.any():
            continue

        costs = _position_costs(mark, positions, half_size, dots, texts)
        best = positions[np.where(allowed, costs, np.inf).argmin()]
        texts = texts.with_box(best, half_size)
        annotations.append(_annotation(label, best - mark, dark))

    # Where a line must cross an earlier label, that label is drawn over it.
    return annotations[::-1]


def scale_bar(view: Floats, per_unit: float, unit: str, ink: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """A shape for a scale bar of a round length, and an annotation that gives the length.

    One unit of the canvas is `per_unit` of the `unit` of distance. The bar is as long as the ground that it lies on,
    so zooming keeps it true.
    """
    view_width = np.ptp(view[:, 0])
    length = _round_down(_LONGEST_BAR * view_width * per_unit)
    left = float(view[0, 0] + _BAR_START * view_width)
    right = left + length / per_unit

    in_metres = unit == "km" and length < 1
    words = f"{length * 1000:g} m" if in_metres else f"{length:,.12g} {text(unit)}"
    bar = {
        "type": "line",
        "x0": left,
        "x1": right,
        "ysizemode": "pixel",
        "yanchor": 0,
        "y0": 22,
        "y1": 22,
        "line": {"color": ink, "width": 3},
    }
    caption = {
        "text": words.strip(),
        "x": (left + right) / 2,
        "y": 0,
        "yanchor": "bottom",
        "yshift": 23,
        "showarrow": False,
        "font": {"size": 12, "color": ink},
    }
    return bar, caption


def _round_down(length: float) -> float:
    """The largest of 1, 2 or 5 times a power of ten that is no more than `length`."""
    power = 10.0 ** math.floor(math.log10(length))
    for multiple in (5, 2):
        if multiple * power <= length:
            return multiple * power
    return power


def _scale_bar_box(map_width: float, map_height: float) -> _Boxes:
    """The box that the longest scale bar and its caption would take, on a map of this size in pixels."""
    x = (_BAR_START + _LONGEST_BAR / 2 - 0.5) * map_width
    y = 20 - map_height / 2
    return _Boxes(middles=np.array([[x, y]]), half_sizes=np.array([[_LONGEST_BAR / 2 * map_width, 24]]))


def _positions_round(mark: Floats, half_size: Floats) -> Floats:
    """Where a label's middle might go, with the shape (gaps × directions, 2), nearest first."""
    edge_to_middle = np.sign(_DIRECTIONS) * half_size
    return mark + np.vstack([_DIRECTIONS * gap + edge_to_middle for gap in _GAPS])


def _position_costs(mark: Floats, positions: Floats, half_size: Floats, dots: _Boxes, texts: _Boxes) -> Floats:
    """How bad each position is for a label: for its gap, for the dots that it hides, and for a line across text."""
    gaps = np.repeat(_GAPS, len(_DIRECTIONS))

    hidden = dots.overlaps(positions, half_size).sum(axis=1)
    hiding = _HIDING_COST * hidden / max(hidden.max(), 1)

    # Points along the line from the mark to each position, with the shape (line points, positions, 2).
    shares = np.linspace(0, 1, _LINE_POINTS)
    line_points = mark + shares[:, None, None] * (positions - mark)
    crosses_text = texts.overlaps(line_points).any(axis=(0, 2))
    return gaps + hiding + np.where(crosses_text, _CROSSING_COST, 0)


def _half_size(label: Label) -> Floats:
    """About half the width and half the height of a label, in pixels."""
    lines = _name_lines(label)
    lines[-1] += label.note
    width = _LETTER_WIDTH * max(_width_in_letters(line) for line in lines)
    height = _LINE_HEIGHT * len(lines)
    return (np.array([width, height]) + _PADDING) / 2


def _width_in_letters(line: str) -> int:
    return sum(2 if letter > _LAST_NARROW_LETTER else 1 for letter in line)


def _name_lines(label: Label) -> list[str]:
    """A label's name as one line, or as two if it is long."""
    return textwrap.wrap(label.name, _LETTERS_PER_LINE, max_lines=2, placeholder="…") or [""]


def _annotation(label: Label, offset: Floats, dark: bool) -> dict[str, Any]:
    """A label whose middle is `offset` pixels right of and above its point, with a line to the point."""
    ink = "#FAFAFA" if dark else "#1A1A1A"
    paper = "rgba(14, 17, 23, 0.8)" if dark else "rgba(255, 255, 255, 0.85)"
    bold_name = "<br>".join(f"<b>{text(line)}</b>" for line in _name_lines(label))
    return {
        "name": "label",
        "text": bold_name + text(label.note),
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
