"""A network, its scenarios and the settings, with what follows directly from the three."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from mclpq.common.arrays import Floats, Ints, freeze
from mclpq.common.errors import InputError
from mclpq.common.limits import MAX_NODES, inclusive, refuse_above
from mclpq.problem.budget import within_budget
from mclpq.problem.queues.service import Service
from mclpq.problem.queues.site_queues import service_of, usual_staff
from mclpq.problem.region.distances import PairTable
from mclpq.problem.region.groups import Groups, groups_of
from mclpq.problem.region.longest_trip import longest_trip_at_most
from mclpq.problem.region.network import Network
from mclpq.problem.scenarios import Scenarios, refuse_too_many
from mclpq.problem.settings import Settings
from mclpq.problem.standing import Standing, standing_of

# With up to this many places times sites, every trip is listed. That settles ties, and lets sets of sites be listed.
_MOST_PAIRS_LISTED = 2_000_000
_ANY_DISTANCE = 1e100


@dataclass(frozen=True, eq=False)
class Instance:
    """The question in full.

    Demand is allocated in *parts*. `parts` has the number for each node, which is 1 unless the node is split; if it is
    not given, it is worked out. `rotas` has, by site id, the staff in each period of any site whose rota is given.
    `given_sites` are the positions of sites that a further question opens, whatever their status. If they are as many
    as the centres, they are the whole plan, and today's centres need not be among them. `fewest_staff` has, by
    site id, the servers or hours that a site gets at least, where a further question shares out a total of them.

    Raises an InputError if the network, the scenarios and the settings do not fit together.
    """

    network: Network
    scenarios: Scenarios
    settings: Settings
    parts: Ints | None = None
    rotas: dict[str, tuple[int, ...]] = field(default_factory=dict)
    given_sites: tuple[int, ...] = ()
    fewest_staff: dict[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "settings", _filled_in(self.network, self.settings))
        self._check_columns()
        self._check_centers()

        if self.parts is None:
            object.__setattr__(self, "parts", self._parts_needed())
        freeze(self, np.int32, "parts")
        if np.asarray(self.parts).shape != (len(self.network.nodes),) or np.any(np.asarray(self.parts) < 1):
            raise InputError("Each place must be in one part or more.")
        refuse_too_many(len(self.scenarios), max(len(self.owner), len(self.network.sites)))

    def _check_columns(self) -> None:
        """Check that the scenarios have the network's places, and that the network has what the settings use."""
        nodes = self.network.nodes
        width = self.scenarios.populations.shape[1]
        if width != len(nodes):
            raise InputError(f"The scenarios have {width} places and the network {len(nodes)}. Make them match.")
        if self.network.sites.capacity is not None and self.settings.standard is not None:
            raise InputError(
                "The sites have a capacity in people, which takes the place of a waiting standard. "
                "Leave out either the limit on waiting or the capacity column."
            )
        if self.settings.group_floor and nodes.group is None:
            raise InputError("A floor for each group needs groups. Name their column with --group, or drop the floor.")

    def _check_centers(self) -> None:
        """Check that the sites' standing allows the number of centres."""
        centers = self.settings.centers
        usable = self.standing.most_centers
        if centers > usable:
            raise InputError(
                f"{centers:,} centres were asked for, but only {usable:,} sites can take one. "
                "Ask for fewer centres, or add candidate sites."
            )

        required = self.standing.fewest_centers
        if required > centers and self.settings.may_close:
            raise InputError(_too_few_centers(self.standing, self.settings))
        if required > centers:
            raise InputError(
                f"{required} sites are required, and they count toward the {centers} centres asked for. "
                f"Ask for at least {required} centres, or require fewer sites, or let some close (--may-close)."
            )

    @cached_property
    def standing(self) -> Standing:
        """Which sites exist today, and which a plan must or may not open."""
        standing = standing_of(self.network.sites, self.settings)
        if len(self.given_sites) == self.settings.centers:
            return standing.only(self.given_sites)
        return within_budget(standing, self.network.sites, self.settings).opening(self.given_sites)

    @cached_property
    def pairs(self) -> PairTable:
        """The node and site pairs in range."""
        return self.network.pairs(self.settings.max_distance)

    @cached_property
    def is_large_p_median(self) -> bool:
        """Whether only the trips tell plans apart, and the pairs in range are too many to be worth listing.

        Every plan then serves everyone at their nearest centre. Use `nearest.pairs_with`, and never `pairs`.
        """
        network = self.network
        settings = self.settings
        has_limits = settings.standard is not None or network.sites.capacity is not None
        are_few = len(network.nodes) * len(network.sites) <= _MOST_PAIRS_LISTED
        if settings.give_up is None or settings.shortlist or has_limits or are_few:
            return False
        return longest_trip_at_most(network) <= settings.max_distance

    @cached_property
    def all_pairs(self) -> PairTable | None:
        """Every pair that the network knows, in the order of `pairs`, if people out of range come and they are few."""
        network = self.network
        is_listed = isinstance(network.distances, PairTable)
        are_few = len(network.nodes) * len(network.sites) <= _MOST_PAIRS_LISTED
        if not self.settings.far_share or not (is_listed or are_few):
            return None
        return network.pairs(_ANY_DISTANCE)

    def reuse_pairs(self, other: "Instance") -> None:
        """Take the pairs, if it has found them, of an instance with the same places, sites and distance limit."""
        if "pairs" in vars(other):
            vars(self)["pairs"] = other.pairs
        if vars(other).get("all_pairs") is not None and self.settings.far_share:
            vars(self)["all_pairs"] = other.all_pairs

    @cached_property
    def service(self) -> Service | None:
        """The queue at each site, if there is one."""
        service = service_of(self.network, self.settings, self.rotas, self.standing)
        if service is None or not self.fewest_staff:
            return service

        amounts = np.array([self.fewest_staff.get(site, 0) for site in self.network.sites.ids])
        if self.settings.staff_hours is not None:
            amounts = np.floor(inclusive(amounts) / service.hours(1))
        return replace(service, fewest=np.clip(amounts, service.fewest, service.most))

    def variant(
        self,
        settings: Settings | None = None,
        rotas: dict[str, tuple[int, ...]] | None = None,
        given_sites: tuple[int, ...] | None = None,
        **site_columns: Any,
    ) -> "Instance":
        """The same demand and distance limit, with other settings, given rotas, given sites or columns of the sites."""
        sites = replace(self.network.sites, **site_columns)
        other = Instance(
            network=self.network.replace(sites=sites),
            scenarios=self.scenarios,
            settings=settings or self.settings,
            parts=self.parts,
            rotas=self.rotas if rotas is None else rotas,
            given_sites=self.given_sites if given_sites is None else given_sites,
        )
        other.reuse_pairs(self)
        return other

    @cached_property
    def groups(self) -> Groups | None:
        """The groups of places, if the network has any."""
        group = self.network.nodes.group
        return None if group is None else groups_of(group)

    @cached_property
    def floors(self) -> Floats:
        """The people who must be served, by scenario and group; no columns if there is no floor."""
        if self.groups is None or not self.settings.group_floor:
            return np.zeros((len(self.scenarios), 0))
        return self.settings.group_floor * self.groups.totals(self.owner, self.people)

    @cached_property
    def owner(self) -> Ints:
        """The node that each part belongs to."""
        assert self.parts is not None
        return np.repeat(np.arange(len(self.parts), dtype=np.int32), self.parts)

    @cached_property
    def people(self) -> Floats:
        """People by scenario and part. Parts of a place are equal, as nearly as whole numbers allow."""
        assert self.parts is not None
        of_place = self.scenarios.populations[:, self.owner]
        if len(self.owner) == len(self.parts):
            return np.ascontiguousarray(of_place)

        parts_of_place = self.parts[self.owner]
        number_in_place = np.arange(len(self.owner)) - np.searchsorted(self.owner, self.owner)
        has_one_more = number_in_place < of_place % parts_of_place
        whole_people = of_place // parts_of_place + has_one_more
        is_whole = of_place == np.floor(of_place)
        return np.ascontiguousarray(np.where(is_whole, whole_people, of_place / parts_of_place))

    @cached_property
    def calls(self) -> Floats:
        """Arrival rates by scenario and part. With no queue they are zero, or against a capacity they are people."""
        if self.network.sites.capacity is not None:
            return self.people
        rate = 0.0 if self.service is None else self.service.call_rate[self.owner]
        return self.people * rate * self.scenarios.rate_factors[:, None]

    @cached_property
    def room(self) -> Floats:
        """The most calls that each site can take. It is infinite where nothing limits them."""
        capacity = self.network.sites.capacity
        if capacity is not None:
            return np.where(np.isnan(capacity), np.inf, capacity)
        if self.service is None:
            return np.full(len(self.network.sites), np.inf)
        return self.service.capacity

    @cached_property
    def roomiest(self) -> Floats:
        """For each node, the most calls that a usable site in range can take; negative if none is in range.

        This is for telling whether a place fits. Where all do with all-day teams, no rota is sought that takes more.
        """
        if self.service is not None and self.settings.staff_hours is not None:
            roomiest = self._most_in_range(self.service.all_day_capacity)
            busiest = (self.scenarios.populations * self.scenarios.rate_factors[:, None]).max(axis=0)
            fits = busiest * self.service.call_rate <= roomiest
            if np.all(fits | (roomiest < 0)):
                return roomiest
        return self._most_in_range(self.room)

    def _most_in_range(self, room: Floats) -> Floats:
        """For each node, the most `room` of any usable site in range, with the tolerance added."""
        if self.is_large_p_median:
            return np.full(len(self.network.nodes), np.inf)
        usable = ~self.standing.excluded[self.pairs.site]
        most = np.full(len(self.network.nodes), -1.0)
        np.maximum.at(most, self.pairs.node[usable], room[self.pairs.site[usable]])
        return inclusive(most)

    def _parts_needed(self) -> Ints:
        """For each node, enough parts that each fits the roomiest site in range in every scenario."""
        parts = np.ones(len(self.network.nodes))
        may_split = self.settings.split_large and self.settings.rule.assigns_people
        if not may_split or not np.isfinite(self.room).any():
            return parts.astype(np.int32)

        for people, rate_factor in zip(self.scenarios.populations, self.scenarios.rate_factors, strict=True):
            calls_per_person = 1 if self.service is None else self.service.call_rate * rate_factor
            with np.errstate(divide="ignore", invalid="ignore"):
                part_size = self.roomiest / calls_per_person
                stays_whole = (people == np.floor(people)) & (part_size >= 1)
                part_size = np.where(stays_whole, np.floor(part_size), part_size)
                needed = np.where(self.roomiest > 0, np.ceil(people / part_size), 1)
            parts = np.fmax(parts, needed)

        cure = "Check the call rate and the service rate, or do not split large places."
        refuse_above(parts.sum(), MAX_NODES, "parts of places", cure)
        return parts.astype(np.int32)


