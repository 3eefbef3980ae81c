"""The file that `hyperfine --export-json` writes: for each command, every run's seconds and exit code."""

import json
from typing import Any, NamedTuple

from gpu_cubes.errors import InputError
from gpu_cubes.text.numerals import shown

TIMES, EXIT_CODES = "times", "exit_codes"

_OTHER_JSON = "it is JSON, and only hyperfine's --export-json is read; save its values as CSV"


class Command(NamedTuple):
    """Its values are text, to be checked like the cells of a table."""

    name: str
    times: list[str]
    exit_codes: list[str]


def read_commands(text: str) -> list[Command]:
    try:
        document = json.loads(text, parse_int=str, parse_float=str, parse_constant=str)
    except json.JSONDecodeError as error:
        if '"results"' not in text:  # JSON Lines, for one
            raise InputError(_OTHER_JSON) from None
        raise InputError(f"line {error.lineno}: its JSON is damaged or cut short ({error.msg})") from None
    except RecursionError:
        raise InputError(_OTHER_JSON) from None
    results = document.get("results") if isinstance(document, dict) else None
    if not results or not isinstance(results, list):
        raise InputError(_OTHER_JSON)
    return [_command(result) for result in results]


def _command(result: Any) -> Command:
    if not isinstance(result, dict) or not isinstance(name := result.get("command"), str):
        raise InputError(_OTHER_JSON)
    times = result.get(TIMES)
    if not times or not isinstance(times, list):
        raise InputError(f"{shown(name)} has no list of {TIMES}")
    codes = result.get(EXIT_CODES, ["0"] * len(times))  # early versions did not record them
    if not isinstance(codes, list) or len(codes) != len(times):
        raise InputError(f"{shown(name)} does not have one exit code for each of its {len(times):,} {TIMES}")
    return Command(name, _cells(times), _cells(codes))


def _cells(values: list[Any]) -> list[str]:
    return ["null" if value is None else str(value) for value in values]
