"""The flags of the settings, which are made from their declarations, and the `Settings` that they give."""

import argparse
from typing import Any

import mclpq
from mclpq.common.errors import InputError
from mclpq.problem.declarations import Arrivals, Choice, Declaration, Group, Interval, Number, SiteIds, Switch, flag_of
from mclpq.problem.settings import DECLARATIONS, STANDARD_FIELDS, Settings
from mclpq.problem.week.periods import Week

# Each of these settings, and those that may not be given with it.
_IN_PLACE_OF = {"add": ("centers",), "budget": ("centers", "add", "total_servers", "staff_hours")}


def add_setting_flags(parser: argparse.ArgumentParser) -> None:
    """Add a flag for every setting. One that is not given is absent from the parsed options."""
    groups = {group: parser.add_argument_group(group.value) for group in Group}
    for name, declaration in DECLARATIONS.items():
        groups[declaration.group].add_argument(
            flag_of(name), default=argparse.SUPPRESS, help=_help(declaration), **_value_options(declaration)
        )


def settings_from(options: argparse.Namespace, week: Week | None = None) -> Settings:
    """The settings that the flags give, on top of a sample's presets. `week` is what the arrivals were read as."""
    given = {name: getattr(options, name) for name in DECLARATIONS if name in options}
    _check_no_rivals(given)

    if week is not None:
        given["arrivals"] = week

    if options.sample is not None:
        given = _presets(options.sample, given) | given
    elif options.network is None:
        raise InputError("Give either a network file or --sample NAME. See 'mclpq solve --help'.")

    _check_nothing_missing(given)
    return Settings(**given)


def _help(declaration: Declaration) -> str:
    """The help of a flag, with its default if that is worth showing."""
    text = declaration.help
    if declaration.has_default and declaration.default not in ("", ()) and not isinstance(declaration.kind, Switch):
        text += f" (default: {declaration.default})"
    return text.replace("%", "%%")  # argparse formats the help with the % operator.


def _value_options(declaration: Declaration) -> dict[str, Any]:
    """The arguments of `add_argument` that say what follows the flag."""
    match declaration.kind:
        case Switch():
            return {"action": "store_true"}
        case Choice() as choice:
            return {"choices": [name for name in choice.names if name]}
        case Interval(ends):
            return {"type": ends.type, "nargs": 2, "metavar": declaration.metavar}
        case Number() as number:
            return {"type": number.type, "metavar": declaration.metavar}
        case SiteIds():
            return {"nargs": "+", "action": "extend", "metavar": declaration.metavar}
        case Arrivals():
            return {"metavar": declaration.metavar}


def _presets(sample: str, given: dict[str, Any]) -> dict[str, Any]:
    """A sample's settings, without those that would conflict with the given ones or win over them."""
    _, settings = mclpq.load_sample(sample)
    presets = {name: getattr(settings, name) for name in DECLARATIONS}
    if any(name in given for name in STANDARD_FIELDS):
        presets |= dict.fromkeys(STANDARD_FIELDS)
    if "servers" in given:
        presets["total_servers"] = None
    if given.keys() & {"servers", "total_servers", "budget"}:
        presets["staff_hours"] = None
    return presets


def _check_no_rivals(given: dict[str, Any]) -> None:
    """Raise an InputError if a flag is given together with one whose place it takes."""
    for name, rivals in _IN_PLACE_OF.items():
        for rival in rivals:
            if name in given and rival in given:
                raise InputError(f"{flag_of(name)} takes the place of {flag_of(rival)}. Give only one of them.")


def _check_nothing_missing(given: dict[str, Any]) -> None:
    """Raise an InputError unless there is a longest trip, and something that sets the number of centres."""
    missing = []
    if not any(name in given for name in ("centers", "add", "budget")):
        missing.append("--centers")
    if "max_distance" not in given:
        missing.append("--max-distance")

    if missing:
        raise InputError(f"{' and '.join(missing)} must be given. See 'mclpq solve --help'.")
