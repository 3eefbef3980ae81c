"""Counts of witnesses against their predictions: by file, by device, and along each file's ranges."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from gpu_cubes.exhaustive.hunt.audit.evidence import Claim
from gpu_cubes.exhaustive.hunt.counts import chance_of_count, least_loss

FALSE_ALARM = 2e-5
"""For each of the five families of tests, so that sound files fail one audit in 10,000."""
NARROWEST_WINDOW = 12
"""In expected witnesses. Fewer could all be missing by chance."""


@dataclass(frozen=True)
class WitnessCount:
    """The witnesses of a file, a device or a whole audit."""

    name: str
    found: int
    expected: float
    passed: bool
    least_loss: float | None
    """The share of its work whose loss would have shown nine times in ten. None if not even all of it."""

    @classmethod
    def tested(cls, name: str, found: int, expected: float, tests: int = 1) -> "WitnessCount":
        """It is one of so many like it."""
        alarm = FALSE_ALARM / tests
        return cls(
            name,
            found,
            expected,
            bool(chance_of_count(found, expected) >= alarm),
            least_loss(expected, alarm),
        )

    @classmethod
    def of(cls, name: str, claims: Iterable[Claim], tests: int = 1) -> "WitnessCount":
        claims = list(claims)
        return cls.tested(
            name, sum(len(each.places) for each in claims), sum(each.expected for each in claims), tests
        )

    def __str__(self) -> str:
        return f"{self.found:,} witnesses where {self.expected:,.0f} were expected"


def by_device(claims: Iterable[Claim], hunts: int) -> list[WitnessCount]:
    devices = defaultdict[str, list[Claim]](list)
    for claim in claims:
        devices[claim.device].append(claim)
    return [WitnessCount.of(name, own, hunts * len(devices)) for name, own in devices.items()]


def worst_stretch(claims: Sequence[Claim], files: int) -> str | None:
    """Lay a file's ranges end to end, by expected witnesses, and slide windows of every size along them."""
    ends = np.cumsum([0.0, *(claim.expected for claim in claims)])
    places = np.concatenate(
        [[], *(at + claim.expected * claim.places for at, claim in zip(ends, claims, strict=False))]
    )
    windows, width = [np.column_stack([ends[:-1], ends[1:]])], max(NARROWEST_WINDOW, ends[-1] / 2**20)
    while width < ends[-1]:
        starts = np.append(np.arange(0, ends[-1] - width, width / 2), ends[-1] - width)
        windows.append(np.column_stack([starts, starts + width]))
        width *= 2
    lows, highs = np.vstack(windows).T
    found = np.diff(places.searchsorted([lows, highs]), axis=0)[0]
    chances = chance_of_count(found, highs - lows)
    if not len(chances) or chances[at := int(chances.argmin())] >= FALSE_ALARM / files / len(chances):
        return None
    cell = claims[min(len(claims), int(ends.searchsorted((lows[at] + highs[at]) / 2, "right"))) - 1].cell
    return f"{found[at]:,} witnesses where {highs[at] - lows[at]:,.0f} were expected, in or around {cell}"
