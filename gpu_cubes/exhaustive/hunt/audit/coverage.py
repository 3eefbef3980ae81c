"""What several files of one hunt cover together, and where they leave gaps or overlap."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from gpu_cubes.exhaustive.hunt.audit.evidence import Claim
from gpu_cubes.exhaustive.hunt.ledger import merged
from gpu_cubes.exhaustive.hunt.steps import Request, column_and_height
from gpu_cubes.exhaustive.lattice.cell import Cell


class Coverage(NamedTuple):
    searched: list[Cell]
    """They do not overlap. Each lies within one step."""
    gaps: list[Cell]
    """What comes earlier in the plan than something that was searched, and was not searched itself."""
    overlaps: list[Cell]
    ahead: list[Cell]
    """The rest of the plan, in order."""
    distinct: list[Claim]
    """Claims that do not overlap each other, so that their counts are independent."""


def coverage_of(request: Request, claims: Sequence[Claim]) -> Coverage:
    by_step = defaultdict[tuple[int, int], list[Claim]](list)
    for claim in claims:
        by_step[column_and_height(claim.cell)].append(claim)
    searched, gaps, overlaps, ahead, distinct = (
        list[Cell](),
        list[Cell](),
        list[Cell](),
        list[Cell](),
        list[Claim](),
    )
    for step in replace(request, part=(1, 1)).steps:
        reached = step.slice[0]
        for claim in sorted(by_step[column_and_height(step)], key=lambda claim: claim.cell.slice):
            low, high = claim.cell.slice
            gaps += ahead + [step._replace(slice=(reached, low))] * (reached < low)
            ahead = []
            if low < reached:
                overlaps.append(step._replace(slice=(low, min(high, reached))))
            else:
                distinct.append(claim)
            if reached < high:
                searched.append(step._replace(slice=(max(low, reached), high)))
                reached = high
        if reached < step.slice[1]:
            ahead.append(step._replace(slice=(reached, step.slice[1])))
    return Coverage(searched, merged(gaps), merged(overlaps), ahead, distinct)
