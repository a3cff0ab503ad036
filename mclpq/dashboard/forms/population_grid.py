"""What the page of uploads shows about population grids."""

from mclpq.dashboard.forms.upload_answers import AUTOMATIC, select
from mclpq.dashboard.state.workspace import Workspace
from mclpq.readers.grids import ROUND_SIZES, is_grid, metres_in_words

WHERE_TO_GET_A_GRID = (
    "No census of small areas? Give a GeoTIFF of population counts as the places, from "
    "[WorldPop](https://hub.worldpop.org) or [GHSL](https://human-settlement.emergency.copernicus.eu)."
)


def grid_choices(space: Workspace) -> None:
    """Draw the choice of a cell size, if the places come from a grid."""
    if not is_grid(space.uploads["source"]):
        return

    labels = {AUTOMATIC: AUTOMATIC} | {str(size): metres_in_words(size) for size in ROUND_SIZES}
    select(
        space,
        label="Cell size",
        option="cell_size",
        choices=list(labels),
        shown=space.read_options.get("cell_size", AUTOMATIC),
        name="cell_size",
        format_func=labels.get,
        help="The grid's cells are merged into squares of about this size. Smaller ones are more exact, and slower.",
    )
