"""Flags that commands share. Values stay text: the library parses them, exactly and with its own messages."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import click

from gpu_cubes.chains.algorithms import ALGORITHMS, PSO, RSA, Algorithm, make_algorithm
from gpu_cubes.errors import InputError
from gpu_cubes.text.numerals import shown

Command = TypeVar("Command", bound=Callable[..., Any])


def together(*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def box_of(metavar: str, range_help: str) -> Callable[[Command], Command]:
    return together(
        click.option("--range", metavar=metavar, help=range_help),
        click.option("--x", metavar="LO:HI", help="Any other box, ends included; needs --y."),
        click.option("--y", metavar="LO:HI", help="The other side of that box; needs --x."),
    )


box = box_of("N", "The box -N ≤ x ≤ 0 ≤ y ≤ N, as R4, 10000 or 1e4.  [default: R4]")

_PARAMETERS = {
    "radius": (RSA, "sa, rsa: the longest step on each axis."),
    "cooling_offset": (RSA, "sa, rsa: the c in the temperature 1 / (ln m + c)."),
    "restart_after": (RSA, "rsa: how many equal energies in a row bring a restart."),
    "swarm_size": (PSO, "pso: particles in a swarm, up to 4,096."),
    "dispersion": (PSO, "pso: the share of them on the best point that scatters the swarm."),
    "acceptance_scale": (PSO, "pso: the rise in energy at which a worse best is never kept."),
}

algorithm = together(
    click.option(
        "-a",
        "--algorithm",
        metavar="|".join([*ALGORITHMS, "FILE.py:Class"]),
        default="rsa",
        show_default=True,
        help="A built-in heuristic, or your own.",
    ),
    click.option(
        "--set", metavar="NAME=VALUE", multiple=True, help="A parameter of the heuristic. Repeatable."
    ),
    *(
        click.option(
            f"--{name.replace('_', '-')}", metavar="N", help=f"{text}  [default: {getattr(kind, name)}]"
        )
        for name, (kind, text) in _PARAMETERS.items()
    ),
)


def assignments(texts: Iterable[str]) -> dict[str, str]:
    """The values of `--set`, by name."""
    given = {}
    for text in texts:
        name, equals, value = text.partition("=")
        name = name.strip().replace("-", "_")
        if not equals or not name.isidentifier() or name == "algorithm":
            raise InputError(f"--set takes a parameter as NAME=VALUE, not {shown(text)}")
        if name in given:
            raise InputError(f"{name} is given twice")
        given[name] = value
    return given


def take_parameters(options: dict[str, Any]) -> dict[str, str]:
    """Remove the parameters' flags and `--set` from a command's options, and return their values."""
    flags = [f"{name}={value}" for name in _PARAMETERS if (value := options.pop(name)) is not None]
    return assignments([*flags, *options.pop("set")])


def take_algorithm(options: dict[str, Any]) -> Algorithm:
    return make_algorithm(options.pop("algorithm"), **take_parameters(options))


def backend_among(names: str) -> Callable[[Command], Command]:
    return click.option(
        "--backend",
        metavar=names,
        default="auto",
        show_default=True,
        help="Where to compute; auto takes a card if one works.",
    )


seed = click.option("--seed", metavar="N", help="Fixes every result.  [default: random, and printed]")
max_evaluations = click.option(
    "--max-evaluations",
    metavar="N",
    help="The budget of a trial or chain.  [default: 1,000 times the box's points, "
    "shared among a race's chains]",
)
backend = backend_among("auto|cpu|cuda|reference")
threads = click.option(
    "--threads",
    metavar="N",
    help="CPU threads.  [default: NUMBA_NUM_THREADS, else OMP_NUM_THREADS, else all usable cores]",
)
device = click.option(
    "--device",
    metavar="N",
    help="A CUDA card's number, or 'all' for every card. Only search and bench refuse 'all'.",
)
cluster = together(
    click.option(
        "--scheduler", metavar="ADDRESS", help="Spread the work over this Dask scheduler's workers."
    ),
    click.option("--workers", metavar="N", help="Spread the work over N local Dask workers."),
)
exhaustive = together(
    click.option("--first", is_flag=True, help="Stop at the first solution."),
    click.option("--primitive", is_flag=True, help="Keep only solutions with no common factor."),
)
time_limit = click.option(
    "--time-limit", metavar="SECONDS", help="Stop after this long, not counting start-up."
)
out = click.option("--out", metavar="FILE", help="The run file. If it exists, the run carries on.")
as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object instead.")
