"""The cost in seconds beside the cost in evaluations, and where the two disagree."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gpu_cubes.report.compare.scores import Ranking, Score, by_contender, mean_cell
from gpu_cubes.report.findings import Finding
from gpu_cubes.report.formats import Cell, Table
from gpu_cubes.report.ratios import spoken
from gpu_cubes.report.text import number
from gpu_cubes.stats import across
from gpu_cubes.text.wording import duration

RANDOM = "random sampling"
TOO_CLOSE = 1.1
"""A factor that the noise of timing could explain."""


@dataclass(frozen=True, eq=False)
class Seconds:
    scores: Sequence[Score]
    in_evaluations: Ranking
    timed_on: str

    @cached_property
    def ranking(self) -> Ranking:
        return Ranking.of(None, self.scores, in_seconds=True)

    @cached_property
    def _means(self) -> dict[str, tuple[float, float]]:
        """Each contender's evaluations and seconds a solution: geometric means, with each k counted once."""
        means = {}
        for name, column in by_contender(self.scores).items():
            erts = [score._totals.ert for score in column]
            logs = np.log([erts, [score.seconds_per_evaluation or math.nan for score in column]]).T
            evaluations, each = np.exp(across.by_group(logs, [one.problem.k for one in column]).mean(axis=0))
            means[name] = float(evaluations), float(evaluations * each)
        return means

    @cached_property
    def _reversal(self) -> tuple[str, str, float, float] | None:
        """The pair that changes places most, with the first's cost over the second's in each unit.

        Random sampling's exact cost takes part, unless a run of it does.
        """
        costs = self._means
        if self.ranking.standings[0].versus_random:
            first, second = (
                {one.contender: one.versus_random.value for one in ranking.standings if one.versus_random}
                for ranking in (self.in_evaluations, self.ranking)
            )
            has_control = any(score.batch.job.algorithm.name == "random" for score in self.scores)
            costs = {name: (first[name], second[name]) for name in first} | (
                {} if has_control else {RANDOM: (1, 1)}
            )
        names, values = list(costs), np.array(list(costs.values()))
        widest, found = 0.0, None
        for name, own in zip(names, values, strict=True):
            evaluations, seconds = (own / values).T
            margins = np.minimum(1 / evaluations, seconds)
            # Any pair that is clear of the noise comes before any that is not.
            swings = np.where(margins >= TOO_CLOSE, seconds / evaluations, margins) * (margins > 1)
            if swings[rival := swings.argmax()] > widest:
                widest, found = swings[rival], (name, names[rival], evaluations[rival], seconds[rival])
        return found

    def _luck(self, *pair: str) -> float:
        """The factor between two contenders that the luck of their trials could explain."""
        noises = [one.noise for one in self.in_evaluations.standings if one.contender in pair and one.noise]
        return math.exp(math.hypot(*(math.log(high / low) / 2 for low, high in noises)))

    @property
    def rankings_differ(self) -> bool:
        return self._reversal is not None

    def findings(self) -> Iterator[Finding]:
        if not self._reversal:
            return
        name, rival, evaluations, seconds = self._reversal
        detail = (
            f"Against {rival}, {name} is {spoken(evaluations)} in evaluations, "
            f"but {spoken(seconds)} in seconds."
        )
        if min(1 / evaluations, seconds) < max(TOO_CLOSE, self._luck(name, rival)):
            detail += " So small a gap may be noise."
        elif not all(score.solved for score in self.scores if score.contender in (name, rival)):
            detail += " Those figures count a run that solved nothing as one success."
        if len(self.ranking.standings) > 1:
            detail += f" The cheapest contender in seconds is {self.ranking.standings[0].contender}."
        yield Finding("Evaluations and seconds give different rankings.", detail)

    @property
    def costs(self) -> Table:
        unsolved = {score.contender for score in self.scores if not score.solved}
        rows: list[list[Cell]] = []
        for one in self.in_evaluations.standings:
            evaluations, seconds = self._means[one.contender]
            mark = "> " if one.contender in unsolved else ""
            each = duration(seconds / evaluations)
            rows.append([one.contender, mark + number(evaluations, 3), mark + duration(seconds), each])
        caption = (
            "These are geometric means over k. Seconds are evaluations times the cost of one, which is timed "
            f"apart from the runs, with every lane busy, on {self.timed_on}."
        )
        header = ["Contender", "Evaluations", "Seconds", "One evaluation"]
        return Table("costs", "Cost of a solution", header, rows, caption)

    @property
    def against_random(self) -> Table | None:
        if not self.ranking.standings[0].versus_random:
            return None
        cells = {one.contender: mean_cell(one) for one in self.ranking.standings}
        rows = [
            [one.contender, mean_cell(one), cells[one.contender]] for one in self.in_evaluations.standings
        ]
        caption = (
            "Geometric means, with 95 % intervals for other k like these. They leave out the timing's noise."
        )
        header = ["Contender", "In evaluations", "In seconds"]
        return Table("seconds", "Against random sampling", header, rows, caption, ratios=[1, 2])
