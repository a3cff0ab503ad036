"""Add up the cells of a grid in squares, keeping only the squares that have people."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mclpq.common.arrays import Floats
from mclpq.readers.grids.raster import Patch

# How many rows and how many columns of cells make one square. They differ where cells are not square on the ground.
Span = tuple[int, int]


@dataclass(frozen=True, eq=False)
class Squares:
    """The squares that have people.

    Attributes:
        span: The rows and the columns of cells in each.
        index: Each one's row and column among the squares, with shape (squares, 2).
        people: The people in each, with shape (squares,).
        centres: The mean row and column of each one's people, in cells, with shape (squares, 2).
    """

    span: Span
    index: NDArray[np.int64]
    people: Floats
    centres: Floats

    def __len__(self) -> int:
        return len(self.people)

    def merged(self, span: Span) -> "Squares":
        """Return squares of another span, row by row. Each of these goes whole to the one that holds its centre."""
        return _combine([self], span)

    def count(self, span: Span) -> int:
        """Return how many squares `merged` would give, in a fraction of its time."""
        _, numbers = _locate(self.centres, span)
        return len(pd.unique(numbers))


def add_up(patches: Iterable[Patch], span: Span, most: int) -> Squares:
    """Return the squares of this span, row by row. The span is doubled as often as it takes to leave at most `most`."""
    parts = [Squares(span, np.empty((0, 2), np.int64), np.empty(0), np.empty((0, 2)))]
    waiting = 0
    for patch in patches:
        parts.append(_squares_of(patch, parts[0].span))
        waiting += len(parts[-1])
        if waiting > most:
            parts = [_combine_within(parts, most)]
            waiting = 0
    return _combine_within(parts, most)


def _squares_of(patch: Patch, span: Span) -> Squares:
    """Return the squares of one patch. Those on its edges may have more people in other patches."""
    height, width = patch.people.shape
    rows = patch.top + np.arange(height)
    columns = patch.left + np.arange(width)
    square_rows, first_rows = np.unique(rows // span[0], return_index=True)
    square_columns, first_columns = np.unique(columns // span[1], return_index=True)

    def by_square(values: Floats) -> Floats:
        """Return the sums of the cells' values, with shape (rows of squares, columns of squares)."""
        return np.add.reduceat(np.add.reduceat(values, first_columns, axis=1), first_rows, axis=0)

    people = by_square(patch.people)
    row_sums = by_square(patch.people * (rows[:, np.newaxis] + 0.5))
    column_sums = by_square(patch.people * (columns + 0.5))

    peopled = np.nonzero(people)
    index = np.column_stack([square_rows[peopled[0]], square_columns[peopled[1]]]).astype(np.int64)
    centres = np.column_stack([row_sums[peopled], column_sums[peopled]]) / people[peopled][:, np.newaxis]
    return Squares(span, index, people[peopled], centres)


def _combine_within(parts: list[Squares], most: int) -> Squares:
    """Return the parts as one, with their span doubled until there are at most `most` squares."""
    squares = _combine(parts, parts[0].span)
    while len(squares) > most:
        rows, columns = squares.span
        squares = squares.merged((2 * rows, 2 * columns))
    return squares


def _combine(parts: list[Squares], span: Span) -> Squares:
    """Return the people of all the parts in squares of this span, row by row."""
    people = np.concatenate([part.people for part in parts])
    centres = np.concatenate([part.centres for part in parts])

    index, numbers = _locate(centres, span)
    _, first, square = np.unique(numbers, return_index=True, return_inverse=True)

    totals = np.bincount(square, people).astype(float)
    row_sums = np.bincount(square, people * centres[:, 0])
    column_sums = np.bincount(square, people * centres[:, 1])
    return Squares(span, index[first], totals, np.column_stack([row_sums / totals, column_sums / totals]))


def _locate(centres: Floats, span: Span) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Return the row and column of the square that holds each point, and that square's number, counted row by row."""
    index = (centres / span).astype(np.int64)
    squares_across = index[:, 1].max(initial=0) + 1
    return index, index[:, 0] * squares_across + index[:, 1]
