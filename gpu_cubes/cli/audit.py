from typing import TYPE_CHECKING

import click

from gpu_cubes.cli import options
from gpu_cubes.cli.hunt import announcer
from gpu_cubes.cli.terminal import exit_code, show, supervised
from gpu_cubes.text.wording import odds, plural

if TYPE_CHECKING:
    from gpu_cubes.exhaustive.hunt.audit.result import AuditResult

REGIONS_SHOWN = 3


def _print(result: "AuditResult") -> None:
    from gpu_cubes.report.hunt import sentences

    for solution in result.solutions:
        announcer(has_file=True)(solution)
    for hunt in result.hunts:
        click.echo(f"For {sentences.subject(hunt)}:")
        for label, cells in (("Searched", hunt.searched), ("Gap", hunt.gaps), ("Overlap", hunt.overlaps)):
            for cell in cells[:REGIONS_SHOWN]:
                click.echo(f"  {label:<12} {sentences.region(cell)}")
            if len(cells) > REGIONS_SHOWN:
                click.echo(
                    f"  {'':<12} and {len(cells) - REGIONS_SHOWN:,} more, which --report and --json list"
                )
        click.echo(f"  Chance used  {odds(hunt.chance)}, by Heath-Brown's heuristic")
        click.echo(f"  {hunt.witnesses}. {sentences.power(hunt.witnesses)}{sentences.unwitnessed(hunt)}")
    for failure in result.failures:  # they quote files that anybody may have written
        click.echo("FAILED " + "".join(each if each.isprintable() else "?" for each in failure))
    passed = sum(file.passed for file in result.files)
    click.echo(f"{result.status.capitalize()}: {passed:,} of {plural(len(result.files), 'file')} sound.")
    if result.status == "passed":
        click.echo(sentences.CANNOT_SHOW)


@click.command("audit", short_help="Check that the work in files of `hunt` was done.")
@click.argument("files", nargs=-1, required=True)
@click.option("--report", metavar="FILE", help="Also write an HTML page, with a map of the search.")
@options.as_json
def command(files: tuple[str, ...], report: str | None, as_json: bool) -> int:
    """Check every solution and witness in FILES, and test their counts by file, device and range.

    It exits 1 if a check fails. Gaps and overlaps between the files are named, and are no failure.
    """
    from gpu_cubes.api.audit import audit

    with supervised() as supervision:
        result = audit(files, report=report, **supervision)
    show(result, as_json, _print)
    if report and not as_json and result.status != "interrupted":
        click.echo(f"Wrote {report}")
    return exit_code(result.status, result.status == "passed")
