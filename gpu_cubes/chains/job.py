"""Everything that decides a trial's result, and nothing that does not."""

import secrets
from dataclasses import dataclass
from typing import Any

from gpu_cubes.chains.algorithms import Algorithm, Recorded, built_in
from gpu_cubes.errors import InputError
from gpu_cubes.heuristics.definition import MAX_STATE
from gpu_cubes.heuristics.values import GREATEST_INT
from gpu_cubes.problem import Box, Problem, Whole
from gpu_cubes.text.numerals import integer

RULES_VERSION = 1
"""Goes up whenever any trial's result changes for a given seed."""

MAX_SEED = 2**64 - 1
MAX_EVALUATIONS = 10**18


@dataclass(frozen=True)
class Job:
    """Trial i is a pure function of a job and i."""

    problem: Problem
    algorithm: Algorithm
    seed: int
    max_evaluations: int

    @classmethod
    def checked(cls, problem: Problem, algorithm: Algorithm, seed: Whole, max_evaluations: Whole) -> "Job":
        budget = integer(max_evaluations, "max evaluations", 1, MAX_EVALUATIONS)
        if budget < (cost := algorithm.evaluations_per_step):
            raise InputError(f"max evaluations must be at least {cost}, the cost of placing one swarm")
        program = algorithm.known_program if isinstance(algorithm, Recorded) else None
        if program and program.reads_k and abs(problem.k) > GREATEST_INT:
            raise InputError(
                f"{algorithm.name} reads chain.k, a 32-bit int, so k must be within ±{GREATEST_INT:,}"
            )
        return cls(problem, algorithm, checked_seed(seed), budget)

    def settings(self) -> dict[str, Any]:
        """The job as plain JSON values."""
        box, algorithm, recorded = self.problem.box, self.algorithm, {}
        if isinstance(algorithm, Recorded):
            recorded = {"definition": algorithm.definition, "own_words": algorithm.own_words}
        return {
            "k": self.problem.k,
            "box": {"x": list(box.x), "y": list(box.y)},
            "algorithm": algorithm.name,
            **recorded,
            "parameters": algorithm.parameters,
            "seed": self.seed,
            "max_evaluations": self.max_evaluations,
            "rules_version": RULES_VERSION,
        }

    @classmethod
    def from_settings(cls, settings: dict[str, Any]) -> "Job":
        """Settings may come from any file, so they load no code: a user's heuristic cannot run."""
        problem = Problem(settings["k"], Box(**settings["box"]))
        algorithm = _stored_algorithm(settings)
        return cls.checked(problem, algorithm, settings["seed"], settings["max_evaluations"])


def _stored_algorithm(settings: dict[str, Any]) -> Algorithm:
    name, parameters = settings["algorithm"], dict(settings["parameters"])
    if "definition" not in settings:
        return built_in(name, parameters)
    if not all(str(word).isidentifier() for word in (name, *parameters)):
        raise InputError("its heuristic has a name that no class or parameter can have")
    own_words = integer(settings["own_words"], "own words", 1, MAX_STATE + 1)
    stored = Recorded(name, tuple(sorted(parameters.items())), str(settings["definition"]), own_words)
    return stored.changed(parameters)  # which checks that they are numbers


def checked_seed(seed: Whole | None) -> int:
    """The seed as an integer, or a random one that is short enough to type again."""
    return secrets.randbits(32) if seed is None else integer(seed, "seed", 0, MAX_SEED)


def default_budget(box: Box, algorithm: Algorithm, chains: int = 1) -> int:
    """Enough evaluations for the chains between them to cover the box a thousand times."""
    return min(MAX_EVALUATIONS, max(1000 * box.points // chains, 1000 * algorithm.evaluations_per_step))
