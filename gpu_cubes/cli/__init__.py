"""The `gpu-cubes` command, with a file for each subcommand. Only this folder prints or exits.

This file finds the subcommand, and turns whatever goes wrong into one line and a code.
"""

import errno
import gc
import io
import os
import re
import sys
from importlib import import_module
from typing import NoReturn

import click

from gpu_cubes._version import __version__
from gpu_cubes.cli.terminal import BAD_INPUT, FAULT, INTERRUPTED, NOTHING_FOUND, SUCCESS, show_log
from gpu_cubes.errors import BackendFaultError, GpuCubesError

COMMANDS: tuple[str, ...] = ("search", "trials", "compare", "resume", "export", "verify", "solve", "survey")
COMMANDS += ("hunt", "audit", "analyze", "landscape", "reproduce", "bench", "doctor")


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"gpu_cubes.cli.{cmd_name}").command if cmd_name in COMMANDS else None

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        """Keep negative numbers from being read as options, by giving them a Unicode minus."""
        _, command, rest = super().resolve_command(ctx, args)
        options = [each for each in command.params if isinstance(each, click.Option)] if command else []
        takes_value = {flag for option in options if not option.is_flag for flag in option.opts}
        protected = [
            f"−{word[1:]}" if re.match(r"-[\d.( ]", word) and previous not in takes_value else word
            for previous, word in zip(["", *rest], rest, strict=False)
        ]
        return args[0], command, protected


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="gpu-cubes")
def cli() -> None:
    """Search for integers with x³ + y³ + z³ = k. Try:

    \b
        gpu-cubes search 2 --range R4
        gpu-cubes reproduce
    """


def _fail(message: str, code: int) -> int:
    click.echo(f"error: {' '.join(message.splitlines())}", err=True)
    return code


def _leave_closed_pipe() -> int:
    """End quietly, as click does for EPIPE: Windows reports a reader that has gone as EINVAL."""
    sys.stdout = io.StringIO()  # or the flush at exit would fail too
    return NOTHING_FOUND


def run(arguments: list[str] | None = None) -> int:
    try:
        return cli.main(arguments, "gpu-cubes", standalone_mode=False) or SUCCESS
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message())
        return BAD_INPUT
    except click.ClickException as error:
        return _fail(error.format_message(), BAD_INPUT)
    except BackendFaultError as error:
        return _fail(str(error), FAULT)
    except GpuCubesError as error:
        return _fail(str(error), BAD_INPUT)
    except OSError as error:
        if sys.platform == "win32" and error.errno == errno.EINVAL and not error.filename:
            return _leave_closed_pipe()
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error), BAD_INPUT)
    except ImportError as error:  # a broken installation, or a numba that may not compile
        return _fail(str(error), BAD_INPUT)
    except MemoryError:
        return _fail("out of memory; ask for less at a time", BAD_INPUT)
    except (KeyboardInterrupt, click.Abort):
        return INTERRUPTED


def main() -> NoReturn:
    gc.set_threshold(100_000)  # importing and compiling make many objects and little garbage
    sys.set_int_max_str_digits(0)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Windows would give a file or a pipe a code page that has no λ.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")
    # That is for debugging one's own code, and ours cannot run uncompiled.
    os.environ.pop("NUMBA_DISABLE_JIT", None)
    show_log()
    code = run()
    if code == INTERRUPTED:  # an abandoned compile may still be running, and must not delay or crash the exit
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(code)
    gc.freeze()  # nor is it worth collecting numba's objects on the way out
    sys.exit(code)
