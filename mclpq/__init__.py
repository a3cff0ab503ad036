"""Where to put service centres so that the most people are near one and do not wait too long,
when demand is uncertain.

    network = mclpq.read_network("towns.csv")
    study = mclpq.solve(network, mclpq.Settings(centers=5, max_distance=10))
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mclpq.analysis.questions.baselines import compare_baselines
    from mclpq.analysis.questions.fewest import fewest_centers
    from mclpq.analysis.questions.new_sites import add_sites
    from mclpq.analysis.questions.own_plan import assess_plan, why_not
    from mclpq.analysis.questions.stress import stress_test
    from mclpq.analysis.questions.sweep import sweep
    from mclpq.analysis.topics import topics
    from mclpq.common.errors import InputError, WorkerError
    from mclpq.experiments.runner import run_experiment
    from mclpq.exports.folder import export
    from mclpq.exports.study_file import load_study, save_study
    from mclpq.exports.summary import summary
    from mclpq.problem.region.network import Network, Nodes, Sites
    from mclpq.problem.scenario_draws import draw_scenarios
    from mclpq.problem.scenarios import Scenarios
    from mclpq.problem.settings import Settings
    from mclpq.problem.week.periods import Week
    from mclpq.readers import read_arrivals, read_network, read_scenarios
    from mclpq.results.plan import Plan
    from mclpq.results.study import Finding, Study
    from mclpq.samples.catalogue import load_sample
    from mclpq.samples.generators import generate_network
    from mclpq.solvers.stages import solve

# Names are imported on first use, so that a worker process loads only what its task needs.
_HOMES = {
    "analysis.questions.baselines": ["compare_baselines"],
    "analysis.questions.fewest": ["fewest_centers"],
    "analysis.questions.stress": ["stress_test"],
    "analysis.questions.own_plan": ["assess_plan", "why_not"],
    "analysis.questions.new_sites": ["add_sites"],
    "analysis.topics": ["topics"],
    "analysis.questions.sweep": ["sweep"],
    "problem.scenario_draws": ["draw_scenarios"],
    "common.errors": ["InputError", "WorkerError"],
    "experiments.runner": ["run_experiment"],
    "exports.folder": ["export"],
    "exports.study_file": ["load_study", "save_study"],
    "exports.summary": ["summary"],
    "samples.generators": ["generate_network"],
    "problem.region.network": ["Network", "Nodes", "Sites"],
    "readers": ["read_arrivals", "read_network", "read_scenarios"],
    "results.plan": ["Plan"],
    "results.study": ["Finding", "Study"],
    "samples.catalogue": ["load_sample"],
    "problem.scenarios": ["Scenarios"],
    "problem.settings": ["Settings"],
    "problem.week.periods": ["Week"],
    "solvers.stages": ["solve"],
}

__all__ = [
    "Finding",
    "InputError",
    "Network",
    "Nodes",
    "Plan",
    "Scenarios",
    "Settings",
    "Sites",
    "Study",
    "Week",
    "WorkerError",
    "add_sites",
    "assess_plan",
    "compare_baselines",
    "draw_scenarios",
    "export",
    "fewest_centers",
    "generate_network",
    "load_sample",
    "load_study",
    "read_arrivals",
    "read_network",
    "read_scenarios",
    "run_experiment",
    "save_study",
    "solve",
    "stress_test",
    "summary",
    "sweep",
    "topics",
    "why_not",
]


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"mclpq.{module}"), name)
    raise AttributeError(f"module 'mclpq' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
