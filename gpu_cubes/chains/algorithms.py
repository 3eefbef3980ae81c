"""The heuristics and their parameters. Defaults are those of Lazov and Vetsov, sections 3 and 4."""

from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any, ClassVar, cast

from gpu_cubes.errors import InputError
from gpu_cubes.heuristics.definition import Heuristic, checked_parameters, parameter_kinds
from gpu_cubes.heuristics.loading import load, names_a_file
from gpu_cubes.heuristics.program import Program, printed
from gpu_cubes.heuristics.recorder import record
from gpu_cubes.heuristics.values import bits_of
from gpu_cubes.text.numerals import integer, positive_real, shown

MAX_RADIUS = 10**9
MAX_SWARM_SIZE = 4096


@dataclass(frozen=True)
class Algorithm:
    """What the engine may know about a heuristic."""

    name: ClassVar[str]
    label: ClassVar[str]
    """The name as prose writes it."""
    family: ClassVar[str]
    """The file that holds its rules in each back end."""

    @property
    def evaluations_per_step(self) -> int:
        return 1

    @property
    def parameters(self) -> dict[str, Any]:
        return asdict(self)

    @property
    def rules(self) -> dict[str, Any]:
        """The parameters in the form that kernels take."""
        return self.parameters

    def require_runnable(self) -> None:
        """A built-in always is."""

    def _store(self, **checked: float) -> None:
        for name, value in checked.items():
            object.__setattr__(self, name, value)


@dataclass(frozen=True, kw_only=True)
class SA(Algorithm):
    """Simulated annealing: step within `radius`, at temperature 1 / (ln m + `cooling_offset`) on step m."""

    name = "sa"
    label = "SA"
    family = "annealing"

    radius: int = 10
    cooling_offset: float = 0.01

    def __post_init__(self) -> None:
        self._store(
            radius=integer(self.radius, "radius", 1, MAX_RADIUS),
            cooling_offset=positive_real(self.cooling_offset, "cooling offset", high=1e9),
        )


@dataclass(frozen=True, kw_only=True)
class RSA(SA):
    """SA that starts again from a random point after `restart_after` states of equal energy in a row."""

    name = "rsa"
    label = "rSA"

    restart_after: int = 30

    def __post_init__(self) -> None:
        super().__post_init__()
        self._store(restart_after=integer(self.restart_after, "restart after", 2, 10**9))


@dataclass(frozen=True, kw_only=True)
class PSO(Algorithm):
    """A ring of particles, scattered once the share `dispersion` of them sits on the remembered best.

    A worse best replaces the remembered one with probability 1 - ΔE / `acceptance_scale`.
    """

    name = "pso"
    label = "PSO"
    family = "swarm"

    swarm_size: int = 50
    dispersion: float = 0.2
    acceptance_scale: float = 0.5

    def __post_init__(self) -> None:
        self._store(
            swarm_size=integer(self.swarm_size, "swarm size", 1, MAX_SWARM_SIZE),
            dispersion=positive_real(self.dispersion, "dispersion (a share of the swarm)", high=1),
            acceptance_scale=positive_real(self.acceptance_scale, "acceptance scale", high=1e9),
        )

    @property
    def evaluations_per_step(self) -> int:
        return self.swarm_size

    @property
    def crowd(self) -> int:
        """How many particles on the remembered best scatter the swarm. Rounds down, as the paper's C does."""
        return max(1, int(round(self.swarm_size * self.dispersion, 9)))

    @property
    def rules(self) -> dict[str, Any]:
        return {"swarm_size": self.swarm_size, "crowd": self.crowd, "acceptance_scale": self.acceptance_scale}


@dataclass(frozen=True)
class Random(Algorithm):
    """Uniform sampling of the box: the control that a heuristic has to beat."""

    name = "random"
    label = "Random"
    family = "sampling"


