"""Which sites exist today, and which a plan must, may or may not open."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mclpq.common.arrays import Bools
from mclpq.common.errors import InputError, examples
from mclpq.problem.region.network import Sites
from mclpq.problem.settings import Settings


@dataclass(frozen=True, eq=False)
class Standing:
    """Each array has an entry a site.

    `exists_today` is a fact about the region: it says what a plan is compared with, and which sites cost nothing to
    open. The rest constrains plans. A plan has every site that `must_open`, none that is `excluded`, and at least
    `fewest_kept` of the `closable` ones.
    """

    exists_today: Bools
    must_open: Bools
    excluded: Bools
    fewest_kept: int = 0

    @property
    def optional(self) -> Bools:
        """The sites that a plan may open or leave closed."""
        return ~self.must_open & ~self.excluded

    @property
    def closable(self) -> Bools:
        """Those of today's centres that a plan may keep or close."""
        return self.exists_today & self.optional

    @property
    def fewest_staying(self) -> int:
        """How many centres are spoken for: those that must open, and the closable ones that must be kept."""
        return int(self.must_open.sum()) + self.fewest_kept

    @property
    def fewest_centers(self) -> int:
        """The fewest centres that a plan can have."""
        return max(self.fewest_staying, 1)

    @property
    def most_centers(self) -> int:
        """The most centres that a plan can have."""
        return int((~self.excluded).sum())

    def allows(self, sites: np.ndarray) -> bool:
        """Whether a plan may have the distinct sites at these positions."""
        opens_all_required = self.must_open[sites].sum() == self.must_open.sum()
        keeps_enough = self.closable[sites].sum() >= self.fewest_kept
        return bool(opens_all_required and keeps_enough and not self.excluded[sites].any())

    def usable(self, centers: int) -> Bools:
        """The sites that are not excluded, less the new ones if the closable sites leave no room among so many."""
        if self.fewest_kept and centers == self.fewest_staying:
            return self.must_open | self.closable
        return ~self.excluded

    def keeping(self, count: int) -> "Standing":
        """The standing in which at least so many of today's centres stay, counting those that must open."""
        fewest_kept = max(count - int((self.exists_today & self.must_open).sum()), self.fewest_kept)
        if fewest_kept >= self.closable.sum():
            return replace(self, must_open=self.must_open | self.closable, fewest_kept=0)
        return replace(self, fewest_kept=fewest_kept)

    def opening(self, sites: Sequence[int]) -> "Standing":
        """The standing in which the sites at these positions must open too, even if they were excluded."""
        is_opened = np.isin(np.arange(len(self.must_open)), sites)
        already_kept = int((is_opened & self.closable).sum())
        return replace(
            self,
            must_open=self.must_open | is_opened,
            excluded=self.excluded & ~is_opened,
            fewest_kept=max(self.fewest_kept - already_kept, 0),
        )

    def only(self, sites: Sequence[int]) -> "Standing":
        """The standing in which the sites at these positions must open and no others may."""
        is_opened = np.isin(np.arange(len(self.must_open)), sites)
        return replace(self, must_open=is_opened, excluded=~is_opened, fewest_kept=0)


def standing_of(sites: Sites, settings: Settings) -> Standing:
    """The standing of each site: up to `may_close` of today's centres may close, but none that is in `keep`.

    Raises an InputError if those settings name centres that today does not have.
    """
    exists_today = sites.exists_today
    if settings.may_close and not exists_today.any():
        raise InputError(
            "--may-close closes some of today's centres, and no site is marked as one. "
            "Mark them in a status column or with --require, or leave --may-close out."
        )

    standing = Standing(exists_today, must_open=_named_in_keep(sites, settings), excluded=sites.excluded)
    return standing.keeping(int(exists_today.sum()) - settings.may_close)


def _named_in_keep(sites: Sites, settings: Settings) -> Bools:
    """For each site, whether `keep` names it. Raises an InputError if that names any but today's centres."""
    is_named = np.zeros(len(sites), dtype=bool)
    if not settings.keep:
        return is_named

    today = [sites.ids[site] for site in np.flatnonzero(sites.exists_today)]
    strangers = [site for site in settings.keep if site not in today]
    if strangers:
        cure = "Mark today's centres in a status column or with --require."
        if today:
            cure = f"Use their ids, such as {examples(today, 3)}."
        raise InputError(
            f"Only today's centres can be kept (--keep), and they do not include {examples(strangers)}. {cure}"
        )

    is_named[[sites.position[site] for site in settings.keep]] = True
    return is_named
