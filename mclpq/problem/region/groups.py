"""Groups of places, such as deprivation bands or districts, from one column of the places."""

from dataclasses import dataclass

import numpy as np

from mclpq.common.arrays import Floats, Ints

BLANK = "(blank)"
_MOST_VALUES = 10
_FIFTHS = ("Lowest fifth", "Second fifth", "Middle fifth", "Fourth fifth", "Highest fifth")


@dataclass(frozen=True, eq=False)
class Groups:
    """The groups' names in order, and each node's group."""

    names: tuple[str, ...]
    of_node: Ints

    def totals(self, owner: Ints, amounts: Floats) -> Floats:
        """Amounts by scenario and part, added up by scenario and group. `owner` is each part's node."""
        return np.array([np.bincount(self.of_node[owner], row, len(self.names)) for row in amounts])


def groups_of(values: tuple[str, ...]) -> Groups:
    """Each value is a group, and so are the blanks. Numbers with over ten values are cut into fifths of the places."""
    texts = [value.strip() for value in values]
    distinct = sorted(set(texts) - {""})
    labels = dict(zip(distinct, distinct, strict=True))
    if (numbers := _numbers(distinct)) is not None:
        labels = {text: text for text in sorted(distinct, key=numbers.__getitem__)}
        if len(set(numbers.values())) > _MOST_VALUES:
            labels = _fifths({text: numbers[text] for text in labels}, [numbers[text] for text in texts if text])
    labels |= {"": BLANK} if "" in texts else {}
    position = {name: index for index, name in enumerate(dict.fromkeys(labels.values()))}
    return Groups(tuple(position), np.array([position[labels[text]] for text in texts], np.int32))


def _numbers(texts: list[str]) -> dict[str, float] | None:
    try:
        numbers = {text: float(text) for text in texts}
    except ValueError:
        return None
    return numbers if np.isfinite(list(numbers.values())).all() else None


def _fifths(numbers: dict[str, float], everyone: list[float]) -> dict[str, str]:
    """Equal values stay together, so a fifth may be larger than the others, or missing."""
    values = np.array(list(numbers.values()))
    fifth = np.searchsorted(np.quantile(everyone, [0.2, 0.4, 0.6, 0.8]), values)
    names = {
        index: f"{_FIFTHS[index]} ({values[fifth == index].min():,.6g} to {values[fifth == index].max():,.6g})"
        for index in set(fifth.tolist())
    }
    return {text: names[index] for text, index in zip(numbers, fifth.tolist(), strict=True)}
