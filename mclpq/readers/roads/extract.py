"""Read the ways that one mode of travel can use from an OpenStreetMap file."""

import os
import re
import struct
from array import array
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module
from itertools import islice, product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.common.errors import InputError
from mclpq.problem.region.distances import Progress
from mclpq.readers.files.sources import MAX_FILE_BYTES, MAX_UNPACKED_BYTES, Upload, load
from mclpq.readers.roads.modes import MODES, Mode
from mclpq.readers.roads.pbf_size import unpacked_size
from mclpq.readers.roads.region import Region
from mclpq.readers.roads.tags import WAY_KEYS, WayRule, blocks, turn_rule, way_rule

MAX_ROAD_NODES = 12_000_000
# A real .osm.pbf unpacks to two or three times its size. One that grows more than this may not pass the usual limit.
_MOST_GROWTH = 4
_CUT_DOWN = "Use an extract of a smaller area, or cut this one down with 'osmium extract'."

_STAGE = "Reading the roads"
_OBJECTS_PER_REPORT = 20_000

# A (lon, lat) as two doubles, which is how well-known binary (WKB) lists the points of a line after its header.
_POINT = struct.Struct("=dd")
_WKB_HEADER_HEX_DIGITS = 18

# An XML file starts with '<', perhaps after a byte order mark, and an extract soon has '<osm version="0.6">'.
_XML_START = re.compile(rb"(\xef\xbb\xbf)?\s*<")
_OSM_ELEMENT = re.compile(rb"<osm[\s>]")
# The first bytes of bzip2, gzip and ZIP files.
_COMPRESSED_STARTS = (b"BZh", b"\x1f\x8b", b"PK")


class TurnRestriction(NamedTuple):
    """A turn that is banned (`kind` is 'no') or is the only one allowed ('only'), by OpenStreetMap's ids."""

    kind: str
    from_way: int
    via_node: int
    to_way: int


@dataclass
class Extract:
    """What was read from a file. The ways are laid end to end in compact arrays, as there may be millions.

    Attributes:
        name: The file's name.
        way_ids, sizes, rules: For each way, its id, its number of nodes, and how it may be travelled.
        node_ids, points: For each node of each way in turn, its id and its packed position. See `coordinates`.
        signals, barriers: The ids of the nodes that have traffic signals, and of those that cannot be passed.
        elsewhere: A lon and a lat for each way that was left out as too far from the region.
        closed: A lon and a lat for each end of each road or path in the region that this mode cannot use.
    """

    name: str
    way_ids: array = field(default_factory=lambda: array("q"))
    sizes: array = field(default_factory=lambda: array("q"))
    rules: list[WayRule] = field(default_factory=list)
    node_ids: array = field(default_factory=lambda: array("q"))
    points: bytearray = field(default_factory=bytearray)
    signals: list[int] = field(default_factory=list)
    barriers: list[int] = field(default_factory=list)
    turns: list[TurnRestriction] = field(default_factory=list)
    elsewhere: array = field(default_factory=lambda: array("d"))
    closed: array = field(default_factory=lambda: array("d"))

    @property
    def coordinates(self) -> Floats:
        """A writable view of `points`, with a (lon, lat) for each of `node_ids`. A node that the file lacks is NaN."""
        return np.frombuffer(self.points, np.float64).reshape(-1, 2)


def read_extract(source: str | os.PathLike[str] | Upload, mode: Mode, region: Region, progress: Progress) -> Extract:
    """The ways in `region` that `mode` can use, with the signals, barriers and turn restrictions of the whole file."""
    osmium = _osmium()
    file = _load(source)
    data = osmium.io.FileBuffer(file.data, _format(file))
    locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locations.ignore_errors()

    extract = Extract(file.name)
    try:
        progress(_STAGE, 0, 0)
        # Nodes get a pass of their own, since some services write them after the ways.
        _read_nodes(extract, data, locations, mode)
        _read_ways_and_turns(extract, _ways_and_restrictions(data, locations), mode, region, progress)
        _locate_new_nodes(extract, data)
    except InputError:
        raise
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        cause = str(error)[:100]
        raise InputError(f"{file.name} is cut off or damaged ({cause}). Download it again.") from None
    return extract


def _osmium() -> Any:
    """The osmium package, imported when it is first needed and left unchecked by the type checker."""
    return import_module("osmium")


def _load(source: str | os.PathLike[str] | Upload) -> Upload:
    """The file's name and bytes. One that is too large is refused before it is read, with advice for extracts."""
    if isinstance(source, Upload):
        name = source.name
        size = len(source.data)
    else:
        path = os.path.expanduser(source)
        name = Path(path).name
        size = os.path.getsize(path) if os.path.isfile(path) else 0

    if size > MAX_FILE_BYTES:
        raise InputError(f"{name} has {size / 1e6:,.0f} MB, and the limit is {MAX_FILE_BYTES / 1e6:,.0f}. {_CUT_DOWN}")
    return load(source)


