"""Where to put service centres so that the most people are near one and do not wait too long,
when demand is uncertain.

    network = mclpq.read_network("towns.csv")
    study = mclpq.solve(network, mclpq.Settings(centers=5, max_distance=10))
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mclpq.analysis.baselines import compare_baselines
    from mclpq.analysis.fewest import fewest_centers
    from mclpq.analysis.holdout import stress_test
    from mclpq.analysis.own_plan import assess_plan
    from mclpq.analysis.sweep import sweep
    from mclpq.drawing import draw_scenarios
    from mclpq.errors import InputError, WorkerError
    from mclpq.experiments.runner import run_experiment
    from mclpq.exports.folder import export
    from mclpq.exports.study_file import load_study, save_study
    from mclpq.exports.summary import summary
    from mclpq.generators import generate_network
    from mclpq.network import Network, Nodes, Sites
    from mclpq.readers import read_network, read_scenarios
    from mclpq.result import Finding, Plan, Study
    from mclpq.samples import load_sample
    from mclpq.scenarios import Scenarios
    from mclpq.settings import Settings
    from mclpq.study import solve

# Names are imported on first use, so that a worker process loads only what its task needs.
_HOMES = {
    "analysis.baselines": ["compare_baselines"],
    "analysis.fewest": ["fewest_centers"],
    "analysis.holdout": ["stress_test"],
    "analysis.own_plan": ["assess_plan"],
    "analysis.sweep": ["sweep"],
    "drawing": ["draw_scenarios"],
    "errors": ["InputError", "WorkerError"],
    "experiments.runner": ["run_experiment"],
    "exports.folder": ["export"],
    "exports.study_file": ["load_study", "save_study"],
    "exports.summary": ["summary"],
    "generators": ["generate_network"],
    "network": ["Network", "Nodes", "Sites"],
    "readers": ["read_network", "read_scenarios"],
    "result": ["Finding", "Plan", "Study"],
    "samples": ["load_sample"],
    "scenarios": ["Scenarios"],
    "settings": ["Settings"],
    "study": ["solve"],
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
    "WorkerError",
    "assess_plan",
    "compare_baselines",
    "draw_scenarios",
    "export",
    "fewest_centers",
    "generate_network",
    "load_sample",
    "load_study",
    "read_network",
    "read_scenarios",
    "run_experiment",
    "save_study",
    "solve",
    "stress_test",
    "summary",
    "sweep",
]


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"mclpq.{module}"), name)
    raise AttributeError(f"module 'mclpq' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
