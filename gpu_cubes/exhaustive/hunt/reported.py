"""The k below 1,000 with no known solution, and how far they are reported to have been searched."""

from fractions import Fraction

from gpu_cubes.exhaustive.arithmetic import floor_cbrt

OPEN_K = (114, 390, 627, 633, 732, 921, 975)

BOUND, MOST_D = 10**19, 10**19 // 54
"""Every solution with |z| and d = |x + y| up to these."""
SOURCE = "A. Booker and A. Sutherland, On a question of Mordell"
YEAR = 2021
CONFIDENCE = (
    "We have these limits at second hand, from three summaries that agree, and the authors make no "
    "unconditional claim."
)

_ONE = 10**30


def reported_height(ratio: Fraction) -> int:
    """Up to here, all ratios up to this one are covered: |z| is ratio·height, and d is (1 - Y)·height."""
    y = floor_cbrt(int((1 - ratio**3) * _ONE**3))
    return min(int(BOUND / ratio), MOST_D * _ONE // (_ONE - y))
