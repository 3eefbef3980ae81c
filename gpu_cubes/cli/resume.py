from typing import Any

import click

from gpu_cubes.cli import options, search, solve, survey, trials
from gpu_cubes.cli.terminal import supervised


@click.command("resume", short_help="Carry on an interrupted run.")
@click.argument("file")
@click.option("--trials", metavar="N", help="Extend a batch to N trials.")
@click.option("-a", "--algorithm", metavar="FILE.py:Class", help="Your own heuristic, if that made the run.")
@options.together(
    options.time_limit, options.backend, options.threads, options.device, options.cluster, options.as_json
)
def command(file: str, as_json: bool, **given: Any) -> int:
    """Carry on the run in FILE with its stored settings, on any back end. A finished run is just shown."""
    from gpu_cubes.api.resume import resume
    from gpu_cubes.api.search import SearchResult
    from gpu_cubes.api.survey import SurveyResult
    from gpu_cubes.chains.trials import TrialsResult
    from gpu_cubes.runs.file import RunFile, checked_path

    with RunFile(checked_path(file, "path")) as run:
        announce = survey.Announcer(has_file=True) if run.header().kind == "survey" else solve.announce
    with supervised() as supervision:
        result = resume(file, on_solution=None if as_json else announce, **given, **supervision)
    if isinstance(result, TrialsResult):
        return trials.report(result, as_json)
    if isinstance(result, SearchResult):
        return search.report(result, as_json)
    if isinstance(result, SurveyResult):
        return survey.report(result, as_json)
    return solve.report(result, as_json)
