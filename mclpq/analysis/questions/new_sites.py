"""What about a site that was not a candidate?"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from mclpq.common.arrays import Bools
from mclpq.problem.region.distances import straight_line_within
from mclpq.problem.region.network import Network
from mclpq.problem.region.new_sites import with_new_site
from mclpq.results.study import Study

Holder = TypeVar("Holder", Network, Study)


def add_sites(to: Holder, points: Mapping[str, Sequence[float]]) -> Holder:
    """A copy with new sites, given as {id: (lon, lat)} or {id: (x, y)}.

    A network gets them as candidates. A study gets them as excluded sites, so that its results stay true;
    `assess_plan` can open them all the same.
    """
    network, status = (to.network, "excluded") if isinstance(to, Study) else (to, "candidate")
    for name, point in points.items():
        network = with_new_site(network, str(name), point, status)
    return on_network(to, network) if isinstance(to, Study) else network


def on_network(study: Study, network: Network) -> Study:
    """The study on a network that differs from its own only in the excluded sites at its end."""
    return study if network is study.network else replace(study, instance=replace(study.instance, network=network))


def in_range(network: Network, ids: Sequence[str], max_distance: float) -> Bools:
    """Which places have one of these sites in range, whether or not it has room for them."""
    sites = network.site_positions(ids)
    if network.distances is not None:
        pairs = network.distances.within(max_distance)
        near = pairs.node[np.isin(pairs.site, sites)]
    else:
        nodes, spots = network.nodes.coordinates, network.sites.coordinates
        assert nodes is not None and spots is not None
        near = straight_line_within(nodes, spots[sites], network.geographic, max_distance).node
    return np.isin(np.arange(len(network.nodes)), near)
