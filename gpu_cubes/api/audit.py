"""`audit`: check the files of hunts, from anybody, and say what they show together."""

import os
import threading
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from gpu_cubes.errors import InputError, RunFileError
from gpu_cubes.exhaustive.hunt.audit.coverage import Coverage, coverage_of
from gpu_cubes.exhaustive.hunt.audit.evidence import Evidence, read_evidence, require_plain_tables
from gpu_cubes.exhaustive.hunt.audit.result import AuditResult, FileAudit, HuntAudit
from gpu_cubes.exhaustive.hunt.audit.tallies import WitnessCount, by_device, worst_stretch
from gpu_cubes.exhaustive.hunt.ledger import merged
from gpu_cubes.exhaustive.hunt.odds import Odds, chance_of, tiles_in
from gpu_cubes.exhaustive.hunt.steps import Request
from gpu_cubes.exhaustive.lattice.cell import Cell
from gpu_cubes.inputs.hunt_request import checked_request
from gpu_cubes.machine.control import Control, Progress, StoppedError
from gpu_cubes.report import output
from gpu_cubes.runs.file import RunFile, StrPath, checked_path, explained
from gpu_cubes.text.numerals import shown

NEXT_CHANCE = 0.1
"""The report's map shows the plan as far as this much more."""


def _paths(files: StrPath | Iterable[StrPath]) -> list[Path]:
    if not isinstance(files, Iterable | os.PathLike):
        raise InputError(f"files must be a path or several, not {shown(files)}")
    given = [files] if isinstance(files, str | os.PathLike) else files
    paths = {path.resolve(): path for path in (checked_path(each, "each file") for each in given)}
    if not paths:
        raise InputError("give at least one file of a hunt")
    if missing := next((path for path in paths.values() if not path.is_file()), None):
        raise InputError(f"{missing} is not a file" if missing.exists() else f"{missing} does not exist")
    return list(paths.values())


def _evidence(path: Path, control: Control) -> Evidence:
    try:
        with RunFile(path) as file, explained(path):
            try:
                require_plain_tables(file)
                settings = file.header().settings
                request = checked_request(*(settings[name] for name in ("k", "beyond", "primitive", "part")))
                return read_evidence(file, request, lambda: bool(control.halt))
            except OverflowError as error:
                raise ValueError(error) from error
    except RunFileError as error:
        return Evidence(str(path), failures=[str(error).removeprefix(f"{path} ")])


def _file_audit(evidence: Evidence, files: int) -> FileAudit:
    count, failures = WitnessCount.of(evidence.name, evidence.claims, files), list(evidence.failures)
    if not count.passed:
        failures.append(f"it has {count}")
    elif stretch := worst_stretch(evidence.claims, files):
        failures.append(f"it has {stretch}")
    for name, (found, expected) in evidence.workers.items() if len(evidence.workers) > 1 else ():
        if not (own := WitnessCount.tested(name, found, expected, files * len(evidence.workers))).passed:
            failures.append(f"by its own account, {name} had {own}")
    part = evidence.request.part if evidence.request else None
    return FileAudit(evidence.name, part, evidence.seconds, count, tuple(failures))


def _hunt_audit(request: Request, coverage: Coverage, hunts: int) -> HuntAudit:
    """Counts are pooled only within a hunt, as another may have walked the same tiles."""
    odds, ahead, expected = Odds(request), list[Cell](), 0.0
    for step in coverage.ahead:
        if chance_of(expected := expected + odds.expected_in([step])) > NEXT_CHANCE and ahead:
            break
        ahead.append(step)
    tiles = defaultdict[bool, list[float]](list)
    for claim in coverage.distinct:
        tiles[claim.reach > 0].append(tiles_in(claim.cell, request))
    return HuntAudit(
        *(request.chosen, request.beyond, request.primitive),
        searched=tuple(merged(coverage.searched)),
        expected_solutions=odds.expected_in(coverage.searched),
        witnesses=WitnessCount.of("the files together", coverage.distinct, hunts),
        unwitnessed=sum(tiles[False]) / (sum(tiles[False] + tiles[True]) or 1),
        devices=tuple(by_device(coverage.distinct, hunts)),
        gaps=tuple(coverage.gaps),
        overlaps=tuple(coverage.overlaps),
        ahead=tuple(merged(ahead)),
    )


def _together(evidence: Sequence[Evidence]) -> AuditResult:
    audits = [_file_audit(each, len(evidence)) for each in evidence]
    hunts = defaultdict[Request, list[Evidence]](list)
    for each, audited in zip(evidence, audits, strict=True):
        if each.request:  # what a failed file claims does not count
            hunts[replace(each.request, part=(1, 1))] += [each] * audited.passed
    coverages = {
        request: coverage_of(request, [c for each in own for c in each.claims])
        for request, own in hunts.items()
    }
    audited_hunts = [_hunt_audit(request, coverage, len(hunts)) for request, coverage in coverages.items()]
    return AuditResult(
        files=tuple(audits),
        solutions=sorted({solution for each in evidence for solution in each.solutions}),
        hunts=tuple(audited_hunts),
    )


def audit(
    files: StrPath | Iterable[StrPath],
    *,
    report: StrPath | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> AuditResult:
    """Check every solution and witness in these files of `hunt`, and test their counts.

    A file that cannot be read fails. `report` names an HTML page to write. Setting `stop` gives a result
    whose `status` is "interrupted", and no page.
    """
    paths, control = _paths(files), Control(None, progress, stop)
    if page := None if report is None else checked_path(report, "report"):
        output.check_file(page, ("html", "htm"), paths)
    evidence: list[Evidence] = []
    try:
        for path in paths:
            control.report(len(evidence), len(paths), "files")
            if control.halt:
                raise StoppedError
            evidence.append(_evidence(path, control))
    except StoppedError:
        return replace(_together(evidence), is_interrupted=True)
    result = _together(evidence)
    if page:
        from gpu_cubes.report.hunt.page import audit_page

        output.write({page: audit_page(result).encode()}, paths)
    return result
