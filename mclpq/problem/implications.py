"""What a question implies before it is solved, and what looks like a slip."""

from dataclasses import dataclass

import numpy as np

from mclpq.common.errors import examples
from mclpq.problem.instance import Instance


@dataclass(frozen=True)
class Review:
    """Plain sentences: what the settings imply, and what the user should look at."""

    implications: tuple[str, ...]
    warnings: tuple[str, ...]


def review(instance: Instance) -> Review:
    """Read the settings against the network."""
    return Review(tuple(_implications(instance)), (*_range_warnings(instance), *_size_warnings(instance)))


def _implications(instance: Instance) -> list[str]:
    network, service, centers = instance.network, instance.service, instance.settings.centers
    people = instance.scenarios.probabilities @ instance.scenarios.populations
    sentences = []
    if required := int(network.sites.having("required").sum()):
        sentences.append(
            f"Required sites count toward the centres: {required} kept and {centers - required} to choose."
        )
    if (capacity := network.sites.capacity) is not None:
        room = np.where(np.isnan(capacity), np.inf, capacity)[~network.sites.having("excluded")]
    elif service is None or not (calls := people @ service.call_rate):
        return [*sentences, "There is no limit on queues, so everyone within reach of a centre is served."]
    elif service.total is not None:
        each = service.model.capacity(float(np.median(service.service_rate)), service.total // centers)
        room = max(each, 0) / (service.total // centers) * service.total / (calls / people.sum())
        return [
            f"Shared evenly, {service.total:,} staff could look after about {float(f'{room:.2g}'):,.0f} people; "
            f"the region has {people.sum():,.0f} on average.",
            *sentences,
        ]
    else:
        room = service.capacity[~network.sites.having("excluded")] / (calls / people.sum())
    low, high = (
        f"{np.floor(amount * (1 + 1e-9)):,.0f}".replace("inf", "any number of") for amount in (room.min(), room.max())
    )
    share = np.sort(room)[-centers:].sum() / (people.sum() or 1)
    reach = (
        "have room for everyone, if people were spread evenly"
        if share >= 1
        else f"reach at most {share:.0%} of the region"
    )
    together = f"; {centers:,} {reach}" if centers > 1 else f", {min(share, 1):.0%} of the region"
    looks_after = high if low == high else f"{low} to {high}"
    return [
        f"One centre can look after {looks_after} people{together} ({people.sum():,.0f} people on average).",
        *sentences,
    ]


def _range_warnings(instance: Instance) -> list[str]:
    network, pairs = instance.network, instance.pairs
    limit = f"{instance.settings.max_distance:g} {network.unit}".strip()
    units = "Check that it is in the same unit as the data (kilometres or metres?)."
    if not len(pairs.node):
        return [f"No place is within {limit} of any site, so nobody can be served. {units}"]
    warnings = []
    if len(network.nodes) > 2 and not pairs.distance.any():
        warnings.append(f"No place is within {limit} of another, so each centre serves only its own place. {units}")
    elif len(network.nodes) > 2 and len(pairs.node) == len(network.nodes) * len(network.sites):
        warnings.append(f"Every place is within {limit} of every site, so distance plays no part. {units}")
    if (stranded := np.flatnonzero(instance.roomiest < 0)).size:
        names = examples(network.nodes.labels[node] for node in stranded)
        warnings.append(f"No usable site is within {limit} of {names}. Allow a longer trip, or add a site nearby.")
    return warnings


def _size_warnings(instance: Instance) -> list[str]:
    if not instance.people.any():
        return ["Every population is zero, so there is nobody to serve. Check the population column."]
    room = instance.roomiest[instance.owner]
    too_big = (instance.calls > room) & (room >= 0)
    if not too_big.any():
        return []
    names = examples(instance.network.nodes.labels[node] for node in np.unique(instance.owner[too_big.any(axis=0)]))
    when = "in every scenario" if too_big.any(axis=1).all() else "in some scenarios"
    more = "Add servers" if instance.network.sites.capacity is None else "Raise the capacities"
    if instance.settings.allocation == "closest":
        return [f"Too big for any one centre {when}: {names}. A centre in range would overflow. {more}."]
    return [
        f"Too big for any one centre {when}, and so left unserved: {names}. "
        f"{more}, or split large places (--split-large)."
    ]
