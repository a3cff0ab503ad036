"""What a question implies before it is solved, and what in it looks like a mistake."""

from dataclasses import dataclass

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.common.errors import examples
from mclpq.problem.instance import Instance
from mclpq.problem.queues.service import Service

# Room that falls short of a whole person by this share is rounding error, and counts as that person.
_ROUNDING_ERROR = 1e-9
# With fewer squares of a grid than this along the longest trip, many people are on the wrong side of its end.
_FEWEST_SQUARES_IN_TRIP = 3
_CHECK_UNITS = "Check that it is in the same unit as the data (kilometres or metres?)."


@dataclass(frozen=True)
class Review:
    """Plain sentences: what the settings imply, and what the user should look at."""

    implications: tuple[str, ...]
    warnings: tuple[str, ...]


def review(instance: Instance, check_sizes: bool = True) -> Review:
    """What the settings mean for this network, and any warnings about its distances and the sizes of its places.

    With staff-hours, checking the sizes can take a search for rotas.
    """
    implications = _implications(instance)
    warnings = _range_warnings(instance) + _grid_warnings(instance)
    if check_sizes:
        warnings += _size_warnings(instance)
    return Review(tuple(implications), tuple(warnings))


def _implications(instance: Instance) -> list[str]:
    """Sentences on how many people the centres have room for, and on how many centres are left to choose."""
    required = _required_sites(instance)
    room = _room_sentence(instance)
    if room is None:
        return [*required, "There is no limit on queues, so everyone within reach of a centre is served."]
    return [room, *required]


def _required_sites(instance: Instance) -> list[str]:
    """A sentence on the sites that must open, if there are any."""
    standing = instance.standing
    if standing.closable.any():
        today = int(standing.exists_today.sum())
        most_new = instance.settings.centers - standing.fewest_staying
        return [
            f"Of today's {today} centres, at least {standing.fewest_staying} stay, and up to {most_new} new ones open."
        ]

    required = int(standing.must_open.sum())
    if not required:
        return []

    to_choose = instance.settings.centers - required
    return [f"Required sites count toward the centres: {required} kept and {to_choose} to choose."]


def _room_sentence(instance: Instance) -> str | None:
    """How many people the centres can look after, beside the region's mean population; None if nothing limits that."""
    people = instance.scenarios.probabilities @ instance.scenarios.populations
    population = people.sum()
    usable = ~instance.standing.excluded
    centers = instance.settings.centers

    if instance.network.sites.capacity is not None:
        return _room_at_centres(instance.room[usable], centers, population)

    service = instance.service
    if service is None:
        return None

    calls = people @ service.call_rate
    if not calls:
        return None

    calls_per_person = calls / population
    if service.total is not None:
        return _room_with_shared_staff(service, centers, calls_per_person, population)
    return _room_at_centres(service.capacity[usable] / calls_per_person, centers, population)


def _room_with_shared_staff(service: Service, centers: int, calls_per_person: float, population: float) -> str:
    """A rough figure for the people that the total staff could look after, in equal centres of the median speed."""
    assert service.total is not None
    servers = service.total / service.model.resource_per_server
    staff_per_centre = min(int(servers // centers), int(service.most.max()) // service.model.resource_per_server)
    median_rate = float(np.median(service.service_rate))
    calls_per_centre = service.model.capacity(median_rate, staff_per_centre)

    room = calls_per_centre / staff_per_centre * servers / calls_per_person
    roughly = float(f"{room:.2g}")
    shared = f"Shared evenly, {service.total:,} staff could look after about {roughly:,.0f} people"
    if servers != service.total:
        shared = f"Even as all-day teams, these hours could look after about {roughly:,.0f} people, and rotas do more"
    return f"{shared}; the region has {population:,.0f} on average."


def _room_at_centres(room: Floats, centers: int, population: float) -> str:
    """What one centre can look after, and the roomiest `centers` together. `room` is in people, by usable site."""
    least = _whole_people(room.min())
    most = _whole_people(room.max())
    at_one_centre = most if least == most else f"{least} to {most}"

    roomiest_centres = np.sort(room)[-centers:]
    share = roomiest_centres.sum() / (population or 1)
    if centers == 1:
        together = f", {min(share, 1):.0%} of the region"
    elif share >= 1:
        together = f"; {centers:,} have room for everyone, if people were spread evenly"
    else:
        together = f"; {centers:,} reach at most {share:.0%} of the region"

    return f"One centre can look after {at_one_centre} people{together} ({population:,.0f} people on average)."


def _whole_people(room: float) -> str:
    """A centre's room rounded down, as text that can stand before the word "people"."""
    if np.isinf(room):
        return "any number of"
    return f"{np.floor(room * (1 + _ROUNDING_ERROR)):,.0f}"


def _range_warnings(instance: Instance) -> list[str]:
    """Warnings that the distance limit reaches nothing or everything, or leaves some places with no site."""
    if instance.is_large_p_median:
        return []
    network = instance.network
    pairs = instance.pairs
    limit = f"{instance.settings.max_distance:g} {network.unit}".strip()
    if not len(pairs.node):
        return [f"No place is within {limit} of any site, so nobody can be served. {_CHECK_UNITS}"]

    warnings = []
    # With only one or two places, neither extreme suggests a wrong unit.
    if len(network.nodes) > 2:
        if not pairs.distance.any():
            warnings.append(
                f"No place is within {limit} of another, so each centre serves only its own place. {_CHECK_UNITS}"
            )
        elif len(pairs.node) == len(network.nodes) * len(network.sites) and instance.settings.give_up is None:
            warnings.append(f"Every place is within {limit} of every site, so distance plays no part. {_CHECK_UNITS}")

    is_usable = ~instance.standing.excluded[pairs.site]
    out_of_range = np.setdiff1d(np.arange(len(network.nodes)), pairs.node[is_usable])
    if out_of_range.size:
        names = examples(network.nodes.labels[node] for node in out_of_range)
        warnings.append(f"No usable site is within {limit} of {names}. Allow a longer trip, or add a site nearby.")
    return warnings


def _grid_warnings(instance: Instance) -> list[str]:
    """A warning if the places are squares of a grid, and are large against the longest trip."""
    if instance.settings.max_distance >= _FEWEST_SQUARES_IN_TRIP * instance.network.cell_width:
        return []
    return [
        "The grid's squares are large for so short a trip, so the numbers in reach are rough. "
        "Use a smaller cell size, a finer grid, or a grid of a smaller region."
    ]


def _size_warnings(instance: Instance) -> list[str]:
    """A warning that the region is empty, or that some places bring more calls than any site in range can take."""
    if not instance.people.any():
        return ["Every population is zero, so there is nobody to serve. Check the population column."]

    room = instance.roomiest[instance.owner]
    has_site_in_range = room >= 0
    too_big = (instance.calls > room) & has_site_in_range  # by scenario and part
    if not too_big.any():
        return []

    nodes = np.unique(instance.owner[too_big.any(axis=0)])
    names = examples(instance.network.nodes.labels[node] for node in nodes)
    when = "in every scenario" if too_big.any(axis=1).all() else "in some scenarios"
    cure = "Add servers" if instance.network.sites.capacity is None else "Raise the capacities"

    if instance.settings.rule.is_walk_in:
        return [f"Too big for any one centre {when}: {names}. A centre in range would overflow. {cure}."]
    return [
        f"Too big for any one centre {when}, and so left unserved: {names}. "
        f"{cure}, or split large places (--split-large)."
    ]
