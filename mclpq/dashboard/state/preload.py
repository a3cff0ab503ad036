"""Each of the dashboard's worker processes imports this as it starts, so that its first run finds all ready."""

from importlib import import_module

from mclpq.problem.rules import CLOSEST
from mclpq.runtime.executor import all_cores
from mclpq.runtime.launch import lower_priority
from mclpq.solvers.milp.workers import HIGHS_WORKERS
from mclpq.solvers.warm_up import compile_in_background, is_compiled, warm_up

# Each HiGHS process that is started ahead of need spares a run the wait for it, and takes memory meanwhile.
_MOST_HIGHS_AHEAD = 2
_SLOW_IMPORTS = ("scipy.spatial", "scipy.special", "scipy.sparse.csgraph")

# Pages must stay quick while runs use every core.
lower_priority()
import_module("mclpq.dashboard.state.tasks")

if is_compiled():
    warm_up()
else:
    # The first sample needs only this rule and the week, so its run need not wait for the others.
    warm_up(CLOSEST.name, "week")
    compile_in_background()

HIGHS_WORKERS.prepare(min(all_cores(), _MOST_HIGHS_AHEAD))
for library in _SLOW_IMPORTS:
    import_module(library)
