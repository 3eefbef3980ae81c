"""`verify`: the exact check."""

import itertools
import os
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, BinaryIO, Literal, TypeVar

from gpu_cubes.errors import InputError
from gpu_cubes.inputs.equations.lists import Entry, entries
from gpu_cubes.inputs.equations.parsing import hint, parse_equation
from gpu_cubes.machine.arguments import checked_callback
from gpu_cubes.problem import MAX_K, Solution, Whole
from gpu_cubes.text.decoding import text_lines
from gpu_cubes.text.numerals import digits, integer, shown

MAX_FAULTS_KEPT = 1000
_VOTING_LINES = 100
_Told = TypeVar("_Told")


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
        """What the command prints with --json: `k`, `x`, `y`, `z`, `total` and `is_solution`.

        Given several equations, the command describes the first false one, or else the first, and lists all
        as `equations`. It adds a `note` to point out a list's bullet or a spreadsheet's rounding.
        """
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
    """A line that holds a false claim, or cannot be read."""

    line: int
    kind: Literal["false", "unreadable"]
    reason: str


@dataclass(frozen=True)
class LineNote:
    """Something that was skipped or assumed, such as a heading. It is no fault."""

    line: int
    text: str


@dataclass(frozen=True)
class FileVerification:
    """True exactly when the file holds an equation, and every line is readable and true."""

    true: int
    """How many equations are true."""
    false: int
    """Equations, as in `true`: a line may hold several."""
    unreadable: int
    """How many lines could not be read."""
    empty: int
    """Rows of a table that hold no solution, such as censored trials."""
    k: int | None
    """What the rows that state no k were checked against, if that was one value."""
    faults: tuple[FaultyLine, ...]
    """The first 1,000."""
    notes: tuple[LineNote, ...] = ()
    """As many at most."""

    def __bool__(self) -> bool:
        return self.true > 0 and self.false == self.unreadable == 0

    def as_dict(self) -> dict[str, Any]:
        """What the command prints with --json: the attributes, and `all_true`."""
        lists = {"faults": list(map(asdict, self.faults)), "notes": list(map(asdict, self.notes))}
        return asdict(self) | lists | {"all_true": bool(self)}


def verify_file(
    file: str | os.PathLike[str] | BinaryIO,
    *,
    k: Whole | None = None,
    on_fault: Callable[[FaultyLine], None] | None = None,
    on_note: Callable[[LineNote], None] | None = None,
) -> FileVerification:
    """Check every equation or row in a file, given as a path or open in binary mode, in constant memory.

    Rows with only x, y and z, as in an export of trials, must add up to `k`: by default, to what most of the
    first of them do. `on_fault` is called with each false or unreadable line as it is found, and `on_note`
    with each heading or remark.
    """
    common = None if k is None else integer(k, "k")
    on_fault, on_note = checked_callback(on_fault, "on_fault"), checked_callback(on_note, "on_note")
    stream: BinaryIO
    with ExitStack() as stack:
        if isinstance(file, str | os.PathLike):
            name, stream = os.fspath(file), stack.enter_context(Path(file).open("rb"))
        elif hasattr(file, "readinto"):
            name, stream = "the input", file
        else:
            raise InputError(f"file must be a path or a file open in binary mode, not {shown(file)}")
        try:
            lines = entries(_lines(stream), bare_triples=common is not None)
            return _Audit(lines, common, on_fault, on_note).check()
        except InputError as error:
            raise InputError(f"{name}: {error}") from None


def _lines(stream: BinaryIO) -> Iterator[str]:
    if stream.seekable():
        head = stream.read(4)
        stream.seek(-len(head), os.SEEK_CUR)
    else:
        head = stream.peek(4) if hasattr(stream, "peek") else b""
    if head.startswith(b"PAR1"):
        from gpu_cubes.inputs.equations.parquet import parquet_lines

        return parquet_lines(stream)
    return text_lines(stream)


