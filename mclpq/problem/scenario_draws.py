"""Draw scenarios round a network's base populations."""

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.problem.region.distances import cartesian
from mclpq.problem.region.network import Network
from mclpq.problem.region.positions import diagonal, has_coordinates, positions
from mclpq.problem.scenarios import Scenarios, refuse_too_many
from mclpq.problem.settings import Settings

# How many random waves make a regional shift. More would look less regular, and take longer.
_WAVES = 64
# Unless the settings give its size, a region is this share of the way across the network.
_REGION_SHARE = 0.25


def draw_scenarios(network: Network, settings: Settings, *, stream: int = 0) -> Scenarios:
    """The scenarios that the settings describe. Another `stream` gives fresh ones from the same seed.

    Each source of change has its own generator, so turning one on leaves the draws of the others alone.
    """
    base = network.nodes.population
    count = settings.scenarios
    refuse_too_many(count, len(base))
    local_rng, growth_rng, regional_rng, rate_rng = np.random.default_rng([settings.seed, stream]).spawn(4)

    shape = (count, len(base))
    if settings.population_range is None:
        populations = base * local_rng.uniform(1 - settings.spread, 1 + settings.spread, shape)
        whole_people = _all_whole(base)
    else:
        populations = local_rng.uniform(*settings.population_range, shape)
        whole_people = _all_whole(np.array(settings.population_range))

    if settings.growth is not None:
        populations *= 1 + growth_rng.uniform(*settings.growth, (count, 1))
    if settings.regional_shift:
        populations *= 1 + settings.regional_shift * _smooth_field(network, settings, regional_rng)
    if whole_people:
        populations = np.round(populations)

    rate_factors = rate_rng.uniform(1 - settings.rate_spread, 1 + settings.rate_spread, count)
    return Scenarios(populations, rate_factors=rate_factors)


def is_drawn(network: Network, settings: Settings, scenarios: Scenarios) -> bool:
    """Whether these are the scenarios that the settings draw."""
    drawn = draw_scenarios(network, settings)
    return (
        drawn.names == scenarios.names
        and np.array_equal(drawn.populations, scenarios.populations)
        and np.array_equal(drawn.probabilities, scenarios.probabilities)
        and np.array_equal(drawn.rate_factors, scenarios.rate_factors)
    )


def _all_whole(values: Floats) -> bool:
    return bool(np.all(values == np.round(values)))


def _smooth_field(network: Network, settings: Settings, rng: np.random.Generator) -> Floats:
    """Random values of the shape (scenarios, nodes) that are about uniform from -1 to 1, and alike at nearby nodes.

    A sum of many random waves is smooth and close to normal, and the error function makes that uniform.
    """
    from scipy.special import erf

    node_points, _ = positions(network)
    points = cartesian(node_points, geographic=network.geographic and has_coordinates(network))
    # All the places may be at one spot, and then any size will do.
    region_size = settings.region_size or _REGION_SHARE * diagonal(points) or 1.0

    field = np.empty((settings.scenarios, len(points)))
    for scenario in range(settings.scenarios):
        frequencies = rng.normal(0, 1 / region_size, (points.shape[1], _WAVES))
        phases = rng.uniform(0, 2 * np.pi, _WAVES)
        waves = np.cos(points @ frequencies + phases)
        field[scenario] = erf(waves.sum(axis=1) / np.sqrt(_WAVES))
    return field
