"""A plan that the user is putting together, with sites of their own."""

from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from mclpq.problem.region.network import Network
from mclpq.problem.region.new_sites import with_new_site

Point = tuple[float, float]


@dataclass(eq=False)
class Draft:
    """`network` is `base` and then the `added` sites, each with its point and any site that it was moved from.

    There they are excluded, so that a study of `base` stays true. `removed` sites are to be no candidates in future.
    `offered` is the network last given to the next run, and `window` the part of the map in view.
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
        self.choose([other for other in self.chosen if other != site] + [site] * (site not in self.chosen))

    def choose(self, sites: list[str]) -> None:
        """Open these and no others. To open a site that was removed is to bring it back."""
        self.chosen, self.removed = list(sites), [site for site in self.removed if site not in sites]

    def add(self, point: Point, name: str = "", like: str = "") -> None:
        """A new site, with a centre."""
        name = name.strip() or self.next_name
        self.network = with_new_site(self.network, name, point, "excluded", like)
        self.added[name], self.chosen = (point, like), [*self.chosen, name]

    def move(self, site: str, point: Point) -> None:
        """Move a site and open it. One that the study knows stays where it is, removed, and a copy moves."""
        if site in self.added:
            self._rebuild(self.added | {site: (point, self.added[site][1])})
            self.choose(list(dict.fromkeys([*self.chosen, site])))
        else:
            name = f"{self.network.sites.labels[self.network.sites.position[site]]} (moved)"
            self.add(point, self._numbered(name) if name in self.network.sites.position else name, site)
            self.remove(site)
        self.moving = ""

    def remove(self, site: str) -> None:
        """Delete an added site, or strike any other from the candidates."""
        if site in self.added:
            self._rebuild({name: entry for name, entry in self.added.items() if name != site})
        elif site not in self.removed:
            self.removed = [*self.removed, site]
        self.chosen, self.moving = [other for other in self.chosen if other != site], ""

    @property
    def next_name(self) -> str:
        return self._numbered("New site")

    @property
    def next_status(self) -> tuple[str, ...]:
        """Each site's status in a run that takes up these changes. A required site that has moved stays required."""
        sites = self.network.sites
        status = dict(zip(sites.ids, sites.status or ("candidate",) * len(sites), strict=True))
        changes = {site: "candidate" for site in (*self.chosen, *self.added) if status[site] == "excluded"}
        for site, (_, origin) in self.added.items():
            if origin in self.removed and status[origin] == "required":
                changes[site] = "required"
        return tuple((status | changes | dict.fromkeys(self.removed, "excluded")).values())

    def is_taken_up(self, network: Network) -> bool:
        """Whether a network has the sites that `next_network` would."""
        mine, its = self.network.sites, network.sites
        if (mine.ids, self.next_status) != (its.ids, its.status or ("candidate",) * len(its)):
            return False
        return mine.coordinates is None or np.array_equal(mine.coordinates, np.asarray(its.coordinates))

    def next_network(self) -> Network:
        return self.network.replace(sites=replace(self.network.sites, status=self.next_status))

    def is_plan(self, network: Network, sites: tuple[str, ...]) -> bool:
        """Whether the chosen sites are these, and stand where they do in `network`."""
        if set(sites) != set(self.chosen):
            return False
        here, there = self.network.sites.coordinates, network.sites.coordinates
        if here is None or there is None:
            return True
        return np.array_equal(here[self.network.site_positions(sites)], there[network.site_positions(sites)])

    def _rebuild(self, added: dict[str, tuple[Point, str]]) -> None:
        network = self.base
        for name, (point, like) in added.items():
            network = with_new_site(network, name, point, "excluded", like)
        self.network, self.added = network, added

    def _numbered(self, name: str) -> str:
        return next(free for number in count(1) if (free := f"{name} {number}") not in self.network.sites.position)
