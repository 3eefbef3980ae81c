"""A comparison in sentences and tables. A claim is made only when its interval or its test supports it."""

import csv
import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from gpu_cubes.chains.grid.lists import stretches
from gpu_cubes.report.compare.scores import (
    Ranking,
    Score,
    Standing,
    by_box,
    by_contender,
    mean_cell,
    mean_text,
)
from gpu_cubes.report.compare.seconds import Seconds
from gpu_cubes.report.findings import Finding
from gpu_cubes.report.formats import Cell, Table
from gpu_cubes.report.ratios import spoken
from gpu_cubes.report.text import listed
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
    timed_on: str | None = None
    """The back end and hardware behind the scores' seconds, if they have any."""

    @cached_property
    def overall(self) -> Ranking:
        return Ranking.of(None, self.scores)

    @cached_property
    def boxes(self) -> list[Ranking]:
        return [Ranking.of(box, scores) for box, scores in by_box(self.scores).items()]

    @cached_property
    def seconds(self) -> Seconds | None:
        return Seconds(self.scores, self.overall, self.timed_on) if self.timed_on else None

    @property
    def findings(self) -> list[Finding]:
        reversal = self.seconds.findings() if self.seconds else ()
        return [*self._against_random(), *reversal, *self._leader(), *self._spread()]

    def _against_random(self) -> Iterator[Finding]:
        controls = {score.contender for score in self.scores if score.batch.job.algorithm.name == "random"}
        groups: dict[tuple[str, ...], list[Standing]] = {verdict: [] for verdict in (BEATS, UNCLEAR, LOSES)}
        for one in self.overall.standings:
            if one.versus_random and one.contender not in controls:
                groups[_verdict(one.versus_random, one.is_bound)].append(one)
        for (singular, several), group in groups.items():
            if not group:
                continue
            who = (
                f"{len(group):,} contenders" if len(group) > NAMED else listed(one.contender for one in group)
            )
            headline = f"{who} {several if len(group) > 1 else singular} random sampling in evaluations."
            if len(group) > NAMED:
                detail = f"The cheapest of them, {group[0].contender}, is {mean_text(group[0])}."
            elif len(group) > 1:
                detail = f"{listed(f'{one.contender} is {mean_text(one)}' for one in group)}."
            else:
                detail = f"It is {mean_text(group[0])}."
            yield Finding(headline, detail)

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
        headline = f"{first.contender} ranks first in evaluations over {plural(ranking.ks, 'value')} of k."
        yield Finding(headline, detail)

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
                    f"Against random sampling, {contender} is {spoken(least)} for {best}, "
                    f"and {spoken(most)} for {worst}.",
                )
        if finding:
            yield finding

    @property
    def notes(self) -> list[str]:
        notes = []
        if unsolved := sum(not score.solved for score in self.scores):
            notes.append(
                f"{plural(unsolved, 'run')} solved nothing. Such a run ranks last and counts as one success, "
                "so a cost marked >, <, “at least” or “at best” is likely to be too low. "
                "Give it more trials or a larger budget."
            )
        if few := sum(0 < score.solved < MIN_SOLVED for score in self.scores):
            notes.append(
                f"{plural(few, 'run')} solved fewer than {MIN_SOLVED} trials, too few for an interval."
            )
        if uncounted := {score.problem for score in self.scores if score.ratio is None}:
            notes.append(
                f"Random sampling's cost is unknown for {plural(len(uncounted), 'problem')}, whose solutions "
                "would take too long to count. No ratio to it includes such a problem."
            )
        return notes

    @property
    def means(self) -> Table | None:
        if not self.overall.standings[0].versus_random:
            return None
        boxes = self.boxes if len(self.boxes) > 1 else []
        in_box = [{one.contender: mean_cell(one) for one in ranking.standings} for ranking in boxes]
        rows = [
            [
                one.contender,
                mean_cell(one),
                None if one.is_bound else one.noise,
                *(cells[one.contender] for cells in in_box),
            ]
            for one in self.overall.standings
        ]
        header = ["Contender", "Geometric mean", "These k alone", *(str(ranking.box) for ranking in boxes)]
        caption = (
            "The 95 % interval in brackets is for other k like these; "
            "“these k alone” allows only for the luck of the trials."
        )
        title = "Evaluations against random sampling's"
        return Table("means", title, header, rows, caption, ratios=range(1, len(header)))

    @property
    def ranks(self) -> list[Table]:
        """Over all the boxes, and then in each if there are several."""
        boxes = self.boxes if len(self.boxes) > 1 else []
        return [_ranks(self.overall, self.seconds.ranking if self.seconds else None), *map(_ranks, boxes)]

    @property
    def in_both_units(self) -> list[Table]:
        return [*filter(None, [self.seconds.costs, self.seconds.against_random])] if self.seconds else []

    @property
    def tables(self) -> list[Table]:
        return [*filter(None, [self.means]), *self.ranks, *self.in_both_units]

    def runs_csv(self) -> str:
        output = io.StringIO()
        writer = csv.writer(output, lineterminator="\n")
        names = ["k", "box", "contender", "max_evaluations"]
        names += ["trials", "solved", "ert", "random_cost", "ratio"]
        timed = ["seconds", "seconds_per_evaluation", "seconds_ratio"]
        writer.writerow([*names, "ratio_low", "ratio_high", "file", *timed])
        for score in self.scores:
            facts = score.as_dict() | {"box": str(score.problem.box)}
            ends = score.versus_random[1:] if score.versus_random else (None, None)
            writer.writerow([*(facts[name] for name in names), *ends, score.out.name, *map(facts.get, timed)])
        return output.getvalue()


def _verdict(mean: Estimate, is_bound: bool) -> tuple[str, ...]:
    if mean.low > 1:
        return LOSES
    return BEATS if mean.high < 1 and not is_bound else UNCLEAR


def _ranks(ranking: Ranking, in_seconds: Ranking | None = None) -> Table:
    places = {standing.contender: place for place, standing in enumerate(ranking.by_rank, 1)}
    is_tested = ranking.ks >= ranking.ks_needed
    rows = []
    for standing in ranking.by_rank:
        row: list[Cell] = [f"{places[standing.contender]}. {standing.contender}", standing.mean_rank]
        behind = ", ".join(stretches(sorted(places[name] for name in standing.ahead_of), "–"))
        rows.append([*row, f"no. {behind}" if behind else "none"] if is_tested else row)
    header = ["Contender", "Mean rank", *(["Clearly ahead of"] if is_tested else [])]
    if in_seconds:
        header.append("Mean rank in seconds")
        ranks = {one.contender: one.mean_rank for one in in_seconds.standings}
        rows = [[*row, ranks[one.contender]] for row, one in zip(rows, ranking.by_rank, strict=True)]
    caption = "Rank 1 needs the fewest evaluations for a k. "
    if is_tested:
        caption += "Every pair gets a sign test, with Holm's correction to 5 % in all."
    elif len(places) > 1:
        caption += f"A corrected test of {len(places):,} contenders needs {ranking.ks_needed} values of k."
    title = f"Ranks over {plural(ranking.ks, 'value')} of k{f' in {ranking.box}' if ranking.box else ''}"
    return Table(f"ranks-{ranking.box}" if ranking.box else "ranks", title, header, rows, caption, DIGITS)
