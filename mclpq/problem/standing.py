"""Which sites exist today, and which a plan must, may or may not open."""

from dataclasses import dataclass

from mclpq.common.arrays import Bools
from mclpq.problem.region.network import Sites
from mclpq.problem.settings import Settings


@dataclass(frozen=True, eq=False)
class Standing:
    """Each array has an entry a site.

    `exists_today` is a fact about the region: it says what a plan is compared with, and which sites cost nothing to
    open. `must_open` is a constraint on plans: solvers and the checker read only that.
    """

    exists_today: Bools
    must_open: Bools
    excluded: Bools

    @property
    def optional(self) -> Bools:
        """The sites that a plan is free to open or to leave closed."""
        return ~self.must_open & ~self.excluded

    @property
    def fewest_centers(self) -> int:
        """The fewest centres that a plan can have."""
        return max(int(self.must_open.sum()), 1)

    @property
    def most_centers(self) -> int:
        """The most centres that a plan can have."""
        return int((~self.excluded).sum())


def standing_of(sites: Sites, settings: Settings) -> Standing:
    """The standing of each site under these settings. Every one of today's centres must stay open."""
    return Standing(exists_today=sites.exists_today, must_open=sites.exists_today, excluded=sites.excluded)
