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

NetworkOrStudy = TypeVar("NetworkOrStudy", Network, Study)


def add_sites(to: NetworkOrStudy, points: Mapping[str, Sequence[float]]) -> NetworkOrStudy:
    """A copy of a network or a study with new sites, given as {id: (lon, lat)} or {id: (x, y)}.

    A network gets them as candidates. A study gets them as excluded sites, so that its results stay true;
    `assess_plan` can open them all the same.
    """
    if isinstance(to, Study):
        return on_network(to, _with_sites_at(to.network, points, status="excluded"))
    return _with_sites_at(to, points, status="candidate")


def _with_sites_at(network: Network, points: Mapping[str, Sequence[float]], status: str) -> Network:
    for site, point in points.items():
        network = with_new_site(network, str(site), point, status)
    return network


def on_network(study: Study, network: Network) -> Study:
    """The study with the same results on another network.

    That network may differ from the study's own only in excluded sites at its end, so that no site changes position.
    """
    if network is study.network:
        return study
    return replace(study, instance=replace(study.instance, network=network))


def in_range(network: Network, ids: Sequence[str], max_distance: float) -> Bools:
    """For each place, whether one of these sites is in range of it, with or without room for its people."""
    sites = network.site_positions(ids)

    if network.distances is not None:
        pairs = network.distances.within(max_distance)
        reached = pairs.node[np.isin(pairs.site, sites)]
    else:
        node_coordinates = network.nodes.coordinates
        site_coordinates = network.sites.coordinates
        assert node_coordinates is not None and site_coordinates is not None
        pairs = straight_line_within(node_coordinates, site_coordinates[sites], network.geographic, max_distance)
        reached = pairs.node

    return np.isin(np.arange(len(network.nodes)), reached)
