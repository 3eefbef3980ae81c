"""Which variant of which kernel runs a job, the text that compiles it, and its launch shape."""

import math
from dataclasses import dataclass, field

from gpu_cubes.chains.algorithms import PSO, RSA, SA, Algorithm, Recorded
from gpu_cubes.chains.backends.lone import can_run_alone
from gpu_cubes.chains.job import Job
from gpu_cubes.chains.lanes import word_count
from gpu_cubes.chains.reference.annealing import is_quick
from gpu_cubes.chains.reference.energy import SMALL_K
from gpu_cubes.chains.reference.rng import is_fine
from gpu_cubes.cuda.source import source_of
from gpu_cubes.heuristics.program import Program, printed
from gpu_cubes.problem import Problem

WARP, BLOCK, RESIDENT_THREADS = 32, 128, 1024
"""As in lanes.cu."""

SHORT_REACH = 27_000
"""Up to here |z| < 35,000, so |r| < 1.55·z² fits 32 bits."""
MIDDLE_REACH = 2**17
"""Up to here |n| < 4.6e15, so four float32 roundings leave r known to within 2^31."""

LONE_CHAINS = 12
"""The most a multiprocessor that get a warp each. Past three a scheduler, they queue away the gain."""

_NEEDS = {"swarm": ("team",), "lone": ("team", "annealing")}


@dataclass(frozen=True)
class Variant:
    """What is settled when a kernel is compiled. Everything else about a job is an argument."""

    family: str
    switches: tuple[tuple[str, str | int], ...]
    program: Program | None = field(default=None, repr=False)
    """A user's heuristic."""

    @property
    def source(self) -> str:
        switches = "".join(f"#define {name} {value}\n" for name, value in self.switches)
        shared = source_of("chains", "rng", "energy", "lanes", *_NEEDS.get(self.family, ()))
        routines = _routines(self.program) if self.program else ""
        return switches + shared + routines + source_of("chains", self.family)

    def __str__(self) -> str:
        return " ".join([self.family, *(f"{name}={value}" for name, value in self.switches)])


@dataclass(frozen=True)
class Shape:
    """How lanes are laid over threads."""

    share: int
    """The particles that one thread holds."""
    team: int
    """The threads that hold one lane."""

    @property
    def block(self) -> int:
        return BLOCK if self.team <= WARP else self.team

    def blocks(self, lanes: int) -> int:
        return math.ceil(lanes * self.team / self.block)


def _routines(program: Program) -> str:
    arguments = "const Job& job, const int* parameters, const int* tables, Stream& stream, int* words"
    return "".join(
        f'#line 1 "{name}"\nINLINE void {name}({arguments}) {{\n{printed(routine, "cuda")}}}\n'
        for name, routine in program._asdict().items()
    )


def swarm_shape(size: int) -> Shape:
    """A warp while two particles a thread are enough, then a block; four a thread once that is full."""
    share = 1 if size <= WARP else 2 if size <= 2 * RESIDENT_THREADS else 4
    return Shape(share, WARP * math.ceil(size / (share * WARP)))


def resident_lanes(multiprocessors: int, team: int) -> int:
    """How many lanes a card runs at once, at `team` threads each."""
    return multiprocessors * (RESIDENT_THREADS // team)


def shape_of(algorithm: Algorithm) -> Shape:
    return swarm_shape(algorithm.swarm_size) if isinstance(algorithm, PSO) else Shape(1, 1)


def energy_path(problem: Problem) -> str:
    """The cheapest way to the exact residual that is right all over the box."""
    reach = problem.box.reach
    if reach > MIDDLE_REACH or is_fine(problem.box):
        return "FAR_PATH"
    if abs(problem.k) > SMALL_K:
        return "LARGE_K_PATH"
    return "MIDDLE_PATH" if reach > SHORT_REACH else "SHORT_PATH"


def variant_of(job: Job) -> Variant:
    """Shapes other than the paper's have one near path between them, at about ten instructions a point."""
    algorithm, path = job.algorithm, energy_path(job.problem)
    switches, usual, program = {}, True, None
    if isinstance(algorithm, SA):
        usual = is_quick(job.problem.box, algorithm.radius)
        switches = {"QUICK": int(usual), "RESTARTS": int(isinstance(algorithm, RSA) or not usual)}
    elif isinstance(algorithm, PSO):
        shape = shape_of(algorithm)
        usual = shape == shape_of(PSO())
        switches = {"SHARE": shape.share, "LARGE_TEAM": int(shape.team > WARP)}
    elif isinstance(algorithm, Recorded):
        switches = {"WORDS": word_count(algorithm), "PARAMETERS": len(algorithm.parameter_words)}
        program = algorithm.program
    if not usual and path != "FAR_PATH":
        path = "LARGE_K_PATH"
    return Variant(algorithm.family, (("ENERGY_PATH", path), *switches.items()), program)


def kernels_of(job: Job) -> dict[str, tuple[Variant, Shape]]:
    """By name, every kernel that may run a job: "broad" fills the card, and "lone" gives a chain a warp."""
    kernels = {"broad": (variant_of(job), shape_of(job.algorithm))}
    if can_run_alone(job):
        path = "FAR_PATH" if energy_path(job.problem) == "FAR_PATH" else "LARGE_K_PATH"
        switches = ("ENERGY_PATH", path), ("QUICK", 1), ("LONE", 1), ("LARGE_TEAM", 0)
        kernels["lone"] = Variant("lone", switches), Shape(1, WARP)
    return kernels