@dataclass(frozen=True)
class Recorded(Algorithm):
    """A user's `Heuristic` as the engine knows it: plain data, and none of the user's code.

    One that was read from a run file equals the one that made the run, but has no program and cannot run.
    """

    family = "heuristics"

    title: str
    """The name of its class."""
    values: tuple[tuple[str, float], ...]
    """Its parameters, in the order of their names."""
    definition: str
    """The digest of its program."""
    own_words: int = field(repr=False)
    known_program: Program | None = field(default=None, repr=False, compare=False)

    @classmethod
    def of(cls, heuristic: Heuristic | type[Heuristic]) -> "Recorded":
        kind = heuristic if isinstance(heuristic, type) else type(heuristic)
        if kind.__name__.lower() in ALGORITHMS:
            raise InputError(f"{kind.__name__} is the name of a built-in algorithm; give your class another")
        if not kind.__name__.isidentifier():
            raise InputError(f"a heuristic's name must be a Python name, not {shown(kind.__name__)}")
        kinds = parameter_kinds(kind)
        values = checked_parameters(kind.__name__, kinds, {name: getattr(heuristic, name) for name in kinds})
        program = record(kind)
        return cls(kind.__name__, tuple(sorted(values.items())), program.digest, program.own_words, program)

    @property
    def name(self) -> str:  # type: ignore[override]
        return self.title

    @property
    def label(self) -> str:  # type: ignore[override]
        return self.title

    @property
    def parameters(self) -> dict[str, Any]:
        return dict(self.values)

    def require_runnable(self) -> None:
        if self.known_program is None:
            raise InputError(
                f"a run file holds no code: to run {self.name}, give it again with -a FILE.py:{self.name} "
                "(in Python, algorithm=)"
            )

    @property
    def program(self) -> Program:
        self.require_runnable()
        return cast(Program, self.known_program)

    @property
    def parameter_words(self) -> tuple[int, ...]:
        """One more than there are parameters, as C++ has no empty array."""
        return (*(bits_of(value) for _, value in self.values), 0)

    @property
    def rules(self) -> dict[str, Any]:
        start, step = (printed(routine, "numba") for routine in self.program)
        return {"start": start, "step": step, "parameters": self.parameter_words}

    def changed(self, parameters: dict[str, Any]) -> "Recorded":
        kinds = {name: type(value) for name, value in self.values}
        values = self.parameters | checked_parameters(self.name, kinds, parameters)
        return replace(self, values=tuple(values.items()))


ALGORITHMS: dict[str, type[Algorithm]] = {kind.name: kind for kind in (SA, RSA, PSO, Random)}

AnyAlgorithm = str | Algorithm | Heuristic | type[Heuristic]
"""What a caller may pass as `algorithm`. Text is a built-in's name, or FILE.py:Class."""


def built_in(name: str, parameters: dict[str, Any]) -> Algorithm:
    """It loads no code, so the name may come from a file."""
    kind = ALGORITHMS.get(name.lower()) if isinstance(name, str) else None
    if kind is None:
        raise InputError(
            f"algorithm must be one of {', '.join(ALGORITHMS)} or FILE.py:Class, not {shown(name)}"
        )
    for stray in parameters.keys() - {each.name for each in fields(kind)}:
        raise InputError(f"{kind.name} has no parameter '{stray.replace('_', ' ')}'")
    return kind(**parameters)


def make_algorithm(algorithm: AnyAlgorithm, **parameters: Any) -> Algorithm:
    """With any parameters changed. FILE.py:Class runs that file, so only a caller may name it."""
    if isinstance(algorithm, str) and names_a_file(algorithm):
        algorithm = load(algorithm)
    if isinstance(algorithm, Heuristic) or (isinstance(algorithm, type) and issubclass(algorithm, Heuristic)):
        algorithm = Recorded.of(algorithm)
    if isinstance(algorithm, Recorded):
        return algorithm.changed(parameters)
    if isinstance(algorithm, Algorithm):
        return built_in(algorithm.name, algorithm.parameters | parameters)
    return built_in(algorithm, parameters)
