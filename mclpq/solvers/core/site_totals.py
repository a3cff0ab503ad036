"""Add up what the nodes bring to each site, in time and memory that grow only with the nodes."""

import numpy as np

from mclpq.common.arrays import Floats, Ints


def totals_by_site(amounts: Floats, at: Ints, sites: Ints) -> Floats:
    """[one of these sites, scenario]: the sum of `amounts` [scenario, node] over the nodes that `at` sends there."""
    nodes = np.flatnonzero(np.isin(at, sites))
    in_order_of_site = nodes[np.argsort(at[nodes], kind="stable")]
    busy_sites, first_of_site = np.unique(at[in_order_of_site], return_index=True)

    totals = np.zeros((len(sites), len(amounts)))
    is_busy = np.isin(sites, busy_sites)
    sums = np.add.reduceat(amounts[:, in_order_of_site], first_of_site, axis=1)
    totals[is_busy] = sums.T[np.searchsorted(busy_sites, sites[is_busy])]
    return totals
