"""The networks that come with mclpq, each with settings that suit it."""

import json
from functools import cache
from typing import Any

from mclpq.common.bundled import ROOT
from mclpq.common.errors import InputError, examples
from mclpq.problem.queues.units import hourly_rates
from mclpq.problem.region.network import Network
from mclpq.problem.settings import Settings
from mclpq.problem.week.shapes import example_week
from mclpq.readers import read_network
from mclpq.samples.stories import read_stories

DEFAULT_SAMPLE = "sao-miguel"
DASHBOARD_SAMPLE = "sao-miguel-week"
_FOLDER = ROOT / "sample_networks"


@cache
def catalogue() -> dict[str, dict[str, Any]]:
    """Each sample's title, description and presets, by name."""
    return json.loads((_FOLDER / "samples.json").read_text(encoding="utf-8"))


@cache
def load_sample(name: str = DEFAULT_SAMPLE) -> tuple[Network, Settings]:
    """A sample network, with its named `futures` if it has any, and its preset settings."""
    if name not in catalogue():
        raise InputError(f"There is no sample called '{name}'. Choose from {examples(catalogue(), 20)}.")
    entry = catalogue()[name]
    return _network_of(name, entry), _settings_of(entry)


def _network_of(name: str, entry: dict[str, Any]) -> Network:
    """Read the files that an entry of the catalogue names. The reader's notes are left out."""
    places_file = _FOLDER / entry.get("file", f"{name}.csv")
    trip_files: dict[str, Any] = {kind: _FOLDER / entry[kind] for kind in ("edges", "roads") if kind in entry}
    network = read_network(places_file, **trip_files)
    futures = read_stories(_FOLDER / entry["futures"], network.nodes) if "futures" in entry else None
    return network.replace(name=entry["title"], unit=network.unit or "km", notes=(), futures=futures)


def _settings_of(entry: dict[str, Any]) -> Settings:
    """The preset settings of an entry of the catalogue, with times in hours."""
    service = dict(entry["service"])
    minutes_waiting = service.pop("minutes_waiting")
    week = example_week(**entry["week"]) if "week" in entry else None
    return Settings(
        centers=entry["centers"],
        max_distance=entry["max_distance"],
        servers=entry["servers"],
        max_wait=minutes_waiting / 60,
        arrivals=week,
        **hourly_rates(**service),
        **entry.get("other", {}),
    )
