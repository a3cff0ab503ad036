"""Tell the notes that only record how files were read from those that a user should look at.

A study keeps its notes as text, so they are known by their wording. A note that is not known here is never routine.
"""

import re

# The line that sums up a reading: "Read 729 places, 519,493 people from 'MF50-84'; 18 sites."
_SUMMARY = re.compile(r"Read [\d,]+ places?, ")
# What follows the file's name in a note that nothing was guessed or lost: "towns.csv: Columns used: 'id' (id)."
_ROUTINE = re.compile(
    r": (Columns used: "
    r"|Each polygon or group of points is represented "
    r"|There is more than one kind of coordinates; "
    r"|Its coordinates, in .*, were turned to degrees\.$"
    r"|There is no id column, so "
    r"|In '.*', '.*' is (kept open|a candidate) \("
    r"|[\d,]+ of the ids were matched to "
    r"|(?P<places>[\d,]+) of the (?P=places) places matched a row, by '[^']*' and '[^']*'\.$"
    r"|This sheet gives the )"
)


def is_summary(note: str) -> bool:
    """Whether this is the line that sums up what was read."""
    return _SUMMARY.match(note) is not None


def is_routine(note: str) -> bool:
    """Whether a note only records how a file was read."""
    return _ROUTINE.search(note) is not None
