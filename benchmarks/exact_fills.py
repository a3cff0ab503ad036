"""Can the capacity bound be reached at all? It needs every centre exactly full.

This gives an upper limit on how many sites can be exactly full at once, by a MILP that shares nothing with
mclpq's solvers. A site with few exact fills chooses one of them; a site with many may take fractions of nodes.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import highspy
import numpy as np

from benchmarks.measure import Line
from benchmarks.published import instances

_CASES = ("324_20_0_1_85", "324_20_0_2_85")
_MOST_FILLS = 200


def _fills(nodes: list[int], people: list[int], room: int) -> Iterator[list[int]]:
    """Every subset of the nodes with exactly `room` people."""
    sums = [1]
    for node in nodes:
        sums.append(sums[-1] | sums[-1] << people[node])
    stack: list[tuple[int, int, list[int]]] = [(len(nodes), room, [])]
    while stack:
        count, left, chosen = stack.pop()
        if left == 0:
            yield chosen
        elif left > 0 and sums[count] >> left & 1:
            node = nodes[count - 1]
            stack += [(count - 1, left, chosen), (count - 1, left - people[node], [*chosen, node])]


def most_full_sites(data: Path) -> Iterator[Line]:
    for row, instance in instances(data):
        if row["instance"] not in _CASES:
            continue
        points, people = instance.network.nodes.coordinates, instance.people[0].astype(int).tolist()
        assert points is not None
        room = int(row["service_rate"] * (1 - row["reliability"]) ** (1 / (row["max_queue"] + 2)) / row["call_rate"])
        model, uses = highspy.Highs(), defaultdict(list)
        full: list[highspy.highs_var] = []
        model.silent()
        for site in points:
            near = np.flatnonzero(np.hypot(*(points - site).T) <= row["max_distance"]).tolist()
            fills = list(islice(_fills(near, people, room), _MOST_FILLS + 1))
            if len(fills) > _MOST_FILLS:
                chosen, taken = [model.addBinary()], [([node], model.addVariable(0, 1)) for node in near]
                model.addConstr(model.qsum(people[node] * share for (node,), share in taken) == room * chosen[0])
                model.addConstrs(share <= chosen[0] for _, share in taken)
            else:
                chosen = [model.addBinary() for _ in fills]
                taken = list(zip(fills, chosen, strict=True))
            for nodes, variable in [*taken, *(([-1 - len(full)], choice) for choice in chosen)]:
                for node in nodes:
                    uses[node].append(variable)
            full += chosen
        model.addConstrs(model.qsum(variables) <= 1 for variables in uses.values())
        model.maximize(model.qsum(full))
        assert model.getModelStatus() == highspy.HighsModelStatus.kOptimal
        limit = int(model.getInfo().mip_dual_bound + 1e-6)
        yield {
            "case": row["instance"],
            "capacity bound": room * row["centers"],
            "centres": row["centers"],
            "most that can be exactly full": limit,
        }
