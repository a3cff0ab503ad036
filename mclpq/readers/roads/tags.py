"""What the OpenStreetMap tags of a way, a node or a turn restriction mean for one mode of travel."""

import math
import re
from collections.abc import Mapping
from typing import NamedTuple

from mclpq.readers.roads.modes import ACCESS_ONLY_SPEED, FERRY_SPEED, MODES, RANKS, SHARE_OF_LIMIT, WALKING_SPEED, Mode

Tags = Mapping[str, str]

# The only tags of a way that `way_rule` is shown. A key that it is to read must be added here.
WAY_KEYS = frozenset(
    {"highway", "route", "man_made", "area", "junction", "service", "surface", "tunnel", "motorroad", "duration"}
    | {"oneway", "oneway:bicycle", "oneway:foot", "oneway:motor_vehicle", "oneway:motorcar"}
    | {"maxspeed", "maxspeed:forward", "maxspeed:backward", "cycleway", "cycleway:left", "cycleway:right"}
    | {"sidewalk", "sidewalk:left", "sidewalk:right", "sidewalk:both"}
    | {key for mode in MODES.values() for key in mode.access_keys}
)

# Values of the access tags, and the top speeds that some of them imply.
_OPEN = {"yes", "designated", "permissive", "official", "dismount", "destination", "customers"}
_SHUT = {"no", "private", "agricultural", "forestry", "emergency", "psv", "bus", "military", "delivery", "permit"}
_SHUT |= {"use_sidepath", "restricted", "employees", "residents"}
_SPEED_BY_ACCESS = {"dismount": WALKING_SPEED, "destination": ACCESS_ONLY_SPEED, "customers": ACCESS_ONLY_SPEED}

# A speed limit with a number in it: '50', '30 mph' or 'DE:zone30'.
_NUMERIC_LIMIT = re.compile(r"\s*(?:\w+:zone:?)?(?P<number>\d{1,3}(?:\.\d+)?)\s*(?P<unit>mph|knots)?")
_KMH_PER_UNIT = {"mph": 1.609344, "knots": 1.852}
# The limits, in km/h, of zones such as 'FR:urban'.
_ZONE_LIMITS = {"urban": 50, "rural": 90, "nsl_single": 96, "nsl_dual": 112, "living_street": 10, "walk": 7}

# A ferry's duration: '90', '01:30' or '01:30:00', and 'PT1H30M'.
_DURATION_IN_MINUTES = re.compile(r"\d{1,4}(\.\d+)?")
_DURATION_AS_CLOCK = re.compile(r"(\d{1,3}):(\d\d?)(?::(\d\d))?")
_DURATION_IN_ISO = re.compile(r"PT(?:(\d{1,3})H)?(?:(\d{1,4})M)?(?:(\d{1,5})S)?")


class WayRule(NamedTuple):
    """How one mode of travel may use a way.

    Attributes:
        forward_speed, backward_speed: In km/h along and against the way, or 0 where that is not allowed.
        rank: Its priority at junctions. See `modes.RANKS`.
        limited_access: Whether it cannot be entered from the land beside it, as a motorway or a tunnel cannot.
        minutes: The duration that a ferry states, which then replaces its speed. Otherwise 0.
    """

    forward_speed: float
    backward_speed: float
    rank: int = 0
    limited_access: bool = False
    ferry: bool = False
    minutes: float = 0.0


def way_rule(tags: Tags, mode: Mode) -> WayRule | None:
    """How this mode may use a way with these tags, or None if it may not."""
    access_key, access = _access(tags, mode)
    if access in _SHUT:
        return None

    runs_forward, runs_backward = _directions(tags, mode)
    if tags.get("route") == "ferry":
        return WayRule(
            forward_speed=FERRY_SPEED if runs_forward else 0.0,
            backward_speed=FERRY_SPEED if runs_backward else 0.0,
            limited_access=True,
            ferry=True,
            minutes=_duration_in_minutes(tags.get("duration", "")),
        )

    road_class = _road_class(tags)
    expressly_allowed = access_key not in ("", "access")
    speed = mode.speeds.get(road_class)
    if expressly_allowed:
        speed = mode.speeds_if_allowed.get(road_class, speed)
    if speed is None or not (runs_forward or runs_backward) or _is_unsuitable(tags, mode, expressly_allowed):
        return None

    forward_speed = backward_speed = speed
    if mode is MODES["drive"]:
        forward_speed = _driving_speed(tags, "forward", default=speed)
        backward_speed = _driving_speed(tags, "backward", default=speed)

    surface_speed = mode.surface_speeds.get(tags.get("surface", ""), math.inf)
    top_speed = min(surface_speed, _SPEED_BY_ACCESS.get(access, math.inf))
    return WayRule(
        forward_speed=min(forward_speed, top_speed) if runs_forward else 0.0,
        backward_speed=min(backward_speed, top_speed) if runs_backward else 0.0,
        rank=RANKS.get(road_class, 0),
        limited_access=road_class.startswith("motorway") or tags.get("tunnel") == "yes",
    )


