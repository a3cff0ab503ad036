"""The ways to travel: who may use which road, how fast in km/h, and the seconds lost at junctions.

Speeds are for empty roads. Those of cars by class of road, and their share of a limit, are the OSRM project's figures.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

WALKING = 5.0
FERRY = 15.0
SHARE_OF_LIMIT = 0.8
ACCESS_ONLY = 15.0

# Who gives way to whom: the higher rank goes first. Anything else is 0, and holds no car up.
RANKS = {"motorway": 7, "trunk": 6, "primary": 5, "secondary": 4, "tertiary": 3}
RANKS |= {f"{name}_link": rank - 1 for name, rank in RANKS.items()}
RANKS |= {"unclassified": 2, "residential": 2, "road": 2, "living_street": 1}
MAJOR_RANK = RANKS["secondary"]

_STREETS = [name for name in (*RANKS, "service", "track") if not name.startswith("motorway")]
_FOOTWAYS = ("footway", "pedestrian", "steps", "platform", "corridor", "pier")
_SOLID = ("wall", "fence", "hedge", "retaining_wall")
_POSTS = ("bollard", "block", "jersey_barrier", "chain", "planter", "log", "debris", "bus_trap", "cycle_barrier")
_STILES = ("stile", "kissing_gate", "turnstile", "full-height_turnstile")
_COBBLES = ("sett", "cobblestone", "unhewn_cobblestone")
_LOOSE = ("unpaved", "gravel", "pebblestone", "dirt", "ground", "grass")
_SOFT = ("earth", "sand", "mud")


@dataclass(frozen=True)
class Mode:
    """`access_keys` run from the most specific to the most general; the first that a way has decides.

    `speeds` has the classes of road that are open unless tagged shut, and `if_allowed` those that must be tagged open.
    `surfaces` has top speeds. `give_way` is lost on meeting a greater road, and `crossing` on meeting an equal one.
    """

    traveller: str
    access_keys: tuple[str, ...]
    speeds: Mapping[str, float]
    if_allowed: Mapping[str, float]
    barriers: tuple[str, ...]
    off_road: float
    detour_km: float
    surfaces: Mapping[str, float] = field(default_factory=dict)
    signal: float = 0.0
    give_way: float = 0.0
    crossing: float = 0.0


MODES = {
    "drive": Mode(
        traveller="a car",
        access_keys=("motorcar", "motor_vehicle", "vehicle", "access"),
        speeds={"motorway": 90, "trunk": 85, "primary": 65, "secondary": 55, "tertiary": 40}
        | {"motorway_link": 45, "trunk_link": 40, "primary_link": 30, "secondary_link": 25, "tertiary_link": 20}
        | {"unclassified": 25, "residential": 25, "road": 25, "service": 15, "living_street": 10},
        if_allowed={"track": 15, "pedestrian": 10, "busway": 25},
        barriers=(*_SOLID, *_POSTS, *_STILES),
        off_road=15,
        detour_km=100,
        surfaces=dict.fromkeys((*_COBBLES, *_LOOSE), 40) | dict.fromkeys(_SOFT, 20) | {"paving_stones": 60},
        signal=2,
        give_way=4,
        crossing=1,
    ),
    "walk": Mode(
        traveller="a walker",
        access_keys=("foot", "access"),
        speeds=dict.fromkeys((*_STREETS, *_FOOTWAYS, "path", "bridleway"), WALKING),
        if_allowed=dict.fromkeys(("cycleway", "busway", "motorway", "motorway_link"), WALKING),
        barriers=_SOLID,
        off_road=WALKING,
        detour_km=20,
        signal=2,
    ),
    "cycle": Mode(
        traveller="a cyclist",
        access_keys=("bicycle", "vehicle", "access"),
        speeds=dict.fromkeys((*_STREETS, "cycleway"), 15.0)
        | {"track": 12, "path": 12}
        | dict.fromkeys(_FOOTWAYS, 4.0)
        | {"steps": 2},
        if_allowed=dict.fromkeys(("footway", "pedestrian", "bridleway"), 12.0)
        | dict.fromkeys(("busway", "motorway", "motorway_link"), 15.0),
        barriers=(*_SOLID, *_STILES),
        off_road=WALKING,
        detour_km=40,
        surfaces=dict.fromkeys((*_COBBLES, *_LOOSE), 10) | dict.fromkeys(_SOFT, 6),
        signal=2,
        give_way=4,
        crossing=1,
    ),
}
