"""Read when people arrive, from a table of counts or a log of visits, as a `Week`.

`header` finds the table in the file, and `columns` and `grids` find what its columns hold. `records` turns the rows
into counts by day and time, with `times`, `dates` and `weekdays` to read the cells, and `repeats` settles rows that
share a period. `profile` averages the counts into a week, and `variation` tests whether the days differ by more than
chance. `reading` runs these steps in order.

A *log* has a row for each visit, and may hold personal details. So no note quotes a cell.
"""
