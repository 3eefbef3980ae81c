"""A user's heuristic, which arrives as the text of two routines."""

from cpu_fallback.chains.heuristics.chains import SHAPES, advance, make_rules

__all__ = ["SHAPES", "advance", "make_rules"]
