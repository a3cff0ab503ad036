"""Sum up a reading in one line that a person can check against what they know of the region."""

from collections.abc import Mapping

from mclpq.problem.region.network import Network
from mclpq.readers.files.table import Table


def summary_line(network: Network, tables: Mapping[str, Table]) -> str:
    """Return a line such as "Read 729 places, 519,493 people from 'MF50-84'; 18 sites, 4 open today."."""
    clauses = [_places(network, tables), _sites(network)]

    trips = tables.get("distances") or tables.get("edges")
    if trips is not None and "distance" in trips.roles:
        unit = f" in {network.unit}" if network.unit else ""
        clauses.append(f"trips{unit} from '{trips.roles['distance']}'")
    elif network.distances is not None and network.unit:
        clauses.append(f"trips in {network.unit}")
    return f"Read {'; '.join(clauses)}."


def _places(network: Network, tables: Mapping[str, Table]) -> str:
    places = _counted(len(network.nodes), "place")
    people = f"{network.nodes.population.sum():,.0f} people"

    source = next((table for table in tables.values() if "population" in table.roles), None)
    if source is not None:
        return f"{places}, {people} from '{source.roles['population']}'"
    if (network.nodes.population == 1).all():
        return f"{places}, each counted as 1"
    return f"{places}, {people}"


def _sites(network: Network) -> str:
    parts = [_counted(len(network.sites), "site")]
    if open_today := int(network.sites.exists_today.sum()):
        parts.append(f"{open_today:,} open today")
    if ruled_out := int(network.sites.excluded.sum()):
        parts.append(f"{ruled_out:,} ruled out")
    return ", ".join(parts)


def _counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"