def _format(file: Upload) -> str:
    """Osmium's name for the file's format, 'pbf' or 'osm', judged by its content. Anything else is refused."""
    if b"OSMHeader" in file.data[:32]:
        size = unpacked_size(file.data)
        limit = max(MAX_UNPACKED_BYTES, _MOST_GROWTH * len(file.data))
        if size > limit:
            cause = f"unpacks to {size / 1e6:,.0f} MB, and the limit is {limit / 1e6:,.0f}"
            raise InputError(f"{file.name} {cause}. {_CUT_DOWN}")
        return "pbf"
    if _XML_START.match(file.data) and _OSM_ELEMENT.search(file.data[:10_000]):
        return "osm"
    if file.data.startswith(_COMPRESSED_STARTS):
        raise InputError(f"{file.name} is compressed. Unpack it, or download the extract as .osm.pbf.")
    raise InputError(f"{file.name} is not an OpenStreetMap extract. Give the roads as an .osm.pbf or .osm file.")


def _read_nodes(extract: Extract, data: Any, locations: Any, mode: Mode) -> None:
    """Store every node's position in `locations`, and add the signals and barriers to the extract."""
    osmium = _osmium()
    nodes = osmium.FileProcessor(data, osmium.osm.NODE)
    nodes.with_filter(locations)
    nodes.with_filter(osmium.filter.KeyFilter("highway", "barrier"))
    for node in nodes:
        if "traffic_signals" in node.tags.get("highway", ""):
            extract.signals.append(node.id)
        if blocks(node.tags, mode):
            extract.barriers.append(node.id)


def _ways_and_restrictions(data: Any, locations: Any) -> Any:
    """An iterable of the file's roads, ferries and piers, with the positions of their nodes, and its restrictions."""
    osmium = _osmium()
    objects = osmium.FileProcessor(data, osmium.osm.WAY | osmium.osm.RELATION)
    objects.with_filter(osmium.filter.KeyFilter("highway", "route", "man_made").enable_for(osmium.osm.WAY))
    objects.with_filter(osmium.filter.TagFilter(("type", "restriction")).enable_for(osmium.osm.RELATION))
    objects.with_filter(locations)
    return objects


def _read_ways_and_turns(extract: Extract, objects: Any, mode: Mode, region: Region, progress: Progress) -> None:
    """Add the usable ways in the region to the extract and, for cars, the turn restrictions.

    This loop takes most of the time of reading, so it asks osmium for as little as it can.
    """
    osmium = _osmium()
    factory = osmium.geom.WKBFactory()
    every_node = osmium.geom.ALL

    @cache
    def rule_for(tags: tuple[tuple[str, str], ...]) -> WayRule | None:
        return way_rule(dict(tags), mode)

    for count, item in enumerate(objects, 1):
        if count % _OBJECTS_PER_REPORT == 0:
            progress(_STAGE, count, 0)
        if not item.is_way():
            if mode is MODES["drive"]:
                extract.turns += _turn_restrictions(item)
            continue

        # Reading past the last tag raises an exception in C++, which costs more than all the tags.
        tags = islice(item.tags, len(item.tags))
        rule = rule_for(tuple([tag for tag in tags if tag[0] in WAY_KEYS]))
        nodes = item.nodes
        size = len(nodes)
        if size < 2:
            continue
        if rule is None:
            if "highway" in item.tags:
                _add_closed_way(extract, nodes, region)
            continue

        try:
            # One call for the whole line is much quicker than asking each node for its position.
            line_in_hex = factory.create_linestring(nodes, every_node)
            points = bytes.fromhex(line_in_hex[_WKB_HEADER_HEX_DIGITS:])
        except osmium.InvalidLocationError:
            points = b"".join(_POINT.pack(*_location(node)) for node in nodes)

        first = _POINT.unpack_from(points)
        last = _POINT.unpack_from(points, len(points) - _POINT.size)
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


def _add_closed_way(extract: Extract, nodes: Any, region: Region) -> None:
    """Record the ends of a way that cannot be used. They show that the extract reaches that far."""
    for node in (nodes[0], nodes[len(nodes) - 1]):
        position = _location(node)
        if not region.excludes(*position):
            extract.closed.extend(position)


def _turn_restrictions(relation: Any) -> list[TurnRestriction]:
    """The turns that a relation restricts for cars. One that runs via a way, rather than a node, gives none."""
    kind = turn_rule(relation.tags)
    if not kind:
        return []

    members = [(member.role, member.type, member.ref) for member in relation.members]

    def ids(wanted_role: str, wanted_type: str) -> list[int]:
        return [ref for role, member_type, ref in members if role == wanted_role and member_type == wanted_type]

    turns = product(ids("from", "w"), ids("via", "n"), ids("to", "w"))
    return [TurnRestriction(kind, from_way, via_node, to_way) for from_way, via_node, to_way in turns]


def _locate_new_nodes(extract: Extract, data: Any) -> None:
    """Fill in the positions of nodes that an editor has numbered below zero, for which osmium stores none."""
    node_ids = np.array(extract.node_ids)
    is_new = node_ids < 0
    if not is_new.any():
        return

    osmium = _osmium()
    nodes = osmium.FileProcessor(data, osmium.osm.NODE)
    position_of = {node.id: _location(node) for node in nodes if node.id < 0}
    unknown = (np.nan, np.nan)
    extract.coordinates[is_new] = [position_of.get(node_id, unknown) for node_id in node_ids[is_new].tolist()]


def _location(node: Any) -> tuple[float, float]:
    """A node's (lon, lat), or two NaNs if the file does not give it."""
    location = node.location
    return (location.lon, location.lat) if location.valid() else (np.nan, np.nan)
