"""What the colours of places mean. Each set can be told apart by colour-blind readers."""

import math
from itertools import pairwise

import numpy as np

from mclpq.analysis.situation import FULL, OVERLOADED, SERVED, TOO_FAR, Situation
from mclpq.analysis.unserved import outcome_label
from mclpq.common.arrays import Bools, Floats
from mclpq.common.limits import TOLERANCE
from mclpq.figures.maps.canvas import Canvas
from mclpq.figures.maps.traces import Look
from mclpq.figures.style import ALARM, BLUE, CENTRES, GREEN, GREY, ORANGE, PINK, SKY, text

# The ways in which a plan can change things for a place.
CHANGES = (
    Look("Newly in range", BLUE, strength=0.95),
    Look("No longer waiting too long", GREEN),
    Look("No longer at an overloaded centre", GREEN),
    Look("No longer turned away", PINK),
    Look("Shorter trip", SKY),
    Look("No change", GREY, strength=0.7),
    Look("Longer trip", ORANGE),
    Look("Now waiting too long", ALARM, "cross"),
    Look("Now at an overloaded centre", ALARM, "cross"),
    Look("Now turned away", ALARM, "x"),
    Look("Now out of range", ALARM, "circle-open"),
    Look("Still waiting too long", GREY, "cross"),
    Look("Still at an overloaded centre", GREY, "cross"),
    Look("Still turned away", GREY, "x"),
    Look("Still out of range", GREY, "circle-open"),
)
# Steps of the viridis scale, from a short trip to a long one.
_TRIP_COLOURS = ("#E5D419", "#6CCE59", "#1F9E89", "#31688E", "#6A3D9A")
# A band of trips is one of these times a power of ten wide.
_ROUND_WIDTHS = (1, 2, 2.5, 3, 5, 10)


def centre_colours(canvas: Canvas, situation: Situation, earlier: dict[str, str]) -> dict[int, str]:
    """A colour for each open site, by its position, such that neighbours differ.

    A centre that has a colour in an `earlier` map, by id, keeps it. Each other one in turn takes the colour whose
    nearest centre is furthest away, and of those that are free, one that no earlier map has.
    """
    sites = situation.sites.tolist()
    points = canvas.sites[situation.sites]
    ids = [canvas.network.sites.ids[site] for site in sites]
    coloured_earlier = [index for index, site_id in enumerate(ids) if site_id in earlier]
    others = [index for index, site_id in enumerate(ids) if site_id not in earlier]
    palette = sorted(CENTRES, key=lambda colour: colour in earlier.values())

    # How far each centre is from the nearest one of each colour, with the shape (colours, centres).
    to_nearest = np.full((len(CENTRES), len(sites)), np.inf)
    colours = {}
    for index in coloured_earlier + others:
        site = sites[index]
        colours[site] = earlier.get(ids[index]) or palette[to_nearest[:, index].argmax()]

        row = palette.index(colours[site])
        dx, dy = (points - points[index]).T
        to_nearest[row] = np.minimum(to_nearest[row], np.hypot(dx, dy))
    return colours


def place_looks(situation: Situation, colours: dict[int, str], colour_by: str) -> list[tuple[Look, Bools]]:
    """Each look, and which rows of `situation.places` have it. `colours` are those of the centres."""
    site = situation.places.index.get_level_values(1).to_numpy()
    outcome = situation.places["Outcome"].to_numpy()
    too_far = Look(outcome_label(situation.instance, TOO_FAR), GREY, "circle-open")
    turned_away = Look(outcome_label(situation.instance, FULL), ALARM, "x")
    overloaded = Look(outcome_label(situation.instance, OVERLOADED), ALARM, "cross")

    if colour_by == "trip":
        served = _looks_by_trip(situation)
    elif colour_by == "unserved":
        served = [(Look("Served", GREEN, strength=0.3), site >= 0)]
        too_far = Look(too_far.name, ORANGE, strength=0.95)
    else:
        served = []
        for colour in dict.fromkeys(colours.values()):
            centres = [centre for centre in colours if colours[centre] == colour]
            served.append((Look("Served", colour), np.isin(site, centres)))

    served = [(look, shown & (outcome == SERVED)) for look, shown in served]
    unserved = [(overloaded, outcome == OVERLOADED), (too_far, outcome == TOO_FAR), (turned_away, outcome == FULL)]
    return [*served, *unserved]


def _looks_by_trip(situation: Situation) -> list[tuple[Look, Bools]]:
    """A look for each band of trip lengths, and which rows of `situation.places` are in the band."""
    trips = situation.places["Distance"].to_numpy()
    edges = _band_edges(longest=np.nanmax(trips, initial=0), limit=situation.instance.settings.max_distance)
    band_of_trip = np.searchsorted(edges[1:-1], trips)
    is_served = ~np.isnan(trips)

    # However few the bands, they span the whole scale of colours.
    shades = np.linspace(0, len(_TRIP_COLOURS) - 1, len(edges) - 1).round().astype(int)
    unit = text(situation.instance.network.unit)
    looks = []
    for band, (low, high) in enumerate(pairwise(edges)):
        name = f"{low:,g} to {high:,g} {unit}".strip()
        look = Look(name, _TRIP_COLOURS[shades[band]], strength=0.9)
        looks.append((look, is_served & (band_of_trip == band)))
    return looks


def _band_edges(longest: float, limit: float) -> Floats:
    """The edges, from zero, of bands of a round width, with no more bands than there are colours.

    They reach the `limit` on trips, or only the `longest` trip if that is no more than half of it.
    """
    top = limit if longest > limit / 2 else longest
    if top == 0:
        top = 1.0

    most_bands = len(_TRIP_COLOURS)
    power = 10.0 ** math.floor(math.log10(top / most_bands))
    widths = [multiple * power for multiple in _ROUND_WIDTHS]
    width = next(width for width in widths if width * most_bands >= top * (1 - TOLERANCE))
    band_count = math.ceil(top / width - TOLERANCE)
    return np.minimum(width * np.arange(band_count + 1), max(limit, top))
