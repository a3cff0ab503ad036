"""An experiment's design, and the cells that it unfolds into."""

import hashlib
import json
import math
from dataclasses import dataclass, fields
from itertools import product
from pathlib import Path
from typing import Any, TypeGuard

from mclpq.common.errors import InputError, examples
from mclpq.common.limits import refuse_above
from mclpq.problem.region.network import Network
from mclpq.problem.settings import Settings
from mclpq.samples.generators import generate_network

# The designs that come with mclpq, by name.
PRESETS = {path.stem: path for path in sorted(Path(__file__).parent.glob("*.json"), reverse=True)}
# What a design may set besides the settings: these arguments of `generate_network`.
NETWORK_KEYS = ("kind", "nodes", "size")
_MOST_CELLS = 100_000
# How many hexadecimal digits of its hash name a cell's file.
_KEY_LENGTH = 20


@dataclass(frozen=True)
class Cell:
    """One run. Replications differ in their seed alone, so they share a network and draw their own scenarios."""

    values: dict[str, Any]
    replication: int

    @property
    def settings(self) -> Settings:
        """The settings of this run, with the seed of its replication."""
        values = {name: value for name, value in self.values.items() if name not in NETWORK_KEYS}
        needed = ["max_distance"]
        if "add" not in values and "budget" not in values:
            needed.append("centers")
        missing = sorted(name for name in needed if name not in values)
        if missing:
            raise InputError(f"The design does not set {examples(missing)}. Add it to 'base' or to a grid.")

        settings = Settings(**values)
        return settings.replace(seed=settings.seed + self.replication)

    def generated_network(self) -> Network:
        """The made-up network that this cell's values describe."""
        arguments = {name: self.values[name] for name in NETWORK_KEYS if name in self.values}
        return generate_network(**arguments)

    def key(self, network_fingerprint: str) -> str:
        """A file name that changes with anything that changes the result."""
        description = json.dumps([self.values, self.replication, network_fingerprint], sort_keys=True)
        return hashlib.sha256(description.encode()).hexdigest()[:_KEY_LENGTH]


@dataclass(frozen=True)
class Design:
    """What an experiment runs.

    `base` has the values that stay fixed. Each of the `grids` gives lists of values, and every combination of those
    is run `replications` times. A key is the name of a setting, or one of `NETWORK_KEYS`.
    """

    name: str
    base: dict[str, Any]
    grids: list[dict[str, list[Any]]]
    replications: int

    @property
    def factors(self) -> list[str]:
        """The keys that the grids set."""
        return list(dict.fromkeys(name for grid in self.grids for name in grid))

    def cells(self) -> list[Cell]:
        """Every distinct cell, a whole replication at a time, so that a partial run is balanced."""
        # Grids may overlap. A combination's JSON serves as its identity, since lists cannot be keys.
        combinations = {}
        for grid in self.grids:
            for levels in product(*grid.values()):
                values = self.base | dict(zip(grid, levels, strict=True))
                combinations[json.dumps(values, sort_keys=True)] = values

        return [
            Cell(values, replication) for replication in range(self.replications) for values in combinations.values()
        ]


def read_design(source: str | Path | dict[str, Any], replications: int | None = None) -> Design:
    """A checked design from a preset's name, a JSON file or a dictionary. `replications` replaces the design's own."""
    content = source if isinstance(source, dict) else _read_file(source)
    base = content.get("base", {})
    grids = content.get("grids")
    if replications is None:
        replications = content.get("replications", 1)

    if not (isinstance(base, dict) and _are_grids(grids) and isinstance(replications, int) and replications > 0):
        raise InputError(
            "A design needs 'grids', each giving settings a list of values, and at least one replication. "
            'For example: {"base": {"max_distance": 10}, "grids": [{"centers": [3, 5]}], "replications": 2}'
        )
    design = Design(name=str(content.get("name", "Experiment")), base=base, grids=grids, replications=replications)

    known = {field.name for field in fields(Settings)} | set(NETWORK_KEYS)
    unknown = {*base, *design.factors} - known
    if unknown:
        raise InputError(f"The design sets {examples(sorted(unknown))}, which is no setting. Check the spelling.")

    combination_count = sum(math.prod(map(len, grid.values())) for grid in grids)
    refuse_above(replications * combination_count, _MOST_CELLS, "cells", "Use fewer values or replications.")
    return design


def _read_file(source: str | Path) -> dict[str, Any]:
    """The content of a preset or a JSON file. It is empty if the file holds anything but an object."""
    path = PRESETS.get(str(source), Path(source))
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot read the design '{source}': {error}. Give a JSON file, or one of {examples(PRESETS)}."
        ) from error
    return content if isinstance(content, dict) else {}


def _are_grids(grids: object) -> TypeGuard[list[dict[str, list[Any]]]]:
    """Whether this is a list of one or more grids."""
    return isinstance(grids, list) and len(grids) > 0 and all(_is_grid(grid) for grid in grids)


def _is_grid(grid: object) -> bool:
    """Whether this is a dictionary whose values are all lists with something in them."""
    return isinstance(grid, dict) and all(isinstance(levels, list) and len(levels) > 0 for levels in grid.values())