class _Audit:
    """Judges the entries of a file, and keeps the score."""

    def __init__(
        self,
        lines: Iterator[Entry],
        given: int | None,
        on_fault: Callable[[FaultyLine], None] | None,
        on_note: Callable[[LineNote], None] | None,
    ) -> None:
        self._lines, self._on_fault, self._on_note = lines, on_fault, on_note
        self._given = self._common = given
        # Two values of k in each are enough to tell whether there is just one.
        self._stated: set[int] = set()
        self._assumed: set[int] = set()
        self._counts: Counter[str] = Counter()
        self._faults: list[FaultyLine] = []
        self._notes: list[LineNote] = []

    def check(self) -> FileVerification:
        true, stated = 0, self._stated
        while entry := next(self._lines, None):
            if not entry.rows:
                self._record(entry)
            for k, x, y, z in entry.rows:
                if k is None:
                    if (k := self._assume_k(entry)) is None:
                        self._lacks_k(entry)
                        break
                elif len(stated) < 2 and not entry.note:
                    stated.add(k)
                if x * x * x + y * y * y + z * z * z != k:
                    causes = [Verification(k, x, y, z).verdict, hint(entry.text, (x, y, z)), entry.note]
                    self._fault(entry.line, "false", ". ".join(filter(None, causes)))
                elif not entry.note:
                    true += 1
                elif (x, y, z) == entry.rows[0][1:]:
                    self._note(entry.line, entry.note)
        false, unreadable, empty = (self._counts[kind] for kind in ("false", "unreadable", "empty"))
        k = self._assumed.pop() if len(self._assumed) == 1 else None
        return FileVerification(true, false, unreadable, empty, k, tuple(self._faults), tuple(self._notes))

    def _assume_k(self, entry: Entry) -> int | None:
        """What the entry's rows add up to if they do not say, as far as the rest of the file tells."""
        if entry.k is not None:
            k = entry.k
        elif entry.is_loose and self._given is None:
            if len(self._stated) != 1 or entry.note:
                return None
            (k,) = self._stated
        else:
            if self._common is None:
                ahead = list(itertools.islice(self._lines, _VOTING_LINES))
                self._common, self._lines = _usual_total([entry, *ahead]), itertools.chain(ahead, self._lines)
            k = self._common
        if len(self._assumed) < 2 and not entry.note:
            self._assumed.add(k)
        return k

    def _record(self, entry: Entry) -> None:
        if entry.fault:
            self._fault(entry.line, "unreadable", entry.fault)
        elif entry.note:
            self._note(entry.line, entry.note)
        else:
            self._counts["empty"] += 1

    def _lacks_k(self, entry: Entry) -> None:
        if entry.note:
            self._note(entry.line, f"not checked: the remark {shown(entry.text.strip())} states no k")
        else:
            self._fault(
                entry.line, "unreadable", f"{Solution(*entry.rows[0][1:])}, but no k is stated; give --k"
            )

    def _fault(self, line: int, kind: Literal["false", "unreadable"], reason: str) -> None:
        self._counts[kind] += 1
        _tell(FaultyLine(line, kind, reason), self._faults, self._on_fault)

    def _note(self, line: int, text: str) -> None:
        _tell(LineNote(line, text), self._notes, self._on_note)


def _tell(item: _Told, kept: list[_Told], listener: Callable[[_Told], None] | None) -> None:
    if len(kept) < MAX_FAULTS_KEPT:
        kept.append(item)
    if listener:
        listener(item)


def _usual_total(lines: list[Entry]) -> int:
    """The commonest sum of cubes, so that a wrong first row does not condemn the rest."""
    rows = (row for line in lines if line.k is None and not line.is_loose for row in line.rows)
    totals = Counter(Solution(x, y, z).k for k, x, y, z in rows if k is None)
    usual = min(totals, key=lambda total: (-totals[total], abs(total)))
    if totals[usual] == 1 and abs(usual) > MAX_K:
        raise InputError("it has no column k, and its rows do not show one; give it with --k")
    return usual
