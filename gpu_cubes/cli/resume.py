from importlib import import_module
from typing import Any

import click

from gpu_cubes.cli import options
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
    from gpu_cubes.runs.file import RunFile, checked_path
    from gpu_cubes.runs.kinds import kind_of

    with RunFile(checked_path(file, "path")) as run:
        name = run.header().kind
    announces = "on_solution" in kind_of(run.path, name).takes and not as_json
    its_command = import_module(f"gpu_cubes.cli.{name}")
    announce = its_command.announcer(has_file=True) if announces else None
    with supervised() as supervision:
        result = resume(file, on_solution=announce, **given, **supervision)
    return its_command.report(result, as_json)
