"""What `compare` runs: every contender on every problem."""

import itertools
import math
import re
import zlib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from gpu_cubes.chains.algorithms import Algorithm, Recorded, make_algorithm
from gpu_cubes.chains.grid import lists
from gpu_cubes.chains.grid.batch import Batch, toggle_seed
from gpu_cubes.chains.job import MAX_EVALUATIONS, Job, default_budget
from gpu_cubes.errors import InputError
from gpu_cubes.machine.arguments import is_off
from gpu_cubes.problem import Box, Ends, Problem, obstruction
from gpu_cubes.text.numerals import integer, round_figure, shown
from gpu_cubes.text.wording import plural

MAX_RUNS = 10_000
RUN_FILES = "k*_*_*.db"
LONGEST_NAME = 120
SKIPS_SHOWN = 40


@dataclass(frozen=True)
class Contender:
    """An algorithm, its parameters and its budget. The budget belongs here, as it acts as a restart."""

    label: str
    algorithm: Algorithm
    max_evaluations: int | None
    """None stands for each box's default."""

    def batch(self, problem: Problem, solutions: int | None, trials: int, folder: Path, seed: int) -> Batch:
        usual = default_budget(problem.box, self.algorithm)
        budget = self.max_evaluations or usual
        settings = own_values(self.algorithm) | ({} if budget == usual else {"budget": budget})
        path = folder / _file_name(problem, self.algorithm.name, settings)
        job = Job.checked(problem, self.algorithm, toggle_seed(seed, path), budget)
        return Batch(job, trials, path, solutions)


class Skip(NamedTuple):
    """A k that was not run, as it has no solution in `box`, or none at all if that is None."""

    k: int
    box: Box | None


def skipped_lines(skips: Sequence[Skip]) -> list[str]:
    lines = []
    for box, group in itertools.groupby(skips, lambda skip: skip.box):
        ks = [str(skip.k) for skip in group]
        more = f" and {len(ks) - SKIPS_SHOWN:,} more" if len(ks) > SKIPS_SHOWN else ""
        reason = f"with no solution in {box}" if box else "as no three cubes add up to 4 or 5 (mod 9)"
        lines.append(f"Skipped k = {', '.join(ks[:SKIPS_SHOWN])}{more}, {reason}.")
    return lines


@dataclass(frozen=True)
class Grid:
    ks: Sequence[int]
    boxes: Sequence[Box]
    contenders: Sequence[Contender]
    choices: Mapping[str, list[Any]]
    """The values of each parameter, as they were given."""

    @classmethod
    def from_options(
        cls,
        k: Any,
        boxes: Sequence[Box],
        algorithms: Sequence[Any],
        parameters: Mapping[str, Any] | None,
        budgets: Any,
    ) -> "Grid":
        ks = lists.values_of_k(k)
        bases = [make_algorithm(each) for each in algorithms]
        for base in bases:
            base.require_runnable()
        require_distinct_names(bases)
        choices = _choices(parameters, bases)
        limits = [None] if budgets is None else _budgets(budgets)
        problems = len(boxes) * sum(not obstruction(each) for each in ks)
        variants = sum(
            math.prod(len(values) for values in _choices_for(choices, base).values()) for base in bases
        )
        if (runs := max(problems, 1) * variants * len(limits)) > MAX_RUNS:
            raise InputError(
                f"that is {runs:,} runs, and the limit is {MAX_RUNS:,}: {plural(problems, 'problem')} for "
                f"{plural(variants * len(limits), 'setting')} of the algorithms"
            )
        return cls(ks, boxes, _contenders(bases, choices, limits), choices)

    @property
    def impossible(self) -> list[Skip]:
        return [Skip(k, None) for k in self.ks if obstruction(k)]

    @property
    def problems(self) -> list[Problem]:
        return [Problem(k, box) for box in self.boxes for k in self.ks if not obstruction(k)]


