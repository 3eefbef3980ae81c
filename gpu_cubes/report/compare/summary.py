"""A comparison in sentences and tables. A claim is made only when its interval or its test supports it."""

import csv
import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from gpu_cubes.chains.grid.lists import stretches
from gpu_cubes.report.compare.scores import Ranking, Score, Standing, by_box, by_contender
from gpu_cubes.report.findings import Finding
from gpu_cubes.report.formats import Cell, Table
from gpu_cubes.report.text import estimate, listed, number
from gpu_cubes.stats.sample import MIN_SOLVED, Estimate
from gpu_cubes.text.wording import plural

DIGITS = 3
NAMED = 4
"""The most contenders that a sentence names."""
WORTH_A_REMARK = 3.0
"""A factor between a contender's best problem and its worst."""
BEATS, UNCLEAR, LOSES = ("beats", "beat"), ("cannot be told from",) * 2, ("loses to", "lose to")


@dataclass(frozen=True, eq=False)
class Summary:
    scores: Sequence[Score]

    @cached_property
    def overall(self) -> Ranking:
        return Ranking.of(None, self.scores)

    @cached_property
    def boxes(self) -> list[Ranking]:
        return [Ranking.of(box, scores) for box, scores in by_box(self.scores).items()]

    @property
    def findings(self) -> list[Finding]:
        return [*self._against_random(), *self._leader(), *self._spread()]

    def _against_random(self) -> Iterator[Finding]:
        controls = {score.contender for score in self.scores if score.batch.job.algorithm.name == "random"}
        groups: dict[tuple[str, ...], list[Standing]] = {verdict: [] for verdict in (BEATS, UNCLEAR, LOSES)}
        for one in self.overall.standings:
            if one.versus_random and one.contender not in controls:
                groups[_verdict(one.versus_random, one.is_bound)].append(one)
        for (singular, several), group in groups.items():
            if not group:
                continue
            lowest = f"{_mean_text(group[0])} times as many evaluations"
            if len(group) > NAMED:
                headline = f"{len(group):,} contenders {several} random sampling."
                yield Finding(headline, f"The cheapest of them, {group[0].contender}, needs {lowest}.")
            elif len(group) > 1:
                headline = f"{listed(one.contender for one in group)} {several} random sampling."
                costs = listed(map(_mean_text, group))
                yield Finding(headline, f"They need {costs} times as many evaluations.")
            else:
                headline = f"{group[0].contender} {singular} random sampling."
                yield Finding(headline, f"It needs {lowest}.")

    def _leader(self) -> Iterator[Finding]:
        ranking = self.overall
        first, *others = ranking.by_rank
        if not others or first.mean_rank == others[0].mean_rank:
            return
        if ranking.ks < ranking.ks_needed:
            detail = (
                f"A test of the ranks needs {ranking.ks_needed} values of k, so this may not hold for others."
            )
        else:
            others_named = plural(len(others), "other")
            detail = f"By a corrected test it is ahead of {len(first.ahead_of):,} of {others_named}."
        yield Finding(f"{first.contender} ranks first over {plural(ranking.ks, 'value')} of k.", detail)

    def _spread(self) -> Iterator[Finding]:
        """The contender whose best and worst problems are surest to lie far apart."""
        widest, finding = WORTH_A_REMARK, None
        for contender, column in by_contender(self.scores).items():
            known = {score.problem: ratio for score in column if (ratio := score.versus_random)}
            if not known:
                continue
            best, least = min(known.items(), key=lambda item: item[1].high)
            worst, most = max(known.items(), key=lambda item: item[1].low)
            if most.low / least.high > widest:
                widest = most.low / least.high
                finding = Finding(
                    "One problem alone would mislead.",
                    f"{contender} costs {estimate(least, DIGITS)} times random sampling for {best}, "
                    f"and {estimate(most, DIGITS)} times for {worst}.",
                )
        if finding:
            yield finding

    @property
    def notes(self) -> list[str]:
        notes = []
        if unsolved := sum(not score.solved for score in self.scores):
            notes.append(
                f"{plural(unsolved, 'run')} solved nothing. Such a run ranks last and counts as one success, "
                "so a figure marked > is likely to be too low. Give it more trials or a larger budget."
            )
        if few := sum(0 < score.solved < MIN_SOLVED for score in self.scores):
            notes.append(
                f"{plural(few, 'run')} solved fewer than {MIN_SOLVED} trials, too few for an interval."
            )
        if uncounted := {score.problem for score in self.scores if score.ratio is None}:
            notes.append(
                f"Random sampling's cost is unknown for {plural(len(uncounted), 'problem')}, whose solutions "
                "would take too long to count. Only the ranks include such a problem."
            )
        return notes

    @property
    def means(self) -> Table | None:
        if not self.overall.standings[0].versus_random:
            return None
        boxes = self.boxes if len(self.boxes) > 1 else []
        in_box = [{one.contender: _mean_cell(one) for one in ranking.standings} for ranking in boxes]
        rows = [
            [
                one.contender,
                _mean_cell(one),
                None if one.is_bound else one.noise,
                *(cells[one.contender] for cells in in_box),
            ]
            for one in self.overall.standings
        ]
        header = ["Contender", "Geometric mean", "These k alone", *(str(ranking.box) for ranking in boxes)]
        caption = (
            "Below 1 is cheaper. The 95 % interval in brackets is for other k like these; "
            "“these k alone” allows only for the luck of the trials."
        )
        return Table("means", "Cost as a multiple of random sampling's", header, rows, caption, DIGITS)

    @property
    def ranks(self) -> list[Table]:
        """Over all the boxes, and then in each if there are several."""
        return [_ranks(ranking) for ranking in [self.overall, *(self.boxes if len(self.boxes) > 1 else [])]]

    @property
    def tables(self) -> list[Table]:
        return [*filter(None, [self.means]), *self.ranks]

    def runs_csv(self) -> str:
        output = io.StringIO()
        writer = csv.writer(output, lineterminator="\n")
        names = ["k", "box", "contender", "max_evaluations"]
        names += ["trials", "solved", "ert", "random_cost", "ratio"]
        writer.writerow([*names, "ratio_low", "ratio_high", "file"])
        for score in self.scores:
            facts = score.as_dict() | {"box": str(score.problem.box)}
            ends = score.versus_random[1:] if score.versus_random else (None, None)
            writer.writerow([*(facts[name] for name in names), *ends, score.out.name])
        return output.getvalue()


