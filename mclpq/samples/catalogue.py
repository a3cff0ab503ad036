"""The networks that come with mclpq, each with settings that suit it."""

import json
from functools import cache
from typing import Any

from mclpq.common.bundled import ROOT
from mclpq.common.errors import InputError, examples
from mclpq.problem.network import Network
from mclpq.problem.settings import Settings
from mclpq.problem.units import hourly_rates
from mclpq.readers import read_network

DEFAULT_SAMPLE = "sao-miguel"
_FOLDER = ROOT / "sample_networks"


@cache
def catalogue() -> dict[str, dict[str, Any]]:
    """Each sample's title, description and presets, by name."""
    return json.loads((_FOLDER / "samples.json").read_text(encoding="utf-8"))


@cache
def load_sample(name: str = DEFAULT_SAMPLE) -> tuple[Network, Settings]:
    """A sample network and its preset settings."""
    if name not in catalogue():
        raise InputError(f"There is no sample called '{name}'. Choose from {examples(catalogue(), 20)}.")
    entry = catalogue()[name]
    network = read_network(_FOLDER / f"{name}.csv", edges=_FOLDER / entry["edges"] if "edges" in entry else None)
    service = dict(entry["service"])
    settings = Settings(
        centers=entry["centers"],
        max_distance=entry["max_distance"],
        servers=entry["servers"],
        **entry.get("other", {}),
        max_wait=service.pop("minutes_waiting") / 60,
        **hourly_rates(**service),
    )
    return network.replace(name=entry["title"], unit="km", notes=()), settings
