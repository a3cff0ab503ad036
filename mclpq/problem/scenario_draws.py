"""Draw scenarios round a network's base populations."""

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.problem.region.distances import cartesian
from mclpq.problem.region.network import Network
from mclpq.problem.region.positions import has_coordinates, positions
from mclpq.problem.scenarios import Scenarios, refuse_too_many
from mclpq.problem.settings import Settings

_WAVES = 64


def draw_scenarios(network: Network, settings: Settings, *, stream: int = 0) -> Scenarios:
    """The scenarios that the settings describe. Another `stream` gives fresh ones from the same seed.

    Each source of change has its own generator, so turning one on leaves the draws of the others alone.
    """
    base, count = network.nodes.population, settings.scenarios
    refuse_too_many(count, len(base))
    local, overall, regional, rates = np.random.default_rng([settings.seed, stream]).spawn(4)
    shape = (count, len(base))
    if settings.population_range is None:
        populations = base * local.uniform(1 - settings.spread, 1 + settings.spread, shape)
    else:
        base = np.array(settings.population_range)
        populations = local.uniform(*settings.population_range, shape)
    if settings.growth is not None:
        populations *= 1 + overall.uniform(*settings.growth, (count, 1))
    if settings.regional_shift:
        populations *= 1 + settings.regional_shift * _smooth_field(network, settings, regional)
    if np.all(base == np.round(base)):
        populations = np.round(populations)
    factors = rates.uniform(1 - settings.rate_spread, 1 + settings.rate_spread, count)
    return Scenarios(populations, rate_factors=factors)


def _smooth_field(network: Network, settings: Settings, rng: np.random.Generator) -> Floats:
    """Values near uniform(-1, 1) at each node and alike at nearby nodes: a sum of random waves."""
    from scipy.special import erf

    points = cartesian(positions(network)[0], network.geographic and has_coordinates(network))
    size = settings.region_size or float(np.linalg.norm(np.ptp(points, axis=0))) / 4 or 1.0
    field = np.empty((settings.scenarios, len(points)))
    for row in field:
        phases = points @ rng.normal(0, 1 / size, (points.shape[1], _WAVES)) + rng.uniform(0, 2 * np.pi, _WAVES)
        row[:] = erf(np.cos(phases).sum(axis=1) / np.sqrt(_WAVES))
    return field


def is_drawn(network: Network, settings: Settings, scenarios: Scenarios) -> bool:
    """Whether these are the scenarios that the settings draw."""
    drawn = draw_scenarios(network, settings)
    return drawn.names == scenarios.names and all(
        np.array_equal(getattr(drawn, name), getattr(scenarios, name))
        for name in ("populations", "probabilities", "rate_factors")
    )
