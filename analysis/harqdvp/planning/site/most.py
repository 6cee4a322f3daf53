"""The most UEs of one group with which every promise holds.

A miss shows after a few violations, while a promise takes a long count. So the search comes from
above, and each round counts ten times as long as the one before.
"""

import math
from dataclasses import dataclass

from harqdvp.planning.search.most_ues import CONFIGURED_GRANTS, OUR_LIMIT, last_that_passes
from harqdvp.planning.site.count import SiteCount, SiteCounter
from harqdvp.planning.site.reading import site_of
from harqdvp.planning.site.site import Site
from harqdvp.support.errors import InputError
from harqdvp.system import causes
from harqdvp.system.parameters.parts.sharing import MOST_UES

_FIRST_TBS, _LONGER = 100_000, 10


@dataclass(frozen=True)
class Most:
    count: SiteCount  # with the most UEs, or with none of the group if not even that passes
    one_more: SiteCount | None  # None where one more cannot be simulated
    limit: str | None  # what keeps one more out, if it is not a promise


def _filling(first: SiteCount, group: str) -> float:
    """About the UEs of the group that would take all resource blocks that the others leave."""
    found = math.inf
    for cell in first.cells.values():
        shares = zip(cell.flows, cell.load.demanded, strict=True)
        if own := sum(share for each, share in shares if each.played.flow.group == group):
            left = 1 - sum(cell.load.demanded) + own
            found = min(found, first.site.counts[group] * left / own)
    return found


def most_of(counter: SiteCounter, site: Site, group: str) -> Most:
    def with_ues(ues: int) -> Site:
        return site_of(site.file.changed({("devices", group, "count"): ues}))

    def step(ues: int, tbs: float) -> SiteCount | None:
        try:
            return counter.step(with_ues(ues), tbs)
        except InputError:
            if all(flow.question.link.access != "configured" for flow in first.site.flows):
                raise
            return None  # Their configured grants do not fit.

    def passes(ues: int, tbs: float) -> bool:
        count = step(ues, tbs)
        return count is not None and (count.meets if tbs == math.inf else not count.misses)

    others = sum(site.counts.values()) - site.counts[group]
    first = counter.glance(with_ues(1))
    ceiling = int(max(min(MOST_UES, first.site.most_admitted) - others, 0))
    least, most = 0, int(min(max(_filling(first, group), 1), ceiling))
    while most > least and passes(most, _FIRST_TBS):
        least, most = most, min(2 * most, ceiling)
    tbs = float(_FIRST_TBS)
    most = last_that_passes(lambda ues: passes(ues, tbs), least, max(most - 1, least), False)
    while tbs < math.inf:
        tbs = _LONGER * tbs if _LONGER**2 * tbs <= counter.max_tbs else math.inf
        most = last_that_passes(lambda ues: passes(ues, tbs), 0, most, True)  # noqa: B023
    while (
        not (count := counter.reported(with_ues(most))).meets and most
    ):  # A longer count undid it.
        most -= 1
    if most == ceiling:
        return Most(count, None, OUR_LIMIT if others + most >= MOST_UES else causes.ADMISSION)
    one_more = step(most + 1, 0)
    return Most(count, one_more, None if one_more else CONFIGURED_GRANTS)