def _verdict(mean: Estimate, is_bound: bool) -> tuple[str, ...]:
    if mean.low > 1:
        return LOSES
    return BEATS if mean.high < 1 and not is_bound else UNCLEAR


def _mean_cell(standing: Standing) -> Cell:
    mean = standing.versus_random
    return f"> {number(mean.value, DIGITS)}" if mean and standing.is_bound else mean


def _mean_text(standing: Standing) -> str:
    assert standing.versus_random
    cell = _mean_cell(standing)
    return cell if isinstance(cell, str) else estimate(standing.versus_random, DIGITS)


def _ranks(ranking: Ranking) -> Table:
    places = {standing.contender: place for place, standing in enumerate(ranking.by_rank, 1)}
    is_tested = ranking.ks >= ranking.ks_needed
    rows = []
    for standing in ranking.by_rank:
        row: list[Cell] = [f"{places[standing.contender]}. {standing.contender}", standing.mean_rank]
        behind = ", ".join(stretches(sorted(places[name] for name in standing.ahead_of), "–"))
        rows.append([*row, f"no. {behind}" if behind else "none"] if is_tested else row)
    header = ["Contender", "Mean rank", *(["Clearly ahead of"] if is_tested else [])]
    caption = "Rank 1 has the lowest expected running time for a k. "
    if is_tested:
        caption += "Every pair gets a sign test, with Holm's correction to 5 % in all."
    elif len(places) > 1:
        caption += f"A corrected test of {len(places):,} contenders needs {ranking.ks_needed} values of k."
    title = f"Ranks over {plural(ranking.ks, 'value')} of k{f' in {ranking.box}' if ranking.box else ''}"
    return Table(f"ranks-{ranking.box}" if ranking.box else "ranks", title, header, rows, caption, DIGITS)