def blocks(tags: Tags, mode: Mode) -> bool:
    """Whether a node is a barrier that this mode cannot pass. A gate is open unless its tags say otherwise."""
    if "barrier" not in tags:
        return False
    _, access = _access(tags, mode)
    if access:
        return access in _SHUT
    return tags["barrier"] in mode.barriers and tags.get("bollard") != "rising"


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


def _access(tags: Tags, mode: Mode) -> tuple[str, str]:
    """The most specific access key that has a known value, and that value; or two empty strings.

    Of several values, as in 'delivery;destination', an open one holds.
    """
    for key in mode.access_keys:
        values = {value.strip() for value in tags.get(key, "").split(";")}
        for known in (_OPEN, _SHUT):
            if values & known:
                return key, max(values & known)
    return "", ""


def _directions(tags: Tags, mode: Mode) -> tuple[bool, bool]:
    """Whether this mode may travel along a way, and whether it may travel against it."""
    oneway = _oneway_value(tags, mode)
    runs_forward = oneway not in ("-1", "reverse", "reversible")
    runs_backward = oneway not in ("yes", "true", "1", "reversible")
    return runs_forward, runs_backward


def _oneway_value(tags: Tags, mode: Mode) -> str:
    """The value of `oneway` that applies to this mode, whether it is tagged or implied."""
    for key in mode.access_keys:
        if f"oneway:{key}" in tags:
            return tags[f"oneway:{key}"]

    if mode is MODES["walk"]:
        return "no"
    cycleways = (tags.get(key, "") for key in ("cycleway", "cycleway:left", "cycleway:right"))
    if mode is MODES["cycle"] and any(cycleway.startswith("opposite") for cycleway in cycleways):
        return "no"

    is_implied = tags.get("junction") in ("roundabout", "circular") or tags.get("highway") == "motorway"
    return tags.get("oneway", "yes" if is_implied else "no")


def _is_unsuitable(tags: Tags, mode: Mode, expressly_allowed: bool) -> bool:
    """Whether other tags rule out a way whose class this mode could use."""
    is_car = mode is MODES["drive"]
    if is_car and tags.get("area") == "yes":
        return True
    if expressly_allowed:
        return False
    if is_car:
        return tags.get("service") == "emergency_access"
    return _is_for_motors_only(tags)


def _is_for_motors_only(tags: Tags) -> bool:
    """Whether a way is a motor road, or one side of a dual trunk road with neither a pavement nor a cycle lane."""
    if tags.get("motorroad") == "yes":
        return True
    is_dual_trunk = _road_class(tags).startswith("trunk") and tags.get("oneway") in ("yes", "-1")
    side_paths = [value for key, value in tags.items() if key.startswith(("sidewalk", "cycleway"))]
    return is_dual_trunk and all(value in ("no", "none", "separate") for value in side_paths)


def _driving_speed(tags: Tags, direction: str, default: float) -> float:
    """A car's speed in km/h, 'forward' or 'backward': a share of the speed limit, or `default` if there is none."""
    limit = _limit_in_kmh(tags.get(f"maxspeed:{direction}") or tags.get("maxspeed", ""))
    return SHARE_OF_LIMIT * limit if limit else default


def _limit_in_kmh(text: str) -> float:
    """A speed limit from such text as '50', '30 mph', 'DE:zone30' or 'FR:urban'; 0 if there is none."""
    if limit := _NUMERIC_LIMIT.match(text):
        return float(limit["number"]) * _KMH_PER_UNIT.get(limit["unit"], 1)
    zone = text.rpartition(":")[2]
    return _ZONE_LIMITS.get(zone, 0)


def _duration_in_minutes(text: str) -> float:
    """A duration that is given as minutes, hh:mm, hh:mm:ss or PT1H30M; 0 if there is none."""
    if _DURATION_IN_MINUTES.fullmatch(text):
        return float(text)
    parts = _DURATION_AS_CLOCK.fullmatch(text) or _DURATION_IN_ISO.fullmatch(text)
    if not parts:
        return 0.0
    hours, minutes, seconds = (int(part) for part in parts.groups("0"))
    return 60 * hours + minutes + seconds / 60
