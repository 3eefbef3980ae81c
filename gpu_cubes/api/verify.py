"""`verify`: the exact check."""

import itertools
import os
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, BinaryIO, Literal

from gpu_cubes.errors import InputError
from gpu_cubes.inputs.equations.lists import Entry, entries
from gpu_cubes.inputs.equations.parsing import bullet_note, parse_equation
from gpu_cubes.machine.arguments import checked_callback
from gpu_cubes.problem import MAX_K, Solution, Whole
from gpu_cubes.text.decoding import text_lines
from gpu_cubes.text.numerals import digits, integer, shown

MAX_FAULTS_KEPT = 1000
_VOTING_LINES = 100


@dataclass(frozen=True)
class Verification:
    """True exactly when x³ + y³ + z³ = k."""

    k: int
    x: int
    y: int
    z: int

    @property
    def total(self) -> int:
        """What the cubes do add up to."""
        return Solution(self.x, self.y, self.z).k

    @property
    def is_solution(self) -> bool:
        return self.total == self.k

    def __bool__(self) -> bool:
        return self.is_solution

    @property
    def verdict(self) -> str:
        """The equation, or why it is false."""
        equation = Solution(self.x, self.y, self.z)
        return f"{equation}" if self else f"Not a solution: {equation}, not {digits(self.k)}"

    def as_dict(self) -> dict[str, Any]:
        return asdict(self) | {"total": self.total, "is_solution": self.is_solution}


def verify(k: Whole, x: Whole | None = None, y: Whole | None = None, z: Whole | None = None) -> Verification:
    """Check x³ + y³ + z³ = k in integers of any size. Takes four numbers, or an equation as text.

    Of several equations in one text, the result is the first that is false, or else the first.
    """
    if isinstance(k, str) and x is None and y is None and z is None:
        total, bases = parse_equation(k)
        return Verification(total, *bases)
    if x is None or y is None or z is None:
        raise InputError("give k, x, y and z, or one equation")
    return Verification(integer(k, "k"), integer(x, "x"), integer(y, "y"), integer(z, "z"))


@dataclass(frozen=True)
class FaultyLine:
    line: int
    kind: Literal["false", "unreadable"]
    reason: str


@dataclass(frozen=True)
class FileVerification:
    """True exactly when the file holds an equation, and every line is readable and true."""

    true: int
    false: int
    """Equations, as in `true`: a line may hold several."""
    unreadable: int
    empty: int
    """Rows of a table that hold no solution, such as censored trials."""
    k: int | None
    """What the rows that state no k were checked against, if there were any."""
    faults: tuple[FaultyLine, ...]
    """The first MAX_FAULTS_KEPT."""

    def __bool__(self) -> bool:
        return self.true > 0 and self.false == self.unreadable == 0

    def as_dict(self) -> dict[str, Any]:
        return asdict(self) | {"faults": list(map(asdict, self.faults)), "all_true": bool(self)}


def verify_file(
    file: str | os.PathLike[str] | BinaryIO,
    *,
    k: Whole | None = None,
    on_fault: Callable[[FaultyLine], None] | None = None,
) -> FileVerification:
    """Check every equation or row in a file, given as a path or open in binary mode, in constant memory.

    Rows with only x, y and z, as in an export of trials, must add up to `k`: by default, to what most of the
    first of them do. `on_fault` is called with each false or unreadable line as it is found.
    """
    common = None if k is None else integer(k, "k")
    on_fault = checked_callback(on_fault, "on_fault")
    stream: BinaryIO
    with ExitStack() as stack:
        if isinstance(file, str | os.PathLike):
            name, stream = os.fspath(file), stack.enter_context(Path(file).open("rb"))
        elif hasattr(file, "readinto"):
            name, stream = "the input", file
        else:
            raise InputError(f"file must be a path or a file open in binary mode, not {shown(file)}")
        try:
            return _check(entries(text_lines(stream), bare_triples=common is not None), common, on_fault)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None


def _check(
    lines: Iterator[Entry], common: int | None, on_fault: Callable[[FaultyLine], None] | None
) -> FileVerification:
    counts: Counter[str] = Counter()
    faults: list[FaultyLine] = []

    def report(fault: FaultyLine) -> None:
        counts[fault.kind] += 1
        if len(faults) < MAX_FAULTS_KEPT:
            faults.append(fault)
        if on_fault:
            on_fault(fault)

    used = None
    while entry := next(lines, None):
        if entry.fault:
            report(FaultyLine(entry.line, "unreadable", entry.fault))
        elif not entry.rows:
            counts["empty"] += 1
        for k, x, y, z in entry.rows:
            if k is None:
                if common is None:
                    ahead = list(itertools.islice(lines, _VOTING_LINES))
                    common, lines = _usual_total([entry, *ahead]), itertools.chain(ahead, lines)
                k = used = common
            if x * x * x + y * y * y + z * z * z == k:
                counts["true"] += 1
            else:
                reason = ". ".join(filter(None, [Verification(k, x, y, z).verdict, bullet_note(entry.text)]))
                report(FaultyLine(entry.line, "false", reason))
    true, false, unreadable, empty = (counts[kind] for kind in ("true", "false", "unreadable", "empty"))
    return FileVerification(true, false, unreadable, empty, used, tuple(faults))


def _usual_total(lines: list[Entry]) -> int:
    """The commonest sum of cubes, so that a wrong first row does not condemn the rest."""
    totals = Counter(Solution(x, y, z).k for line in lines for k, x, y, z in line.rows if k is None)
    usual = min(totals, key=lambda total: (-totals[total], abs(total)))
    if totals[usual] == 1 and abs(usual) > MAX_K:
        raise InputError("it has no column k, and its rows do not show one; give it with --k")
    return usual
