"""The networks that come with mclpq, each with settings that suit it."""

import json
from functools import cache
from typing import Any

from mclpq.bundled import ROOT
from mclpq.errors import InputError, examples
from mclpq.network import Network
from mclpq.readers import read_network
from mclpq.settings import Settings
from mclpq.units import hourly_rates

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
