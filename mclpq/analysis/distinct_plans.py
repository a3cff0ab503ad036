"""The rows of a regret matrix, with identical plans merged.

Row `i` is the plan made for scenario `i`. After GRASP, one more row is the final plan.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mclpq.analysis.matrix_cell import row_plan
from mclpq.results.plan import Plan
from mclpq.results.study import Study

# Rows are compared to this many decimals, so that the order of a floating-point sum cannot keep two apart.
_DECIMALS = 6


@dataclass(frozen=True)
class DistinctPlan:
    """Plans with the same sites that serve the same number of people in every scenario. Their staff may differ.

    `rows` are their rows of the matrix, best first, and `sites` the ids of the first one's sites.
    """

    rows: tuple[int, ...]
    sites: tuple[str, ...]

    @property
    def row(self) -> int:
        """The row that stands for them all."""
        return self.rows[0]


@lru_cache(maxsize=8)
def distinct_plans(study: Study, after: bool = True, kind: str = "coverage") -> tuple[DistinctPlan, ...]:
    """The distinct plans before or `after` GRASP: the chosen one, and then the rest from best to worst.

    `kind` names the matrix that will be shown. Under the paper's measure, plans with one row of Regret 1 can have
    different regrets, and then stay apart. A scenario with no plan is left out.
    """
    matrices = study.regret_after if after else study.regret
    sites_of_row = [optimum.sites for optimum in study.optima]
    order = sorted(study.ranking.tolist(), key=lambda row: row != study.initial_scenario)
    if after and study.final is not None:
        order.insert(0, len(sites_of_row))
        sites_of_row.append(study.final.sites)

    merged: dict[object, list[int]] = {}
    for row in order:
        if not sites_of_row[row]:
            continue
        figures = [matrices.feasible[row], matrices.coverage[row], getattr(matrices, kind)[row]]
        rounded = np.nan_to_num(figures).round(_DECIMALS)
        identity = (frozenset(sites_of_row[row]), rounded.tobytes())
        merged.setdefault(identity, []).append(row)

    return tuple(DistinctPlan(tuple(rows), sites_of_row[rows[0]]) for rows in merged.values())


def has_rival(study: Study) -> bool:
    """Whether the study has a `nearest_rival`. This is far quicker than making it."""
    return len(study.shortlist) > 1 or len(distinct_plans(study)) > 1


def nearest_rival(study: Study) -> Plan | None:
    """The shortlist's runner-up, or else the best-ranked row with other sites than the final plan's.

    Failing that, it is the best one with the same sites and other results. It is None if all plans are identical.
    """
    if study.final is None or not has_rival(study):
        return None
    if len(study.shortlist) > 1:
        return study.shortlist[1]

    _, *others = distinct_plans(study)
    elsewhere = [plan for plan in others if set(plan.sites) != set(study.final.sites)]
    rivals = elsewhere or others
    return row_plan(study, rivals[0].row)
