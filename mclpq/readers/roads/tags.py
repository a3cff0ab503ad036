"""What the tags of a way or a node mean for one mode of travel."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from mclpq.readers.roads.modes import ACCESS_ONLY, FERRY, MODES, RANKS, SHARE_OF_LIMIT, WALKING, Mode

Tags = Mapping[str, str]

WAY_KEYS = frozenset(
    {"highway", "route", "man_made", "area", "junction", "service", "surface", "tunnel", "motorroad", "duration"}
    | {"oneway", "oneway:bicycle", "oneway:foot", "oneway:motor_vehicle", "oneway:motorcar"}
    | {"maxspeed", "maxspeed:forward", "maxspeed:backward", "cycleway", "cycleway:left", "cycleway:right"}
    | {"sidewalk", "sidewalk:left", "sidewalk:right", "sidewalk:both"}
    | {key for mode in MODES.values() for key in mode.access_keys}
)
_OPEN = {"yes", "designated", "permissive", "official", "dismount", "destination", "customers"}
_SHUT = {"no", "private", "agricultural", "forestry", "emergency", "psv", "bus", "military", "delivery", "permit"}
_SHUT |= {"use_sidepath", "restricted", "employees", "residents"}
_KM_IN = {"mph": 1.609344, "knots": 1.852}
_ZONES = {"urban": 50, "rural": 90, "nsl_single": 96, "nsl_dual": 112, "living_street": 10, "walk": 7}


class Rule(NamedTuple):
    """Speeds along and against a way, 0 where that is not allowed. A ferry may state its `minutes` instead.

    A `sealed` road, such as a motorway or a tunnel, cannot be entered from the land beside it.
    """

    forward: float
    backward: float
    rank: int = 0
    sealed: bool = False
    ferry: bool = False
    minutes: float = 0.0


def way_rule(tags: Tags, mode: Mode) -> Rule | None:
    """None for a way that this mode cannot use."""
    key, access = _access(tags, mode)
    if access in _SHUT:
        return None
    onward, back = _directions(tags, mode)
    if tags.get("route") == "ferry":
        return Rule(FERRY * onward, FERRY * back, sealed=True, ferry=True, minutes=_minutes(tags.get("duration", "")))
    kind, invited = tags.get("highway") or tags.get("man_made", ""), key not in ("", "access")
    speed = (mode.if_allowed.get(kind) if invited else None) or mode.speeds.get(kind)
    if speed is None or not (onward or back):
        return None
    speeds = [speed, speed]
    if mode is MODES["drive"]:
        if tags.get("area") == "yes" or (tags.get("service") == "emergency_access" and not invited):
            return None
        limits = (_limit(tags.get(f"maxspeed:{side}") or tags.get("maxspeed", "")) for side in ("forward", "backward"))
        speeds = [SHARE_OF_LIMIT * limit or speed for limit in limits]
    elif _for_motors_only(tags, kind) and not invited:
        return None
    top = mode.surfaces.get(tags.get("surface", ""), float("inf"))
    top = min(top, {"dismount": WALKING, "destination": ACCESS_ONLY, "customers": ACCESS_ONLY}.get(access, top))
    sealed = kind.startswith("motorway") or tags.get("tunnel") == "yes"
    return Rule(min(speeds[0], top) * onward, min(speeds[1], top) * back, RANKS.get(kind, 0), sealed)


def blocks(tags: Tags, mode: Mode) -> bool:
    """Whether a node is a barrier that this mode cannot pass. A gate is open unless its tags say otherwise."""
    if "barrier" not in tags:
        return False
    access = _access(tags, mode)[1]
    return access in _SHUT or (not access and tags["barrier"] in mode.barriers and tags.get("bollard") != "rising")


def turn_rule(tags: Tags) -> str:
    """'no' or 'only' for a relation that restricts the turns of cars at all hours, or else ''."""
    vehicles = ("motorcar", "motor_vehicle")
    if tags.get("type") != "restriction" or set(tags.get("except", "").split(";")) & set(vehicles):
        return ""
    keys = (*(f"restriction:{vehicle}" for vehicle in vehicles), "restriction")
    value = next((tags[key] for key in keys if key in tags), "")
    kind = value.partition("_")[0]
    return kind if kind in ("no", "only") and not value.endswith("on_red") and "hour_on" not in tags else ""


def _for_motors_only(tags: Tags, kind: str) -> bool:
    """A one-way trunk road is a side of a dual carriageway, which needs a pavement or a cycle lane to be of use."""
    beside = (value for key, value in tags.items() if key.startswith(("sidewalk", "cycleway")))
    dual = kind.startswith("trunk") and tags.get("oneway") in ("yes", "-1")
    return tags.get("motorroad") == "yes" or (dual and all(value in ("no", "none", "separate") for value in beside))


def _access(tags: Tags, mode: Mode) -> tuple[str, str]:
    """The most specific key that has a known value, and that value. Of several values, an open one holds."""
    for key in mode.access_keys:
        values = {value.strip() for value in tags.get(key, "").split(";")}
        if known := values & _OPEN or values & _SHUT:
            return key, max(known)
    return "", ""


def _directions(tags: Tags, mode: Mode) -> tuple[bool, bool]:
    oneway = next((tags[f"oneway:{key}"] for key in mode.access_keys if f"oneway:{key}" in tags), None)
    against = any(tags.get(f"cycleway{side}", "").startswith("opposite") for side in ("", ":left", ":right"))
    if oneway is None and mode is not MODES["walk"] and not (against and mode is MODES["cycle"]):
        implied = tags.get("junction") in ("roundabout", "circular") or tags.get("highway") == "motorway"
        oneway = tags.get("oneway", "yes" if implied else "no")
    return oneway not in ("-1", "reverse", "reversible"), oneway not in ("yes", "true", "1", "reversible")


def _limit(text: str) -> float:
    """A speed limit in km/h, from such as '50', '30 mph', 'DE:zone30' or 'FR:urban'; 0 if there is none."""
    if number := re.match(r"\s*(?:\w+:zone:?)?(\d{1,3}(?:\.\d+)?)\s*(mph|knots)?", text):
        return float(number[1]) * _KM_IN.get(number[2], 1)
    return _ZONES.get(text.rpartition(":")[2], 0)


def _minutes(text: str) -> float:
    """A duration given as minutes, hh:mm, hh:mm:ss or PT1H30M; 0 if there is none."""
    if re.fullmatch(r"\d{1,4}(\.\d+)?", text):
        return float(text)
    parts = re.fullmatch(r"(\d{1,3}):(\d\d?)(?::(\d\d))?", text) or re.fullmatch(
        r"PT(?:(\d{1,3})H)?(?:(\d{1,4})M)?(?:(\d{1,5})S)?", text
    )
    hours, minutes, seconds = map(int, parts.groups("0")) if parts else (0, 0, 0)
    return 60 * hours + minutes + seconds / 60
