"""Can the capacity bound be reached at all? It needs every centre exactly full.

This gives an upper limit on how many sites can be exactly full at once, by a MILP that shares nothing with mclpq's
solvers. A *fill* of a site is a set of nodes in its range whose people add up to exactly its capacity.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import highspy
import numpy as np

from benchmarks.measure import Row
from benchmarks.published import published_cases

_CASES = ("324_20_0_1_85", "324_20_0_2_85")
# A site with more fills than this takes fractions of nodes instead. That weakens the limit, but keeps the MILP small.
_MOST_FILLS = 200


def most_full_sites(data: Path) -> Iterator[Row]:
    """A row for each of the two published cases whose capacity bound mclpq does not reach."""
    for case, instance in published_cases(data):
        if case["instance"] not in _CASES:
            continue

        # Marianov and Serra's limit on the arrivals at one server, turned into people.
        utilisation = (1 - case["reliability"]) ** (1 / (case["max_queue"] + 2))
        capacity = int(case["service_rate"] * utilisation / case["call_rate"])

        points = instance.network.nodes.coordinates
        assert points is not None
        model = _FillModel(people=instance.people[0].astype(int).tolist(), capacity=capacity)
        for site in points:
            offsets = points - site
            distances = np.hypot(offsets[:, 0], offsets[:, 1])
            model.add_site(np.flatnonzero(distances <= case["max_distance"]).tolist())

        yield {
            "case": case["instance"],
            "capacity bound": capacity * case["centers"],
            "centres": case["centers"],
            "most that can be exactly full": model.solve(),
        }


class _FillModel:
    """The MILP that makes as many sites exactly full as it can, using each node at most once."""

    def __init__(self, people: list[int], capacity: int) -> None:
        self.people = people
        self.capacity = capacity
        self.highs = highspy.Highs()
        self.highs.silent()
        # Binary variables, each of which makes one site full.
        self.fills: list[highspy.highs_var] = []
        self.uses_of_node: dict[int, list[highspy.highs_var]] = defaultdict(list)

    def add_site(self, nodes_in_range: list[int]) -> None:
        """Let one more site be filled from these nodes."""
        every_fill = _exact_fills(nodes_in_range, self.people, self.capacity)
        fills = list(islice(every_fill, _MOST_FILLS + 1))
        if len(fills) > _MOST_FILLS:
            self._add_fractional_fill(nodes_in_range)
        elif fills:
            self._add_choice_of_fill(fills)

    def _add_choice_of_fill(self, fills: list[list[int]]) -> None:
        choices = [self.highs.addBinary() for _ in fills]
        self.highs.addConstr(self.highs.qsum(choices) <= 1)
        for nodes, chosen in zip(fills, choices, strict=True):
            for node in nodes:
                self.uses_of_node[node].append(chosen)
        self.fills += choices

    def _add_fractional_fill(self, nodes: list[int]) -> None:
        is_full = self.highs.addBinary()
        shares = {node: self.highs.addVariable(0, 1) for node in nodes}
        people_taken = self.highs.qsum(self.people[node] * share for node, share in shares.items())
        self.highs.addConstr(people_taken == self.capacity * is_full)
        for node, share in shares.items():
            self.highs.addConstr(share <= is_full)
            self.uses_of_node[node].append(share)
        self.fills.append(is_full)

    def solve(self) -> int:
        """The proven upper limit on the number of full sites."""
        for uses in self.uses_of_node.values():
            self.highs.addConstr(self.highs.qsum(uses) <= 1)
        self.highs.maximize(self.highs.qsum(self.fills))

        assert self.highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return int(self.highs.getInfo().mip_dual_bound + 1e-6)


def _exact_fills(nodes: list[int], people: list[int], capacity: int) -> Iterator[list[int]]:
    """Every subset of the nodes with exactly `capacity` people."""
    # Bit n of reachable[k] is set if some of the first k nodes have n people between them.
    reachable = [1]
    for node in nodes:
        without_node = reachable[-1]
        with_node = without_node << people[node]
        reachable.append(without_node | with_node)

    # Decide on the nodes from last to first, and follow only the branches that can still end in a fill.
    stack: list[tuple[int, int, list[int]]] = [(len(nodes), capacity, [])]
    while stack:
        undecided, room, chosen = stack.pop()
        if room == 0:
            yield chosen
        elif room > 0 and (reachable[undecided] >> room) & 1:
            node = nodes[undecided - 1]
            stack.append((undecided - 1, room, chosen))
            stack.append((undecided - 1, room - people[node], [*chosen, node]))
