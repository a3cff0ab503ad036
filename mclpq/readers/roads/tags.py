"""What the OpenStreetMap tags of a way, a node or a turn restriction mean for one mode of travel."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from mclpq.readers.roads import measures, modes
from mclpq.readers.roads.modes import ACCESS_ONLY_SPEED, FERRY_SPEED, MODES, RANKS, SHARE_OF_LIMIT, WALKING_SPEED, Mode

Tags = Mapping[str, str]

_DIRECTIONS = ("forward", "backward")
_ACCESS_KEYS = {key for mode in MODES.values() for key in mode.access_keys}
_CYCLEWAY_KEYS = ("cycleway", "cycleway:left", "cycleway:right", "cycleway:both")

# The only tags of a way that `way_rule` is shown. A key that it is to read must be added here.
WAY_KEYS = frozenset(
    {"highway", "route", "man_made", "area", "junction", "service", "tunnel", "motorroad", "duration", "ferry", "hgv"}
    | {"oneway", "maxspeed", "maxweight", "impassable", "status"}
    | {*_ACCESS_KEYS, *_CYCLEWAY_KEYS, *modes.CAR_METRES}
    | {f"{key}:{direction}" for key in (*_ACCESS_KEYS, "maxspeed") for direction in _DIRECTIONS}
    | {f"oneway:{key}" for key in _ACCESS_KEYS}
    | {f"{key}:oneway" for key in _CYCLEWAY_KEYS}
    | {key for mode in MODES.values() for key in mode.top_speeds}
)

# Values of the access tags, and the top speeds that some of them imply.
_OPEN = {"yes", "designated", "permissive", "official", "dismount", "destination", "customers"}
_SHUT = {"no", "private", "agricultural", "forestry", "emergency", "psv", "bus", "military", "delivery", "permit"}
_SHUT |= {"use_sidepath", "restricted", "employees", "residents", "taxi", "share_taxi", "minibus", "hgv", "goods"}
_SPEED_BY_ACCESS = {"dismount": WALKING_SPEED, "destination": ACCESS_ONLY_SPEED, "customers": ACCESS_ONLY_SPEED}

# What `_access` gives as the key when no tag names the mode itself.
_FOR_EVERYONE = ("", "access")

# Values of `oneway`.
_ONLY_FORWARD = ("yes", "true", "1")
_ONLY_BACKWARD = ("-1", "reverse")
# Values of `cycleway` by which the road itself has no lane.
_NO_LANE = ("no", "none", "separate")
# The routes on which one is carried. A shuttle train takes cars.
_FERRIES = ("ferry", "shuttle_train")


class WayRule(NamedTuple):
    """How one mode of travel may use a way.

    Attributes:
        forward_speed, backward_speed: In km/h along and against the way, or 0 where that is not allowed.
        rank: Its priority at junctions. See `modes.RANKS`.
        limited_access: Whether it cannot be entered from the land beside it, as a motorway or a tunnel cannot.
        minutes: The duration that a ferry states, which then replaces its speed. Otherwise 0.
        second_choice: Whether a point joins it only if it is clearly the nearest road. So it is for a car and a track
            that is not tagged open to cars.
    """

    forward_speed: float
    backward_speed: float
    rank: int = 0
    limited_access: bool = False
    ferry: bool = False
    minutes: float = 0.0
    second_choice: bool = False


def way_rule(tags: Tags, mode: Mode) -> WayRule | None:
    """How this mode may use a way with these tags, or None if it may not."""
    if tags.get("impassable") == "yes" or tags.get("status") == "impassable":
        return None
    if mode is MODES["drive"] and _is_too_small_for_a_car(tags):
        return None

    forward_speed, backward_speed = (_speed(tags, mode, direction) for direction in _DIRECTIONS)
    if not (forward_speed or backward_speed):
        return None

    if tags.get("route") in _FERRIES:
        minutes = measures.duration_in_minutes(tags.get("duration", ""))
        return WayRule(forward_speed, backward_speed, limited_access=True, ferry=True, minutes=minutes)

    road_class = _road_class(tags)
    access_key, _ = _access(tags, mode)
    return WayRule(
        forward_speed=forward_speed,
        backward_speed=backward_speed,
        rank=RANKS.get(road_class, 0),
        limited_access=road_class.startswith("motorway") or tags.get("tunnel") == "yes",
        second_choice=mode is MODES["drive"] and road_class == "track" and access_key in _FOR_EVERYONE,
    )


def blocks(tags: Tags, mode: Mode) -> bool:
    """Whether a node is a barrier that this mode cannot pass. A gate is open unless its tags say otherwise."""
    if "barrier" not in tags:
        return False
    is_car = mode is MODES["drive"]
    if is_car and _is_too_small_for_a_car(tags):
        return True

    _, access = _access(tags, mode)
    if access:
        return access in _SHUT
    if tags.get("locked") == "yes":
        return True
    if not is_car:
        return tags["barrier"] in mode.barriers

    if tags["barrier"] == "kerb" and tags.get("kerb") == "raised":
        # On a crossing, the kerb is the one that walkers meet.
        return tags.get("highway") != "crossing"
    return tags["barrier"] not in modes.OPEN_TO_CARS and tags.get("bollard") != "rising"


def turn_rule(tags: Tags) -> str:
    """'no' or 'only' for a relation that restricts the turns of cars at all hours, and otherwise ''."""
    exempt = tags.get("except", "").split(";")
    if tags.get("type") != "restriction" or "motorcar" in exempt or "motor_vehicle" in exempt:
        return ""

    keys = ("restriction:motorcar", "restriction:motor_vehicle", "restriction")
    restriction = next((tags[key] for key in keys if key in tags), "")
    if restriction.endswith("on_red") or "hour_on" in tags:
        return ""

    # The value is such as 'no_left_turn' or 'only_straight_on'.
    kind = restriction.partition("_")[0]
    return kind if kind in ("no", "only") else ""


def _road_class(tags: Tags) -> str:
    """The way's class, such as 'primary'. A pier is mapped as something man-made, and not as a highway."""
    return tags.get("highway") or tags.get("man_made", "")


