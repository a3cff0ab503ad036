"""What the colours of places mean. Each set can be told apart by colour-blind readers."""

import math
from itertools import pairwise

import numpy as np

from mclpq.analysis.situation import FULL, TOO_FAR, Situation
from mclpq.common.arrays import Bools
from mclpq.figures.maps.canvas import Canvas
from mclpq.figures.maps.traces import Look
from mclpq.figures.style import ALARM, BLUE, CENTRES, GREEN, GREY, ORANGE, SKY, text

CHANGES = (
    Look("Newly served", BLUE, strength=0.95),
    Look("Shorter trip", SKY),
    Look("No change", GREY, strength=0.7),
    Look("Longer trip", ORANGE),
    Look("No longer served", ALARM, "x"),
    Look("Still not served", GREY, "circle-open"),
)
# Steps of the viridis scale, from a short trip to a long one.
_TRIPS = ("#E5D419", "#6CCE59", "#1F9E89", "#31688E", "#6A3D9A")


def centre_colours(canvas: Canvas, situation: Situation, earlier: dict[int, str]) -> dict[int, str]:
    """Each centre takes the colour whose nearest user is furthest. One seen in an `earlier` map keeps its own."""
    sites = situation.sites.tolist()
    apart = np.full((len(CENTRES), len(sites)), np.inf)
    colours = {}
    for index in sorted(range(len(sites)), key=lambda index: sites[index] not in earlier):
        site = sites[index]
        colours[site] = earlier.get(site) or CENTRES[apart[:, index].argmax()]
        row = apart[CENTRES.index(colours[site])]
        np.minimum(row, np.hypot(*(canvas.sites[situation.sites] - canvas.sites[site]).T), out=row)
    return colours


def place_looks(situation: Situation, colours: dict[int, str], colour_by: str) -> list[tuple[Look, Bools]]:
    """Each look, and the rows of the situation's places that have it."""
    places = situation.places
    site, outcomes = places.index.get_level_values(1).to_numpy(), places["Outcome"].to_numpy()
    too_far = Look(f"Not served: {TOO_FAR}", GREY, "circle-open")
    if colour_by == "trip":
        served = _by_trip(situation)
    elif colour_by == "unserved":
        served, too_far = [(Look("Served", GREEN, strength=0.3), site >= 0)], Look(too_far.name, ORANGE, strength=0.95)
    else:
        served = [
            (Look("Served", colour), np.isin(site, [j for j, own in colours.items() if own == colour]))
            for colour in dict.fromkeys(colours.values())
        ]
    return [*served, (too_far, outcomes == TOO_FAR), (Look(f"Not served: {FULL}", ALARM, "x"), outcomes == FULL)]


def _by_trip(situation: Situation) -> list[tuple[Look, Bools]]:
    """Bands of a round width, up to the longest trip allowed, or that there is if nothing comes near that."""
    instance, trips = situation.instance, situation.places["Distance"].to_numpy()
    limit, longest = instance.settings.max_distance, np.nanmax(trips, initial=0)
    top = (limit if longest > limit / 2 else longest) or 1.0
    power = 10.0 ** math.floor(math.log10(top / len(_TRIPS)))
    step = next(size * power for size in (1, 2, 2.5, 3, 5, 10) if size * power * len(_TRIPS) >= top * (1 - 1e-9))
    count = math.ceil(top / step - 1e-9)
    edges = np.minimum(step * np.arange(count + 1), max(limit, top))
    band = np.where(np.isnan(trips), -1, np.searchsorted(edges[1:-1], trips))
    shades = np.linspace(0, len(_TRIPS) - 1, count).round().astype(int)
    return [
        (Look(f"{low:,g} to {high:,g} {text(instance.network.unit)}".strip(), _TRIPS[shade], strength=0.9), band == k)
        for k, ((low, high), shade) in enumerate(zip(pairwise(edges), shades, strict=True))
    ]
