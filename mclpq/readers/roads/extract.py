"""Read the ways that one mode can use from an OpenStreetMap file."""

import os
import re
import struct
from array import array
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from mclpq.common.errors import InputError
from mclpq.problem.region.distances import Progress
from mclpq.readers.files.sources import MAX_FILE_BYTES, MAX_UNPACKED_BYTES, Upload, load
from mclpq.readers.roads.modes import MODES, Mode
from mclpq.readers.roads.pbf_size import unpacked_size
from mclpq.readers.roads.region import Region
from mclpq.readers.roads.tags import WAY_KEYS, Rule, blocks, turn_rule, way_rule

MAX_ROAD_NODES = 12_000_000
_CUT_DOWN = "Use an extract of a smaller area, or cut this one down with 'osmium extract'."
_POINT = struct.Struct("=dd")
_WKB_HEADER_DIGITS = 18


@dataclass
class Extract:
    """Ways laid end to end: `node_ids` and `points` (lon, lat; NaN if missing) have `sizes[k]` entries for way k.

    `turns` has (kind, from way, via node, to way). `elsewhere` has a lon and a lat for each way left out as too far.
    """

    name: str
    way_ids: array = field(default_factory=lambda: array("q"))
    sizes: array = field(default_factory=lambda: array("q"))
    rules: list[Rule] = field(default_factory=list)
    node_ids: array = field(default_factory=lambda: array("q"))
    points: bytearray = field(default_factory=bytearray)
    signals: list[int] = field(default_factory=list)
    barriers: list[int] = field(default_factory=list)
    turns: list[tuple[str, int, int, int]] = field(default_factory=list)
    elsewhere: array = field(default_factory=lambda: array("d"))

    @property
    def coordinates(self) -> np.ndarray:
        return np.frombuffer(self.points, np.float64).reshape(-1, 2)


def read_extract(source: str | os.PathLike[str] | Upload, mode: Mode, region: Region, progress: Progress) -> Extract:
    """Nodes are read in a pass of their own, since some services write them after the ways."""
    osmium: Any = import_module("osmium")
    file = _load(source)
    data, extract = osmium.io.FileBuffer(file.data, _format(file)), Extract(file.name)
    locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locations.ignore_errors()
    try:
        progress("Reading the roads", 0, 0)
        nodes = osmium.FileProcessor(data, osmium.osm.NODE).with_filter(locations)
        for node in nodes.with_filter(osmium.filter.KeyFilter("highway", "barrier")):
            if "traffic_signals" in node.tags.get("highway", ""):
                extract.signals.append(node.id)
            if blocks(node.tags, mode):
                extract.barriers.append(node.id)
        rest = osmium.FileProcessor(data, osmium.osm.WAY | osmium.osm.RELATION)
        rest.with_filter(osmium.filter.KeyFilter("highway", "route", "man_made").enable_for(osmium.osm.WAY))
        rest.with_filter(osmium.filter.TagFilter(("type", "restriction")).enable_for(osmium.osm.RELATION))
        _read_ways(extract, rest.with_filter(locations), mode, region, progress)
        if (ids := np.array(extract.node_ids)).min(initial=0) < 0:
            # An editor numbers new nodes below zero, and osmium keeps no locations for those.
            new = {n.id: _location(n) for n in osmium.FileProcessor(data, osmium.osm.NODE) if n.id < 0}
            extract.coordinates[ids < 0] = [new.get(node, (np.nan, np.nan)) for node in ids[ids < 0].tolist()]
    except InputError:
        raise
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        cause = str(error)[:100]
        raise InputError(f"{file.name} is cut off or damaged ({cause}). Download it again.") from None
    return extract


def _load(source: str | os.PathLike[str] | Upload) -> Upload:
    if isinstance(source, Upload):
        name, size = source.name, len(source.data)
    else:
        path = os.path.expanduser(source)
        name, size = Path(path).name, os.path.getsize(path) if os.path.isfile(path) else 0
    if size > MAX_FILE_BYTES:
        raise InputError(f"{name} has {size / 1e6:,.0f} MB, and the limit is {MAX_FILE_BYTES / 1e6:,.0f}. {_CUT_DOWN}")
    return load(source)


def _format(file: Upload) -> str:
    if b"OSMHeader" in file.data[:32]:
        # A real extract unpacks to two or three times its size.
        if (size := unpacked_size(file.data)) > (limit := max(MAX_UNPACKED_BYTES, 4 * len(file.data))):
            cause = f"unpacks to {size / 1e6:,.0f} MB, and the limit is {limit / 1e6:,.0f}"
            raise InputError(f"{file.name} {cause}. {_CUT_DOWN}")
        return "pbf"
    if re.match(rb"(\xef\xbb\xbf)?\s*<", file.data) and re.search(rb"<osm[\s>]", file.data[:10_000]):
        return "osm"
    if file.data.startswith((b"BZh", b"\x1f\x8b", b"PK")):
        raise InputError(f"{file.name} is compressed. Unpack it, or download the extract as .osm.pbf.")
    raise InputError(f"{file.name} is not an OpenStreetMap extract. Give the roads as an .osm.pbf or .osm file.")


def _read_ways(extract: Extract, objects: Any, mode: Mode, region: Region, progress: Progress) -> None:
    import osmium

    factory, every_node = osmium.geom.WKBFactory(), osmium.geom.ALL
    rule_for = cache(lambda tags: way_rule(dict(tags), mode))
    for count, item in enumerate(objects, 1):
        if count % 20_000 == 0:
            progress("Reading the roads", count, 0)
        if not item.is_way():
            if mode is MODES["drive"]:
                _read_turn(extract, item)
            continue
        # Reading past the last tag raises an exception in C++, which costs more than all the tags.
        tags, nodes = islice(item.tags, len(item.tags)), item.nodes
        rule, size = rule_for(tuple([tag for tag in tags if tag[0] in WAY_KEYS])), len(nodes)
        if rule is None or size < 2:
            continue
        try:
            points = bytes.fromhex(factory.create_linestring(nodes, every_node)[_WKB_HEADER_DIGITS:])
        except osmium.InvalidLocationError:
            points = b"".join(_POINT.pack(*_location(node)) for node in nodes)
        first, last = _POINT.unpack_from(points), _POINT.unpack_from(points, len(points) - _POINT.size)
        if region.excludes(*first) and region.misses(first, last):
            extract.elsewhere.extend(first)
            continue
        extract.way_ids.append(item.id)
        extract.sizes.append(size)
        extract.rules.append(rule)
        extract.node_ids.extend([nodes[index].ref for index in range(size)])
        extract.points += points
        if len(extract.node_ids) > MAX_ROAD_NODES:
            raise InputError(f"{extract.name} has more than the limit of {MAX_ROAD_NODES:,} road points. {_CUT_DOWN}")


def _read_turn(extract: Extract, relation: Any) -> None:
    if kind := turn_rule(relation.tags):
        members = [(member.role + member.type, member.ref) for member in relation.members]
        starts, vias, ends = ([ref for role, ref in members if role == name] for name in ("fromw", "vian", "tow"))
        extract.turns += [(kind, start, via, end) for start in starts for via in vias for end in ends]


def _location(node: Any) -> tuple[float, float]:
    location = node.location
    return (location.lon, location.lat) if location.valid() else (np.nan, np.nan)