def chosen_boxes(ranges: Any, x: Ends | None, y: Ends | None) -> list[Box]:
    """The ranges, and then the box `x` by `y`."""
    if ranges is None:
        return [Box.from_options(None, x, y)]
    boxes = sorted(map(Box.from_range, lists.items(ranges, "range")), key=lambda box: box.reach)
    if x is not None or y is not None:
        boxes.append(Box.from_options(None, x, y))
    return list(dict.fromkeys(boxes))


def require_distinct_names(bases: Sequence[Algorithm]) -> None:
    """Results go by name, and so do files, which may ignore case."""
    seen: dict[str, tuple[str, str]] = {}
    for base in bases:
        if isinstance(base, Recorded):
            identity = base.name, base.definition
            if seen.setdefault(base.name.lower(), identity) != identity:
                raise InputError(f"two different heuristics are called {base.name}; rename one")


def _budgets(given: Any) -> list[int]:
    name = "max evaluations"
    return sorted({integer(each, name, 1, MAX_EVALUATIONS) for each in lists.items(given, name)})


def _choices(parameters: Mapping[str, Any] | None, bases: Sequence[Algorithm]) -> dict[str, list[Any]]:
    if is_off(parameters):
        return {}
    if not isinstance(parameters, Mapping):
        raise InputError(f"parameters must map names to values, not {shown(parameters)}")
    known = dict.fromkeys(name for base in bases for name in base.parameters)
    for name in parameters:
        if name not in known:
            offer = f"they have {', '.join(known)}" if known else "they have none"
            raise InputError(f"none of these algorithms has a parameter {shown(name)}; {offer}")
    return {name: lists.items(values, name.replace("_", " ")) for name, values in parameters.items()}


def _choices_for(choices: Mapping[str, list[Any]], base: Algorithm) -> dict[str, list[Any]]:
    return {name: values for name, values in choices.items() if name in base.parameters}


def _variants(base: Algorithm, choices: Mapping[str, list[Any]]) -> Iterator[Algorithm]:
    own = _choices_for(choices, base)
    for values in itertools.product(*own.values()):
        yield make_algorithm(base, **dict(zip(own, values, strict=True)))


def own_values(algorithm: Algorithm) -> dict[str, Any]:
    """The parameters that a built-in has changed. A user's defaults may be edited, so there all count."""
    if isinstance(algorithm, Recorded):
        return algorithm.parameters
    defaults = type(algorithm)().parameters
    return {name: value for name, value in algorithm.parameters.items() if value != defaults[name]}


def _contenders(
    bases: Sequence[Algorithm], choices: Mapping[str, list[Any]], budgets: Sequence[int | None]
) -> list[Contender]:
    """A label names the parameters that were set, or that tell an algorithm's variants apart."""
    algorithms = list(dict.fromkeys(each for base in bases for each in _variants(base, choices)))
    values: defaultdict[tuple[str, str], set[Any]] = defaultdict(set)
    for algorithm in algorithms:
        for name, value in algorithm.parameters.items():
            values[algorithm.name, name].add(value)
    contenders = []
    for algorithm, budget in itertools.product(algorithms, budgets):
        words = [algorithm.label]
        for name, value in algorithm.parameters.items():
            is_set = name in choices or (
                not isinstance(algorithm, Recorded) and name in own_values(algorithm)
            )
            if is_set or len(values[algorithm.name, name]) > 1:
                words.append(f"{name}={value}")
        if budget and len(budgets) > 1:
            words.append(f"budget={round_figure(budget)}")
        contenders.append(Contender(" ".join(words), algorithm, budget))
    return contenders


def _file_name(problem: Problem, algorithm: str, settings: Mapping[str, Any]) -> str:
    """It depends on this run alone, not on the rest of the grid, and suits every file system."""
    box = str(problem.box).replace(":", "..").replace(", ", "_")
    whole = "_".join([f"k{problem.k}", box, algorithm, *(f"{name}={settings[name]}" for name in settings)])
    plain = re.sub(r"[^\w.=+-]", "-", whole, flags=re.ASCII)[:LONGEST_NAME]
    return f"{plain}.db" if plain == whole else f"{plain}_{zlib.crc32(whole.encode()):08x}.db"
