"""`doctor`: what this machine offers, and whether every back end on it gives the known answers."""

import itertools
import platform
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass
from importlib import metadata
from typing import Any, Literal

from gpu_cubes._version import __version__
from gpu_cubes.api.known_answers import Case, Place, cases_for
from gpu_cubes.chains.job import RULES_VERSION
from gpu_cubes.cuda import installation
from gpu_cubes.cuda.card import REPORT, CardInfo, list_cards
from gpu_cubes.errors import BackendFaultError, BackendUnavailableError, CardFaultError
from gpu_cubes.machine.arguments import checked_callback
from gpu_cubes.machine.control import Control, Progress, StoppedError
from gpu_cubes.machine.hardware import processor_name, usable_threads

PACKAGES = ("numpy", "scipy", "numba", "llvmlite", "distributed")
CUPY_BUILDS = ("cupy-cuda13x", "cupy-cuda12x", "cupy")


@dataclass(frozen=True)
class BackendCheck:
    """How one back end did on the known answers."""

    backend: str
    device: int | None
    status: Literal["passed", "failed", "unavailable"]
    passed: tuple[str, ...] = ()
    failed: tuple[str, ...] = ()
    """The names of the cases, as in `passed`."""
    reason: str | None = None
    """Why it could not run them all, and the remedy."""
    seconds: float = 0.0
    """With any compiling."""


@dataclass(frozen=True)
class DoctorResult:
    """What `doctor` returns: this machine, and how each back end did."""

    status: Literal["passed", "failed", "interrupted"]
    """"failed" means a wrong answer or a fault. A back end that is merely unavailable fails nothing."""
    versions: dict[str, str | None]
    """None for what is not installed."""
    rules_version: int
    system: str
    processor: str
    threads: int
    vector_bits: int
    cards: tuple[CardInfo, ...]
    checks: tuple[BackendCheck, ...]

    def as_dict(self) -> dict[str, Any]:
        """What the command prints with --json: the attributes."""
        return asdict(self, dict_factory=lambda pairs: {key: _plain(value) for key, value in pairs})


def _plain(value: Any) -> Any:
    return list(value) if isinstance(value, tuple) else value


def _installed(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None


def _versions() -> dict[str, str | None]:
    nvrtc = None
    with suppress(BackendUnavailableError):
        nvrtc = installation.nvrtc_version(installation.import_cupy())
    cuda = {"cuda_driver": installation.driver_version(), "nvrtc": nvrtc}
    return {
        "gpu_cubes": __version__,
        "python": platform.python_version(),
        **{package: _installed(package) for package in PACKAGES},
        "cupy": next(filter(None, map(_installed, CUPY_BUILDS)), None),
        **{name: None if pair is None else f"{pair[0]}.{pair[1]}" for name, pair in cuda.items()},
    }


def _check(place: Place, cases: list[Case], control: Control, report: Callable[[], None]) -> BackendCheck:
    began, passed, failed, reason = time.perf_counter(), list[str](), list[str](), None
    for case in cases:
        report()
        try:
            (passed if control.set_up(case.passes) else failed).append(case.name)
        except BackendUnavailableError as error:
            reason = str(error)
            break
        except CardFaultError as error:
            failed.append(case.name)
            reason = str(error).removesuffix(f"; {REPORT}")
            break
        except BackendFaultError:
            failed.append(case.name)
    status: Any = "failed" if failed else "unavailable" if reason else "passed"
    return BackendCheck(*place, status, (*passed,), (*failed,), reason, time.perf_counter() - began)


def doctor(
    *, progress: Callable[[Progress], None] | None = None, stop: threading.Event | None = None
) -> DoctorResult:
    """Describe this machine, and check every kernel on each card and the CPU, and the NumPy reference."""
    control, progress = Control(stop=stop), checked_callback(progress, "progress")
    from cpu_fallback.simd import REGISTER_BITS  # imports numba

    cards: list[CardInfo] = []
    checks: list[BackendCheck] = []
    try:
        cards = list_cards()
    except BackendUnavailableError as error:
        checks.append(BackendCheck("cuda", None, "unavailable", reason=str(error)))
    except CardFaultError as error:
        checks.append(BackendCheck("cuda", None, "failed", reason=str(error)))
    places = [*(Place("cuda", card.device) for card in cards), Place("cpu"), Place("reference")]
    cases = {place: cases_for(place) for place in places}
    began = time.perf_counter()
    started, total = itertools.count(), sum(map(len, cases.values()))

    def report() -> None:
        if control.halt:
            raise StoppedError
        if progress:  # not through `control`, whose clock leaves out the compiling that takes the time here
            progress(Progress(next(started), total, "cases", time.perf_counter() - began))

    status: Any = "interrupted"
    with suppress(StoppedError):
        for place in places:
            checks.append(_check(place, cases[place], control, report))
        status = "failed" if any(check.status == "failed" for check in checks) else "passed"
    machine = platform.platform(), processor_name(), usable_threads(), REGISTER_BITS
    return DoctorResult(status, _versions(), RULES_VERSION, *machine, tuple(cards), tuple(checks))
