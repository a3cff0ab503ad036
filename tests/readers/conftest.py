import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array, eye_array, hstack

from mclpq.readers import Upload, read_network


@pytest.fixture
def read():
    """read_network, with each file given as its text or bytes."""

    def upload(name, content):
        if isinstance(content, str):
            content = content.encode()
        return Upload(f"{name}.csv", content) if isinstance(content, bytes) else content

    def read(source, **options):
        for name in options.keys() & {"sites", "distances", "edges", "join"}:
            options[name] = upload(name, options[name])
        return read_network(upload("places", source), **options)

    return read


@pytest.fixture
def trips():
    """Every distance of a network, by the ids of its two ends."""

    def trips(network):
        pairs = network.pairs(1e12)
        rows = zip(pairs.node, pairs.site, pairs.distance, strict=True)
        return {(network.nodes.ids[i], network.sites.ids[j]): distance for i, j, distance in rows}

    return trips


@pytest.fixture
def best_coverage():
    """The optimum of the maximal covering problem, from a model that shares nothing with the solvers."""

    def best_coverage(network, centers, max_distance):
        pairs, nodes, sites = network.pairs(max_distance), len(network.nodes), len(network.sites)
        covers = coo_array((np.ones(len(pairs.node)), (pairs.node, pairs.site)), shape=(nodes, sites))
        is_site = np.r_[np.ones(sites), np.zeros(nodes)]
        result = milp(
            np.r_[np.zeros(sites), -network.nodes.population],
            constraints=[
                LinearConstraint(hstack([covers, -eye_array(nodes)]), lb=0),
                LinearConstraint(is_site, centers, centers),
            ],
            integrality=is_site,
            bounds=Bounds(0, 1),
            options={"mip_rel_gap": 0},
        )
        return round(-result.fun)

    return best_coverage
