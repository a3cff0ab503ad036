"""The modes of travel: who may use which road, how fast, and how much time is lost at junctions.

Speeds are in km/h, for empty roads. A car's size, its speeds by class and state of road, and its share of a speed
limit are the OSRM project's figures, except on tracks. A class of road is a value of OpenStreetMap's `highway` tag.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

WALKING_SPEED = 5.0
# For a ferry that does not state its duration.
FERRY_SPEED = 15.0
# The top speed on a road that is open only to those with business along it.
ACCESS_ONLY_SPEED = 15.0
# Cars average this share of a speed limit.
SHARE_OF_LIMIT = 0.8
# A car's top speed on a track that is neither tagged open to cars nor graded as mostly solid.
ROUGH_TRACK_SPEED = 10.0
# A car's size in metres, by the keys that may limit it, and its weight in tonnes.
CAR_METRES = {
    **dict.fromkeys(("maxwidth", "maxwidth:physical", "width", "est_width"), 1.9),
    **dict.fromkeys(("maxheight", "maxheight:physical"), 2.0),
    "maxlength": 4.8,
}
CAR_TONNES = 2.0

# Who gives way to whom: the higher rank goes first. Any other class has rank 0, and holds no car up.
RANKS = {
    "motorway": 7,
    "motorway_link": 6,
    "trunk": 6,
    "trunk_link": 5,
    "primary": 5,
    "primary_link": 4,
    "secondary": 4,
    "secondary_link": 3,
    "tertiary": 3,
    "tertiary_link": 2,
    "unclassified": 2,
    "residential": 2,
    "road": 2,
    "living_street": 1,
}
# Roads of this rank and above are drawn as major.
MAJOR_RANK = RANKS["secondary"]

# Classes of road.
_STREETS = [name for name in (*RANKS, "service", "track") if not name.startswith("motorway")]
_FOOTWAYS = ("footway", "pedestrian", "steps", "platform", "corridor", "pier")
# Values of the `barrier` tag.
_WALLS = ("wall", "fence", "hedge", "retaining_wall")
_GATES = ("gate", "lift_gate", "swing_gate", "sliding_gate", "sliding_beam", "bump_gate", "hampshire_gate")
_CHECKPOINTS = ("toll_booth", "border_control", "checkpoint", "sally_port", "height_restrictor", "spikes")
_OPENINGS = ("no", "entrance", "arch", "coupure", "cattle_grid", "kerb")
# A car passes these, and no other barrier.
OPEN_TO_CARS = (*_GATES, *_CHECKPOINTS, *_OPENINGS)
_STILES = ("stile", "kissing_gate", "turnstile", "full-height_turnstile")
# Values of the `surface` tag.
_COBBLES = ("cobblestone", "unhewn_cobblestone")
_LOOSE = ("unpaved", "gravel", "pebblestone", "dirt", "ground", "grass", "grass_paver")
_SOFT = ("earth", "sand", "stone", "rocky", "rock", "ice")


@dataclass(frozen=True)
class Mode:
    """One mode of travel.

    Attributes:
        traveller: Who travels, as a message says it.
        access_keys: The tags that allow or forbid this mode, most specific first. The first that a way has decides.
        speeds: The speed on each class of road that is open unless it is tagged shut.
        speeds_if_allowed: The speed on each class of road when it is tagged open to this mode in particular.
        barriers: The barriers that cannot be passed unless they are tagged open. For cars, see `OPEN_TO_CARS`.
        off_road_speed: The speed on the straight line between a point and its road.
        detour_km: How far outside the region of the points a trip might go. Roads beyond that are not read.
        top_speeds: The top speed on a poor road, by the key and then the value of a tag. 0 closes the road.
        signal_seconds: The time lost at traffic signals.
        give_way_seconds: The time lost on meeting a greater road.
        crossing_seconds: The time lost on meeting an equal road.
    """

    traveller: str
    access_keys: tuple[str, ...]
    speeds: Mapping[str, float]
    speeds_if_allowed: Mapping[str, float]
    barriers: tuple[str, ...]
    off_road_speed: float
    detour_km: float
    top_speeds: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    signal_seconds: float = 0.0
    give_way_seconds: float = 0.0
    crossing_seconds: float = 0.0


_DRIVE = Mode(
    traveller="a car",
    access_keys=("motorcar", "motor_vehicle", "vehicle", "access"),
    speeds={
        "motorway": 90,
        "motorway_link": 45,
        "trunk": 85,
        "trunk_link": 40,
        "primary": 65,
        "primary_link": 30,
        "secondary": 55,
        "secondary_link": 25,
        "tertiary": 40,
        "tertiary_link": 20,
        "unclassified": 25,
        "residential": 25,
        "road": 25,
        "service": 15,
        "track": 15,
        "living_street": 10,
    },
    speeds_if_allowed={"pedestrian": 10, "busway": 25},
    barriers=(),
    off_road_speed=15,
    detour_km=100,
    top_speeds={
        "surface": {
            **dict.fromkeys(("cement", "compacted", "fine_gravel"), 80),
            **dict.fromkeys(("paving_stones", "metal", "bricks"), 60),
            **dict.fromkeys((*_LOOSE, "sett", "wood", "tartan"), 40),
            **dict.fromkeys((*_COBBLES, "clay", "snow"), 30),
            **dict.fromkeys(_SOFT, 20),
            "laterite": 15,
            "mud": 10,
        },
        "tracktype": {"grade1": 60, "grade2": 40, "grade3": 30, "grade4": 25, "grade5": 20},
        "smoothness": {
            "intermediate": 80,
            "bad": 40,
            "very_bad": 20,
            "horrible": 10,
            "very_horrible": 5,
            "impassable": 0,
        },
    },
    signal_seconds=2,
    give_way_seconds=4,
    crossing_seconds=1,
)

_WALK = Mode(
    traveller="a walker",
    access_keys=("foot", "access"),
    speeds=dict.fromkeys((*_STREETS, *_FOOTWAYS, "path", "bridleway"), WALKING_SPEED),
    speeds_if_allowed=dict.fromkeys(("cycleway", "busway", "motorway", "motorway_link"), WALKING_SPEED),
    barriers=_WALLS,
    off_road_speed=WALKING_SPEED,
    detour_km=20,
    signal_seconds=2,
)

_CYCLE = Mode(
    traveller="a cyclist",
    access_keys=("bicycle", "vehicle", "access"),
    speeds={
        **dict.fromkeys((*_STREETS, "cycleway"), 15.0),
        "track": 12,
        "path": 12,
        # Here the bicycle is pushed or carried.
        **dict.fromkeys(_FOOTWAYS, 4.0),
        "steps": 2,
    },
    speeds_if_allowed={
        **dict.fromkeys(("footway", "pedestrian", "bridleway"), 12.0),
        **dict.fromkeys(("busway", "motorway", "motorway_link"), 15.0),
    },
    barriers=(*_WALLS, *_STILES),
    off_road_speed=WALKING_SPEED,
    detour_km=40,
    top_speeds={
        "surface": {
            **dict.fromkeys((*_COBBLES, *_LOOSE, "sett", "clay", "laterite"), 10),
            **dict.fromkeys((*_SOFT, "mud", "snow"), 6),
        },
        # On the worst two, the bicycle is pushed and carried.
        "smoothness": {"very_bad": 10, "horrible": 6, "very_horrible": 4, "impassable": 2},
    },
    signal_seconds=2,
    give_way_seconds=4,
    crossing_seconds=1,
)

MODES = {"drive": _DRIVE, "walk": _WALK, "cycle": _CYCLE}
