"""Groups of places, such as deprivation bands or districts, from one column of the places."""

from dataclasses import dataclass

import numpy as np

from mclpq.common.arrays import Floats, Ints

BLANK = "(blank)"
# A column of numbers with more distinct values than this is a measure to cut into fifths, not a set of codes.
_MOST_VALUES = 10
_FIFTHS = ("Lowest fifth", "Second fifth", "Middle fifth", "Fourth fifth", "Highest fifth")


@dataclass(frozen=True, eq=False)
class Groups:
    """The groups' names in order, and for each node the position of its group among them."""

    names: tuple[str, ...]
    of_node: Ints

    def totals(self, owner: Ints, amounts: Floats) -> Floats:
        """Add up `amounts` of the shape (scenarios, parts) to (scenarios, groups). `owner` has each part's node."""
        group_of_part = self.of_node[owner]
        return np.array([np.bincount(group_of_part, weights=row, minlength=len(self.names)) for row in amounts])


def groups_of(values: tuple[str, ...]) -> Groups:
    """The groups that a column makes, given each place's value in it.

    Each distinct value is a group, and the blanks are the last one. Numbers with more than ten distinct values are
    cut into fifths of the places instead.
    """
    texts = [value.strip() for value in values]
    name_of_text = _group_names([text for text in texts if text])
    if "" in texts:
        name_of_text[""] = BLANK

    names = tuple(dict.fromkeys(name_of_text.values()))
    position = {name: index for index, name in enumerate(names)}
    of_node = [position[name_of_text[text]] for text in texts]
    return Groups(names, np.array(of_node, np.int32))


def _group_names(texts: list[str]) -> dict[str, str]:
    """The name of the group of each distinct text, in the groups' order: numeric if they are all numbers."""
    distinct = sorted(set(texts))
    numbers = _as_numbers(distinct)
    if numbers is None:
        return {text: text for text in distinct}
    if len(set(numbers.values())) <= _MOST_VALUES:
        return {text: text for text in numbers}
    return _fifths(numbers, place_values=[numbers[text] for text in texts])


def _as_numbers(texts: list[str]) -> dict[str, float] | None:
    """The number that each text stands for, lowest first; or None if any is not a finite number."""
    try:
        numbers = {text: float(text) for text in texts}
    except ValueError:
        return None
    if not np.isfinite(list(numbers.values())).all():
        return None
    return dict(sorted(numbers.items(), key=lambda item: item[1]))


def _fifths(numbers: dict[str, float], place_values: list[float]) -> dict[str, str]:
    """For each text, the name of the fifth of `place_values` that its number is in, such as "Lowest fifth (1 to 8)".

    Equal values stay together, so a fifth may be larger than the others, or missing.
    """
    values = np.array(list(numbers.values()))
    boundaries = np.quantile(place_values, [0.2, 0.4, 0.6, 0.8])
    fifth_of_value = np.searchsorted(boundaries, values)

    names = {}
    for fifth in np.unique(fifth_of_value).tolist():
        members = values[fifth_of_value == fifth]
        names[fifth] = f"{_FIFTHS[fifth]} ({members.min():,.6g} to {members.max():,.6g})"
    return {text: names[fifth] for text, fifth in zip(numbers, fifth_of_value.tolist(), strict=True)}
