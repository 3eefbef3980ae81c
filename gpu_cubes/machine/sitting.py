"""The work that went into a run, which may have been resumed on several machines."""

from dataclasses import dataclass, field
from datetime import UTC, datetime

from gpu_cubes._version import __version__


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


@dataclass(frozen=True)
class Sitting:
    """One unbroken stretch of work."""

    backend: str
    hardware: str
    seconds: float = 0.0
    evaluations: int = 0
    started: str = field(default_factory=_now)
    version: str = __version__


class Effort:
    """Totals over a run's sittings."""

    sittings: tuple[Sitting, ...]
    """Each unbroken stretch of work, in order."""

    @property
    def elapsed(self) -> float:
        """Seconds of work, without start-up and compiling."""
        return sum(sitting.seconds for sitting in self.sittings)

    @property
    def total_evaluations(self) -> int:
        """All that the machine did, in finished and unfinished chains."""
        return sum(sitting.evaluations for sitting in self.sittings)

    @property
    def throughput(self) -> float:
        """Evaluations per second."""
        return self.total_evaluations / self.elapsed if self.elapsed else 0.0

    @property
    def backend(self) -> str:
        """The back end that did the work."""
        return " + ".join(dict.fromkeys(sitting.backend for sitting in self.sittings))

    @property
    def hardware(self) -> str:
        """The processor, card or cluster that did the work."""
        return "; ".join(dict.fromkeys(sitting.hardware for sitting in self.sittings))
