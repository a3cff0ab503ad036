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

PRESETS = {path.stem: path for path in sorted(Path(__file__).parent.glob("*.json"), reverse=True)}
NETWORK_KEYS = ("kind", "nodes", "size")
_MOST_CELLS = 100_000


@dataclass(frozen=True)
class Cell:
    """One run. Replications differ in their seed alone, so they share a network and draw their own scenarios."""

    values: dict[str, Any]
    replication: int

    @property
    def settings(self) -> Settings:
        values = {name: value for name, value in self.values.items() if name not in NETWORK_KEYS}
        if missing := {"max_distance", *["centers"] * values.keys().isdisjoint(("add", "budget"))} - set(values):
            raise InputError(f"The design does not set {examples(sorted(missing))}. Add it to 'base' or to a grid.")
        settings = Settings(**values)
        return settings.replace(seed=settings.seed + self.replication)

    def generated_network(self) -> Network:
        return generate_network(**{name: self.values[name] for name in NETWORK_KEYS if name in self.values})

    def key(self, network: str) -> str:
        """A file name that changes with anything that changes the result."""
        return hashlib.sha256(
            json.dumps([self.values, self.replication, network], sort_keys=True).encode()
        ).hexdigest()[:20]


@dataclass(frozen=True)
class Design:
    """Fixed `base` values, and `grids` whose lists are crossed. Keys are settings, or NETWORK_KEYS."""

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
        combinations = {
            json.dumps(values := self.base | dict(zip(grid, levels, strict=True)), sort_keys=True): values
            for grid in self.grids
            for levels in product(*grid.values())
        }
        return [
            Cell(values, replication) for replication in range(self.replications) for values in combinations.values()
        ]


def read_design(source: str | Path | dict[str, Any], replications: int | None = None) -> Design:
    """A design from a preset's name, a JSON file or a dictionary."""
    if not isinstance(source, dict):
        try:
            source = json.loads(PRESETS.get(str(source), Path(source)).read_bytes())
        except (OSError, ValueError) as error:
            raise InputError(
                f"Cannot read the design '{source}': {error}. Give a JSON file, or one of {examples(PRESETS)}."
            ) from error
    content = {"name": "Experiment", "base": {}, "replications": 1} | (source if isinstance(source, dict) else {})
    name, base, grids = str(content["name"]), content["base"], content.get("grids")
    count = content["replications"] if replications is None else replications
    if not (isinstance(base, dict) and _are_grids(grids) and isinstance(count, int) and count > 0):
        raise InputError(
            "A design needs 'grids', each giving settings a list of values, and at least one replication. "
            'For example: {"base": {"max_distance": 10}, "grids": [{"centers": [3, 5]}], "replications": 2}'
        )
    design = Design(name, base, grids, count)
    if unknown := {*base, *design.factors} - {*NETWORK_KEYS, *(field.name for field in fields(Settings))}:
        raise InputError(f"The design sets {examples(sorted(unknown))}, which is no setting. Check the spelling.")
    size = count * sum(math.prod([len(values) for values in grid.values()]) for grid in grids)
    refuse_above(size, _MOST_CELLS, "cells", "Use fewer values or replications.")
    return design


def _are_grids(grids: object) -> TypeGuard[list[dict[str, list[Any]]]]:
    def is_grid(grid: object) -> bool:
        return isinstance(grid, dict) and all(isinstance(values, list) and values for values in grid.values())

    return isinstance(grids, list) and bool(grids) and all(map(is_grid, grids))
