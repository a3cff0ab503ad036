"""A plan that the user is putting together, with sites of their own."""

from dataclasses import dataclass, field, replace

import numpy as np

from mclpq.problem.region.network import Network, Sites
from mclpq.problem.region.new_sites import with_new_site

Point = tuple[float, float]


@dataclass(eq=False)
class Draft:
    """The state of the page "What about my plan?". Sites are named by their ids.

    Attributes:
        base: The study's network.
        network: `base` followed by the added sites. They are excluded there, so that a study of `base` stays true.
        chosen: The sites that have a centre.
        added: For each added site, its point and the site that it was moved from ("" if it is new).
        removed: The sites of `base` that are not to be candidates in the next run.
        moving: The site that has been picked up to be moved, or "".
        offered: The network that was last given to the next run.
        window: The (left, bottom, right, top) of the map in view, or None for all of it.
    """

    base: Network
    network: Network
    chosen: list[str]
    added: dict[str, tuple[Point, str]] = field(default_factory=dict)
    removed: list[str] = field(default_factory=list)
    moving: str = ""
    offered: Network | None = None
    window: tuple[float, ...] | None = None

    def toggle(self, site: str) -> None:
        """Open a centre at a site, or close the one there."""
        if site in self.chosen:
            self.choose([other for other in self.chosen if other != site])
        else:
            self.choose([*self.chosen, site])

    def choose(self, sites: list[str]) -> None:
        """Open these sites and no others. Opening a site that was removed brings it back."""
        self.chosen = list(sites)
        self.removed = [site for site in self.removed if site not in sites]

    def add(self, point: Point, name: str = "", like: str = "") -> None:
        """Add a site and open it. It takes its staff, service rate and capacity from the site `like`, if given."""
        name = name.strip() or self.next_name
        self.network = with_new_site(self.network, name, point, "excluded", like)
        self.added[name] = (point, like)
        self.chosen = [*self.chosen, name]

    def move(self, site: str, point: Point) -> None:
        """Move a site and open it. A site that the study knows cannot move, so it is removed and a copy is added."""
        if site in self.added:
            _, origin = self.added[site]
            self._set_added(self.added | {site: (point, origin)})
            if site not in self.chosen:
                self.choose([*self.chosen, site])
        else:
            self.add(point, name=self._name_for_copy(site), like=site)
            self.remove(site)
        self.moving = ""

    def remove(self, site: str) -> None:
        """Delete an added site, or strike any other from the candidates."""
        if site in self.added:
            self._set_added({name: entry for name, entry in self.added.items() if name != site})
        elif site not in self.removed:
            self.removed = [*self.removed, site]

        self.chosen = [other for other in self.chosen if other != site]
        self.moving = ""

    @property
    def next_name(self) -> str:
        """The name that a new site gets if the user gives none."""
        return self._with_free_number("New site")

    @property
    def next_status(self) -> tuple[str, ...]:
        """The status of each site of `network` in a run that takes up these changes.

        Chosen and added sites become candidates, and removed ones are excluded. A required site that has been moved
        is required in its new place.
        """
        sites = self.network.sites
        before = dict(zip(sites.ids, _statuses(sites), strict=True))
        after = dict(before)

        for site in (*self.chosen, *self.added):
            if before[site] == "excluded":
                after[site] = "candidate"

        for site, (_, origin) in self.added.items():
            if origin in self.removed and before[origin] == "required":
                after[site] = "required"

        for site in self.removed:
            after[site] = "excluded"

        return tuple(after.values())

    def next_network(self) -> Network:
        """Return the network for a run that takes up these changes."""
        sites = replace(self.network.sites, status=self.next_status)
        return self.network.replace(sites=sites)

    def is_taken_up(self, network: Network) -> bool:
        """Return whether a network already has the sites that `next_network` would."""
        ours = self.network.sites
        theirs = network.sites
        if ours.ids != theirs.ids or self.next_status != _statuses(theirs):
            return False
        return ours.coordinates is None or np.array_equal(ours.coordinates, np.asarray(theirs.coordinates))

    def is_plan(self, network: Network, sites: tuple[str, ...]) -> bool:
        """Return whether the chosen sites are `sites`, and stand where those do in `network`."""
        if set(sites) != set(self.chosen):
            return False
        if self.network.sites.coordinates is None or network.sites.coordinates is None:
            return True

        ours = self.network.sites.coordinates[self.network.site_positions(sites)]
        theirs = network.sites.coordinates[network.site_positions(sites)]
        return np.array_equal(ours, theirs)

    def _set_added(self, added: dict[str, tuple[Point, str]]) -> None:
        """Build `network` again with these added sites. If one of them is refused, nothing changes."""
        network = self.base
        for name, (point, origin) in added.items():
            network = with_new_site(network, name, point, "excluded", origin)

        self.network = network
        self.added = added

    def _name_for_copy(self, site: str) -> str:
        sites = self.network.sites
        name = f"{sites.labels[sites.position[site]]} (moved)"
        if name in sites.position:
            return self._with_free_number(name)
        return name

    def _with_free_number(self, name: str) -> str:
        """Return the first of "name 1", "name 2" and so on that is no site's id."""
        number = 1
        while f"{name} {number}" in self.network.sites.position:
            number += 1
        return f"{name} {number}"


def _statuses(sites: Sites) -> tuple[str, ...]:
    """Return each site's status, also where the network gives none."""
    return sites.status or ("candidate",) * len(sites)
