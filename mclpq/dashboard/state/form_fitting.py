"""Adjust the settings on the form when another network is loaded."""

from itertools import compress

from mclpq.dashboard.state.form import Form
from mclpq.dashboard.state.week_form import set_week, shape_of
from mclpq.problem.region.network import Network
from mclpq.problem.region.positions import span

# A longest trip that is this many times shorter than the region is wide was surely meant for other data.
_MOST_TRIPS_ACROSS_REGION = 100
# The suggested trip is the width of one centre's part of the region, divided by this. A smaller one covers more.
_TRIPS_ACROSS_A_CATCHMENT = 3

# Entries, in per cent, that make places rise and fall together. Places that vary on their own mostly cancel out.
MOVING_TOGETHER = {"regional_shift": 30.0, "growth_low": -5.0, "growth_high": 10.0}
# The entries with which a study of the user's own data starts, whatever the sample before it had.
NEW_STUDY = MOVING_TOGETHER | {"far_share": 100.0}


def fit_form(form: Form, old: Network, new: Network) -> None:
    """Change, in place, those entries that suited the `old` network and make no sense on the `new` one."""
    _fit_centers(form, old, new)
    _fit_week(form, old, new)
    fit_closures(form, new)
    form["total_servers"] = max(form["total_servers"], form["centers"])

    if not new.nodes.group:
        form["group_floor"] = 0.0
    if not new.sites.has_today:
        form["move_staff"] = False
    if new.sites.capacity is not None:
        form["standard"] = "none"

    _fit_longest_trip(form, old, new)


def fit_closures(form: Form, network: Network) -> None:
    """Drop from the form, in place, any closures and centres to keep that today's centres no longer allow."""
    sites = network.sites
    today = set(compress(sites.ids, sites.exists_today))
    if not today:
        form["may_close"] = 0
    form["keep"] = tuple(site for site in form["keep"] if site in today)


def _fit_centers(form: Form, old: Network, new: Network) -> None:
    """Ask for one centre more than today if the sites are new, and never for more centres than can be opened."""
    centers_today = int(new.sites.exists_today.sum())
    wanted = form["centers"]
    if centers_today and new.sites.ids != old.sites.ids:
        wanted = centers_today + 1

    allowed_sites = int((~new.sites.excluded).sum())
    form["centers"] = max(min(wanted, allowed_sites), 1)


def _fit_week(form: Form, old: Network, new: Network) -> None:
    """Leave behind the invented week of a sample with invented futures, once the places are others."""
    week = form["arrivals"]
    is_invented = old.futures is not None and week is not None and shape_of(week) is not None
    if is_invented and new.nodes.ids != old.nodes.ids:
        set_week(form, None)


def _fit_longest_trip(form: Form, old: Network, new: Network) -> None:
    """Suggest a longest trip, to two figures, if the one entered is in another unit or far out of scale."""
    width = span(new)
    if not width:
        return

    is_in_scale = width / _MOST_TRIPS_ACROSS_REGION < form["max_distance"] < width
    if new.unit != old.unit or not is_in_scale:
        suggested = width / _TRIPS_ACROSS_A_CATCHMENT / form["centers"] ** 0.5
        form["max_distance"] = float(f"{suggested:.2g}")
