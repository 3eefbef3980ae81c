"""What `compare` runs: every contender on every problem."""

import itertools
import math
import re
import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from gpu_cubes.algorithms import Algorithm, make_algorithm
from gpu_cubes.errors import InputError
from gpu_cubes.grid import lists
from gpu_cubes.grid.batch import Batch, toggle_seed
from gpu_cubes.job import MAX_EVALUATIONS, Job, default_budget
from gpu_cubes.numerals import integer, round_figure, shown
from gpu_cubes.problem import DEFAULT_RANGE, Box, Ends, Problem, obstruction
from gpu_cubes.wording import plural

MAX_RUNS = 10_000
RUN_FILES = "k*_*_*.db"
LONGEST_NAME = 120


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
        settings = _changes(self.algorithm) | ({} if budget == usual else {"budget": budget})
        path = folder / _file_name(problem, self.algorithm.name, settings)
        job = Job.checked(problem, self.algorithm, toggle_seed(seed, path), budget)
        return Batch(job, trials, path, solutions)


class Skip(NamedTuple):
    """A k that was not run, as it has no solution in `box`, or none at all if that is None."""

    k: int
    box: Box | None


@dataclass(frozen=True)
class Plan:
    ks: Sequence[int]
    boxes: Sequence[Box]
    contenders: Sequence[Contender]

    @classmethod
    def from_options(
        cls, k: Any, boxes: Sequence[Box], algorithms: Any, parameters: Mapping[str, Any], budgets: Any
    ) -> "Plan":
        ks = lists.values_of_k(k)
        bases = [make_algorithm(each) for each in lists.items(algorithms, "algorithm")]
        choices = _choices(parameters, bases)
        limits = [None] if budgets is None else _budgets(budgets)
        problems = len(boxes) * sum(not obstruction(each) for each in ks)
        variants = sum(math.prod(len(values) for values in _own(choices, base).values()) for base in bases)
        if (runs := max(problems, 1) * variants * len(limits)) > MAX_RUNS:
            raise InputError(
                f"that is {runs:,} runs, and the limit is {MAX_RUNS:,}: {plural(problems, 'problem')} for "
                f"{plural(variants * len(limits), 'setting')} of the algorithms"
            )
        return cls(ks, boxes, _contenders(bases, choices, limits))

    @property
    def impossible(self) -> list[Skip]:
        return [Skip(k, None) for k in self.ks if obstruction(k)]

    @property
    def problems(self) -> list[Problem]:
        return [Problem(k, box) for box in self.boxes for k in self.ks if not obstruction(k)]


def chosen_boxes(ranges: Any, x: Ends | None, y: Ends | None) -> list[Box]:
    """The ranges, and then the box `x` by `y`."""
    has_own = x is not None or y is not None
    if ranges is None:
        sizes = [] if has_own else [DEFAULT_RANGE]
    else:
        sizes = lists.items(ranges, "range")
    boxes = sorted(map(Box.from_range, sizes), key=lambda box: box.reach)
    return list(dict.fromkeys([*boxes, Box.from_options(None, x, y)] if has_own else boxes))


def _budgets(given: Any) -> list[int]:
    name = "max evaluations"
    return sorted({integer(each, name, 1, MAX_EVALUATIONS) for each in lists.items(given, name)})


def _choices(parameters: Mapping[str, Any], bases: Sequence[Algorithm]) -> dict[str, list[Any]]:
    if not isinstance(parameters, Mapping):
        raise InputError(f"parameters must map names to values, not {shown(parameters)}")
    known = dict.fromkeys(name for base in bases for name in base.parameters)
    for name in parameters:
        if name not in known:
            offer = f"they have {', '.join(known)}" if known else "they have none"
            raise InputError(f"none of these algorithms has a parameter {shown(name)}; {offer}")
    return {name: lists.items(values, name.replace("_", " ")) for name, values in parameters.items()}


def _own(choices: Mapping[str, list[Any]], base: Algorithm) -> dict[str, list[Any]]:
    return {name: values for name, values in choices.items() if name in base.parameters}


def _variants(base: Algorithm, choices: Mapping[str, list[Any]]) -> Iterator[Algorithm]:
    own = _own(choices, base)
    for values in itertools.product(*own.values()):
        yield make_algorithm(base, **dict(zip(own, values, strict=True)))


def _changes(algorithm: Algorithm) -> dict[str, Any]:
    defaults = type(algorithm)().parameters
    return {name: value for name, value in algorithm.parameters.items() if value != defaults[name]}


def _contenders(
    bases: Sequence[Algorithm], choices: Mapping[str, list[Any]], budgets: Sequence[int | None]
) -> list[Contender]:
    """A label names each parameter that any variant of its algorithm has changed."""
    algorithms = list(dict.fromkeys(each for base in bases for each in _variants(base, choices)))
    changed = {(each.name, name) for each in algorithms for name in _changes(each)}
    contenders = []
    for algorithm, budget in itertools.product(algorithms, budgets):
        words = [algorithm.label]
        for name, value in algorithm.parameters.items():
            if (algorithm.name, name) in changed:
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
