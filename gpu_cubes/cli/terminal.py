"""What commands share of the terminal: exit codes, JSON, notices, live progress and Ctrl-C."""

import json
import logging
import math
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from gpu_cubes.text.wording import command, duration, rate

if TYPE_CHECKING:
    from rich.console import Console

    from gpu_cubes.machine.control import Progress

SUCCESS, NOTHING_FOUND, BAD_INPUT, FAULT, INTERRUPTED = 0, 1, 2, 3, 130

QUIET_SECONDS = 0.3
"""Work shorter than this shows no progress bar."""


def print_json(value: dict[str, Any]) -> None:
    click.echo(json.dumps(value, allow_nan=False))


def show(result: Any, as_json: bool, print_text: Callable[[Any], None]) -> None:
    if as_json:
        print_json(result.as_dict())
    else:
        print_text(result)


def exit_code(status: str, has_found: object) -> int:
    return INTERRUPTED if status == "interrupted" else SUCCESS if has_found else NOTHING_FOUND


def halt_cause(status: str) -> str:
    return "Interrupted" if status == "interrupted" else "Stopped at the time limit"


def console() -> "Console":
    """Standard output, on which text is never read as markup. A pipe gets no wrapping."""
    from rich.console import Console

    return Console(markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else 200)


def notice(message: str) -> None:
    print(message, file=sys.stderr, flush=True)  # noqa: T201 (a live display reroutes sys.stderr above itself)


class _Notices(logging.Handler):
    """Shows each of the library's messages once."""

    def __init__(self) -> None:
        super().__init__()
        self._shown: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self._shown:
            self._shown.add(message)
            notice(message)


def show_log() -> None:
    handler = _Notices()
    for package in ("gpu_cubes", "cpu_fallback"):
        logger = logging.getLogger(package)
        logger.addHandler(handler)
        logger.setLevel(logging.INFO)
        logger.propagate = False
    # Dask logs a traceback for every connection that drops, where we report what matters in one line, and
    # Python warns that it tidies up after workers that Ctrl-C caught starting.
    os.environ.setdefault("DASK_LOGGING__DISTRIBUTED", "critical")
    sys.warnoptions.append("ignore:resource_tracker")


def resume_hint(out: Path | None) -> str:
    if out is None:
        return "With --out FILE, a run can be resumed."
    name = f"{os.curdir}{os.sep}{out}" if str(out).startswith("-") else out  # not to be read as an option
    return f"Carry on with: {command('resume', name)}"


class _Bar:
    """Live progress on standard error, drawn only once the work proves long."""

    def __init__(self, stack: ExitStack) -> None:
        self._stack = stack
        self._bar: Any = None

    def __call__(self, progress: "Progress") -> None:
        if self._bar is None:
            if progress.seconds < QUIET_SECONDS:
                return
            self._open()
        if float(progress.done).is_integer() and progress.unit:
            parts = [f"{progress.done:,.0f}/{progress.total:,.0f} {progress.unit}"]
        else:
            parts = [f"{progress.done / progress.total:.1%}"]
        if progress.note:
            parts.append(progress.note)
        if progress.evaluations_per_second:
            parts.append(f"{rate(progress.evaluations_per_second)} evaluations/s")
        if progress.seconds_left is not None:
            hedge = "at most" if progress.unit == "solutions" else "about"  # a race knows only its budget
            parts.append(f"{hedge} {duration(math.ceil(progress.seconds_left) or 1)} left")
        self._bar.update(
            self._task, completed=progress.done, total=progress.total, description="  ".join(parts)
        )

    def _open(self) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, Progress as Display, TextColumn

        columns = BarColumn(bar_width=16), TextColumn("{task.description}", markup=False)
        screen = Console(stderr=True)
        display = Display(
            *columns,
            console=screen,
            transient=True,
            refresh_per_second=4,
            redirect_stdout=sys.stdout.isatty(),
        )
        self._task = display.add_task("")
        self._bar = self._stack.enter_context(display)


@contextmanager
def _handling(number: int, handler: Callable[..., object]) -> Iterator[None]:
    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            stack.callback(signal.signal, number, signal.signal(number, handler))
        yield


def terminated_as_interrupt() -> AbstractContextManager[None]:
    """Inside, SIGTERM raises KeyboardInterrupt, so that clean-up runs."""
    return _handling(signal.SIGTERM, signal.default_int_handler)


@contextmanager
def supervised() -> Iterator[dict[str, Any]]:
    """The `progress` and `stop` arguments for long work. SIGINT and SIGTERM ask it to stop cleanly."""
    stop = threading.Event()
    with ExitStack() as stack:
        for number in (signal.SIGINT, signal.SIGTERM):
            stack.enter_context(_handling(number, lambda *_: stop.set()))
        yield {"progress": _Bar(stack) if sys.stderr.isatty() else None, "stop": stop}
    if stop.is_set() and sys.stderr.isatty():
        click.echo("\r\x1b[K", nl=False, err=True)  # the ^C that the terminal echoed
