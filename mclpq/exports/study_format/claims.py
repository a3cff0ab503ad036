"""Whether what a study file says is proven agrees with its own figures."""

import math

import numpy as np

from mclpq.results.plan import Optimum, Plan
from mclpq.results.study import Study

_ENDINGS = ("finished", "time_limit", "stopped", "running")


def check_claims(study: Study) -> None:
    """Raises a ValueError for a status that is unknown or untrue, or a figure that is not a number."""
    solved, parts = any(optimum.sites for optimum in study.optima), len(study.instance.owner)
    others = [plan for finding in study.findings for plan in finding.plans.values()]
    others += filter(None, (study.today, study.without_floor, *study.shortlist, *study.splits))
    sound = {
        "ending": study.ended in _ENDINGS and 0 <= study.seconds < math.inf,
        "optima": all(_is_sound(optimum) and optimum.allocation.shape == (parts,) for optimum in study.optima),
        "plans": (study.initial is not None) == (study.final is not None) == solved,
        "scores": all(_is_scored(plan) for plan in filter(None, (study.initial, study.final, *others))),
        "shortlist": study.shortlist_method in ("listed", "compared", "searched") or not study.shortlist,
        "lower bound": not math.isnan(study.lower_bound),
        "matrix": np.isfinite(study.coverage).all() and study.cells.ndim == study.history.ndim == 2,
    }
    if faults := [name for name, holds in sound.items() if not holds]:
        raise ValueError(f"the study is unsound in its {', '.join(faults)}")


def _is_sound(optimum: Optimum) -> bool:
    if not optimum.sites:
        return optimum.status in ("infeasible", "unknown") and optimum.covered == 0 and not math.isnan(optimum.bound)
    if optimum.status == "optimal":
        return optimum.bound == optimum.covered
    return optimum.status == "feasible" and optimum.bound >= optimum.covered


def _is_scored(plan: Plan) -> bool:
    """A plan that holds in no scenario has no regret to score."""
    figures = plan.score, *plan.score_range
    alike = plan.covered.shape == plan.feasible.shape == plan.regret.shape == plan.allocations.shape[:1]
    return alike and not (
        plan.feasible.any() and (np.isnan(figures).any() or np.isnan(plan.regret[plan.feasible]).any())
    )
