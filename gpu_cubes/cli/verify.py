import os
import re
import sys
from typing import TYPE_CHECKING

import click

from gpu_cubes.cli import options
from gpu_cubes.cli.terminal import NOTHING_FOUND, SUCCESS, print_json
from gpu_cubes.text.numerals import digits

if TYPE_CHECKING:
    from gpu_cubes.api.verify import FaultyLine, LineNote, Verification


@click.command("verify", short_help="Check solutions in exact integers.")
@click.argument("words", nargs=-1, metavar="[K X Y Z | EQUATION]")
@click.option("--file", metavar="FILE", help="Check every row or equation in FILE; - is standard input.")
@click.option("--k", metavar="K", help="What a file's rows of only x, y, z add up to.  [default: as most do]")
@options.as_json
def command(words: tuple[str, ...], file: str | None, k: str | None, as_json: bool) -> int:
    """Check that X³ + Y³ + Z³ = K, for integers of any size.

    \b
        gpu-cubes verify 2 -5 7 -6
        gpu-cubes verify "2 = 7^3 - 5^3 - 6^3"
        gpu-cubes verify --file solutions.csv
    """
    if bool(words) == (file is not None):
        raise click.UsageError("give either K X Y Z, an equation, or --file FILE")
    if len(words) == 1 and os.path.isfile(words[0]):  # noqa: PTH113, as Path.is_file fails on a long equation
        raise click.UsageError(f"to check a file, use --file {words[0]}")
    if file is None and k is not None:
        raise click.UsageError("--k goes with --file")
    is_true = _check_words(words, as_json) if file is None else _check_file(file, k, as_json)
    return SUCCESS if is_true else NOTHING_FOUND


def _read(words: tuple[str, ...]) -> list["Verification"]:
    from gpu_cubes.api.verify import Verification, verify
    from gpu_cubes.inputs.equations.parsing import parse_equations

    text = " ".join(words)
    if len(words) == 4 and not re.search(r"[=:()\[\]]|[,;] ", text):
        return [verify(*words)]
    return [Verification(k, *bases) for k, bases in parse_equations(text)]


def _check_words(words: tuple[str, ...], as_json: bool) -> bool:
    from gpu_cubes.inputs.equations.parsing import hint

    results = _read(words)
    first = next((result for result in results if not result), results[0])
    note = None if first else hint(" ".join(words), (first.x, first.y, first.z))
    if as_json:
        record = first.as_dict()
        if len(results) > 1:
            record["equations"] = [result.as_dict() for result in results]
        print_json(record | {"note": note} if note else record)
    else:
        click.echo("\n".join([result.verdict for result in results] + ([note] if note else [])))
    return all(results)


def _print_fault(fault: "FaultyLine") -> None:
    click.echo(f"line {fault.line}: {fault.reason}")


def _print_note(note: "LineNote") -> None:
    click.echo(f"line {note.line}: note: {note.text}")


def _check_file(file: str, k: str | None, as_json: bool) -> bool:
    from gpu_cubes.api.verify import verify_file

    source = sys.stdin.buffer if file == "-" else file
    if as_json:
        result = verify_file(source, k=k)
        print_json(result.as_dict())
        return bool(result)
    result = verify_file(source, k=k, on_fault=_print_fault, on_note=_print_note)
    counts = f"{result.true:,} true, {result.false:,} false, {result.unreadable:,} unreadable"
    if result.empty:
        counts += f", {result.empty:,} without a solution"
    if result.k is not None:
        counts += f", for k = {digits(result.k)}{' (taken from the rows)' if k is None else ''}"
    click.echo(counts if result.true or result.faults else f"Nothing to check: {counts}")
    return bool(result)