def _speed(tags: Tags, mode: Mode, direction: str) -> float:
    """This mode's speed in km/h on a way, 'forward' or 'backward'. It is 0 if that is not allowed."""
    access_key, access = _access(tags, mode, direction)
    if access in _SHUT or not _runs(tags, mode, direction):
        return 0.0

    expressly_allowed = access_key not in _FOR_EVERYONE
    if tags.get("route") in _FERRIES:
        return FERRY_SPEED if expressly_allowed or _ferry_takes(tags, mode) else 0.0

    road_class = _road_class(tags)
    speed = mode.speeds.get(road_class)
    if expressly_allowed:
        speed = mode.speeds_if_allowed.get(road_class, speed)
    if speed is None or _is_unsuitable(tags, mode, expressly_allowed):
        return 0.0

    if mode is MODES["drive"]:
        speed = _driving_speed(tags, direction, default=speed)
        is_solid = tags.get("tracktype") in ("grade1", "grade2")
        if road_class == "track" and not (expressly_allowed or is_solid):
            speed = min(speed, modes.ROUGH_TRACK_SPEED)
    top_speeds = [by_value.get(tags.get(key, ""), math.inf) for key, by_value in mode.top_speeds.items()]
    return min(speed, _SPEED_BY_ACCESS.get(access, math.inf), *top_speeds)


def _access(tags: Tags, mode: Mode, direction: str = "") -> tuple[str, str]:
    """The most specific access key that has a known value, and that value; or two empty strings.

    A tag for the direction, such as 'vehicle:backward', comes before its key's own. Of several values, as in
    'delivery;destination', an open one holds.
    """
    for key in mode.access_keys:
        text = tags.get(f"{key}:{direction}") or tags.get(key, "")
        values = {value.strip() for value in text.split(";")}
        for known in (_OPEN, _SHUT):
            if values & known:
                return key, max(values & known)
    return "", ""


def _runs(tags: Tags, mode: Mode, direction: str) -> bool:
    """Whether the one-way rules let this mode travel a way 'forward' or 'backward'."""
    for key in mode.access_keys:
        if f"oneway:{key}" in tags:
            return _oneway_allows(tags[f"oneway:{key}"], direction)

    if mode is MODES["walk"]:
        return True
    if mode is MODES["cycle"] and _has_contraflow(tags, direction):
        return True

    is_implied = tags.get("junction") in ("roundabout", "circular") or tags.get("highway") == "motorway"
    return _oneway_allows(tags.get("oneway", "yes" if is_implied else "no"), direction)


def _oneway_allows(oneway: str, direction: str) -> bool:
    """Whether a value of `oneway` allows travel 'forward' or 'backward' at all hours."""
    only_the_other_way = _ONLY_BACKWARD if direction == "forward" else _ONLY_FORWARD
    return oneway not in (*only_the_other_way, "reversible")


def _has_contraflow(tags: Tags, direction: str) -> bool:
    """Whether a cycle lane or a sign lets cyclists go in this direction, whichever way the traffic goes."""
    if tags.get(f"bicycle:{direction}") in ("yes", "designated", "permissive"):
        return True

    for key in _CYCLEWAY_KEYS:
        lane = tags.get(key, "")
        lane_oneway = tags.get(f"{key}:oneway")
        if lane.startswith("opposite"):
            return True
        if lane_oneway and lane not in _NO_LANE and _oneway_allows(lane_oneway, direction):
            return True
    return False


def _ferry_takes(tags: Tags, mode: Mode) -> bool:
    """Whether a ferry or a shuttle train takes a mode that its tags do not name.

    A ferry that names only walkers or cyclists is taken to carry no cars, unless it is classed as a road.
    """
    is_car = mode is MODES["drive"]
    if tags["route"] == "shuttle_train":
        return is_car
    if not is_car or tags.get("ferry") in RANKS or _OPEN & {tags.get("hgv"), tags.get("access")}:
        return True
    names_passengers = _OPEN & {tags.get("foot"), tags.get("bicycle")}
    return not names_passengers and tags.get("ferry") not in ("footway", "pedestrian", "path", "cycleway")


def _is_too_small_for_a_car(tags: Tags) -> bool:
    """Whether a way or a barrier is too narrow, low, short or weak for a car."""
    if measures.limit_in_tonnes(tags.get("maxweight", "")) < modes.CAR_TONNES:
        return True
    return any(measures.limit_in_metres(tags.get(key, "")) < size for key, size in modes.CAR_METRES.items())


def _is_unsuitable(tags: Tags, mode: Mode, expressly_allowed: bool) -> bool:
    """Whether other tags rule out a way whose class this mode could use."""
    is_car = mode is MODES["drive"]
    if is_car and tags.get("area") == "yes":
        return True
    if expressly_allowed:
        return False
    if is_car:
        return tags.get("service") == "emergency_access"
    return tags.get("motorroad") == "yes"


def _driving_speed(tags: Tags, direction: str, default: float) -> float:
    """A car's speed in km/h, 'forward' or 'backward': a share of the speed limit, or `default` if there is none.

    On a track a limit can only lower the speed, since it is the ground that sets the pace.
    """
    limit = measures.limit_in_kmh(tags.get(f"maxspeed:{direction}") or tags.get("maxspeed", ""))
    speed = SHARE_OF_LIMIT * limit if limit else default
    if _road_class(tags) == "track":
        return min(speed, default)
    return speed