def _too_few_centers(standing: Standing, settings: Settings) -> str:
    """The message for a number of centres that closing as many as allowed does not reach."""
    today = int(standing.exists_today.sum())
    cure = f"let {today - settings.centers} close (--may-close {today - settings.centers})"
    reason = f"only {settings.may_close} of today's {today} may close"
    if len(settings.keep) > settings.centers:
        cure = "keep fewer (--keep)"
        reason = f"{len(settings.keep)} of today's must stay"
    return (
        f"A plan cannot have as few centres as {settings.centers}, since {reason}. "
        f"Ask for at least {standing.fewest_centers}, or {cure}."
    )


def _check_centers_removed(settings: Settings, centers_today: int) -> None:
    """Raise an InputError if a negative `add` leaves no centre, or takes away more than may close."""
    removed = -(settings.add or 0)
    if removed >= centers_today:
        raise InputError(
            f"--add {settings.add} leaves no centre, since today has {centers_today}. "
            f"Give --add {1 - centers_today} or more."
        )
    if removed > settings.may_close:
        allowed = f"only {settings.may_close}" if settings.may_close else "none"
        raise InputError(
            f"--add {settings.add} closes {removed} of today's centres, and {allowed} may close. "
            f"Give --may-close {removed}."
        )


def _filled_in(network: Network, settings: Settings) -> Settings:
    """The settings with the centres that `add` implies, and the total that moving today's staff does."""
    exists_today = network.sites.exists_today
    centers_today = int(exists_today.sum())
    if (settings.add is not None or settings.move_staff) and not centers_today:
        flag = "--move-staff" if settings.add is None else "--add"
        raise InputError(
            f"{flag} starts from today's centres, and no site is marked as one. "
            "Mark them in a status column or with --require, or give --centers."
        )

    if settings.add is not None:
        _check_centers_removed(settings, centers_today)
        settings = replace(settings, centers=centers_today + settings.add)
    if settings.centers is None:
        raise InputError("A budget has to be split into centres and staff first. Give it to solve().")

    if settings.move_staff and not settings.shares_staff:
        staff_today = int(usual_staff(network.sites, settings)[exists_today].sum())
        new_centers = max(settings.centers - centers_today, 0)
        settings = replace(settings, total_servers=staff_today + settings.servers * new_centers)
    return settings
