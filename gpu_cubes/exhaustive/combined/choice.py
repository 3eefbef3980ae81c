"""Which plan and scanner a `solve` takes."""

from typing import Any, Literal

from gpu_cubes.errors import InputError
from gpu_cubes.exhaustive.combined.plan import CombinedPlan
from gpu_cubes.exhaustive.combined.scanner import CombinedScanner
from gpu_cubes.exhaustive.divisors.plan import DivisorPlan
from gpu_cubes.exhaustive.divisors.scanner import DivisorScanner
from gpu_cubes.exhaustive.divisors.solve_plan import SolvePlan
from gpu_cubes.exhaustive.method import Scanner
from gpu_cubes.text.numerals import shown

Method = Literal["auto", "divisors"]


def checked_method(method: object, d: object, first: bool = False) -> Method:
    """What `d` and `first` mean rests on the divisor method's order."""
    if not isinstance(method, str) or method not in ("auto", "divisors"):
        raise InputError(f"method must be auto or divisors, not {shown(method)}")
    return "auto" if method == "auto" and d is None and not first else "divisors"


def by_method(plan: DivisorPlan, method: Method) -> tuple[SolvePlan, Scanner[Any]]:
    scanner = DivisorScanner.of(plan)
    return (CombinedPlan(plan), CombinedScanner(scanner)) if method == "auto" else (plan, scanner)
