"""Turn a sample's invented stories into scenarios."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.problem.region.network import Nodes
from mclpq.problem.scenarios import Scenarios


def read_stories(path: Path, nodes: Nodes) -> Scenarios:
    """An equally likely scenario for each story in a JSON file, marked as invented.

    A story has a `name` and a list of `changes`. Each change has a `percent` and its `places`, by name or, where two
    share a name, by id. The other places change by the percentage `elsewhere`, if the story has one.
    """
    stories = json.loads(path.read_text(encoding="utf-8"))
    names = tuple(story["name"] for story in stories)
    populations = [_populations_in(story, nodes) for story in stories]
    return Scenarios(populations, names, invented=names)


def _populations_in(story: dict[str, Any], nodes: Nodes) -> Floats:
    """The whole number of people at each place in this story, with shape (nodes,)."""
    position = {name: index for index, name in enumerate(nodes.names or ())} | nodes.position

    percentages = np.full(len(nodes), float(story.get("elsewhere", 0)))
    for change in story["changes"]:
        places = [position[place] for place in change["places"]]
        percentages[places] = change["percent"]
    return np.round(nodes.population * (1 + percentages / 100))
