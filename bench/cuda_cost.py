"""What the CUDA kernels cost, read from the compiled code. Needs the cuda-check extra, but no card.

python bench/cuda_cost.py [--architecture 89] [--registers | --listing rsa R5 [--kernel lone]]
"""

import argparse
import heapq
import importlib.metadata
import math
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gpu_cubes.api.card_rates import SIMULATED_CYCLES
from gpu_cubes.chains.algorithms import ALGORITHMS, make_algorithm
from gpu_cubes.chains.backends.cuda.variants import WARP, kernels_of, shape_of, variant_of
from gpu_cubes.chains.job import Job
from gpu_cubes.cuda.source import OPTIONS
from gpu_cubes.exhaustive.divisors import benchmark, congruences, cuda as divisors
from gpu_cubes.exhaustive.divisors.scan import cube_roots_modulo_each
from gpu_cubes.exhaustive.lattice import cuda as lattice
from gpu_cubes.exhaustive.lattice.cell import Cell
from gpu_cubes.exhaustive.lattice.plan import SurveyPlan
from gpu_cubes.exhaustive.lattice.strips import WALKED_VOLUME, strips
from gpu_cubes.problem import Box, Problem
from gpu_cubes.text.wording import duration, rate

CUPY_OPTIONS = ("-ftz=true", "--device-as-default-execution-space")
"""What CuPy adds to every compilation, apart from the architecture and include paths."""

ARCHITECTURES = 75, 80, 86, 89, 90, 120
MULTIPROCESSORS, CLOCK = 128, 2.52e9
"""Of an RTX 4090."""
SCHEDULERS, FLOAT64_CYCLES = 4, 64
"""A consumer card's multiprocessor has two float64 lanes, so a scheduler's warp takes this long."""

FLOAT64 = re.compile(r"^D(ADD|MUL|FMA|SETP|MNMX)\b|\.F64|\.RCP64H|\.RSQ64H")
INTEGER = re.compile(r"(IADD3|LOP3|PLOP3|SHF|LEA|F?SEL|[IF]SETP|[IF]MNMX|I2FP|PRMT|MOV)\b")
"""Taken to share the 16 integer lanes of a scheduler, so that each occupies them for two cycles."""

LATENCY = 24
"""Cycles assumed for a result that comes through a scoreboard: a shuffle, a conversion, a reciprocal."""
LONE_DEPTH = 5
"""As in lone.cu."""
RESTART = {"frame_at": 1, "start_leg": 1, "measure": 1, "place_of": 3, "walked": 1}
"""The calls that a walk makes between two legs."""


@dataclass(frozen=True)
class Build:
    ptx: str
    cubin: bytes
    log: str

    @property
    def registers(self) -> int:
        return int(re.findall(r"Used (\d+) registers", self.log)[0])

    @property
    def local_bytes(self) -> int:
        """The stack frame, which holds spills and any array that could not stay in registers."""
        return max(map(int, re.findall(r"(\d+) bytes (?:stack frame|spill)", self.log)))

    @property
    def spilled_bytes(self) -> int:
        return max(map(int, re.findall(r"(\d+) bytes spill stores", self.log)))


@cache
def build(source: str, architecture: int, options: tuple[str, ...]) -> Build:
    """Compile as CuPy does on a card of that architecture, and keep the assembler's report."""
    from cupy_backends.cuda.libs import nvrtc

    # Where there is a driver NVRTC has a cache, and a hit comes without a report.
    report = ["--ptxas-options=--verbose", *["--no-cache"] * (nvrtc.getVersion() >= (12, 9))]
    program = nvrtc.createProgram(source, "kernels.cu", (), ())
    try:
        nvrtc.compileProgram(program, (*options, *CUPY_OPTIONS, f"-arch=sm_{architecture}", *report))
        cubin = nvrtc.getCUBIN(program) + b"\0"  # CuPy drops the last byte
        return Build(nvrtc.getPTX(program).decode(), cubin, nvrtc.getProgramLog(program))
    except nvrtc.NVRTCError as error:
        raise RuntimeError(nvrtc.getProgramLog(program)) from error
    finally:
        nvrtc.destroyProgram(program)


def find_nvdisasm() -> str | None:
    try:
        files = importlib.metadata.files("nvidia-cuda-nvdisasm") or []
    except importlib.metadata.PackageNotFoundError:
        return shutil.which("nvdisasm")
    return next(str(file.locate()) for file in files if file.stem == "nvdisasm")


def opcode(instruction: str) -> str:
    return re.sub(r"^@\S+ ", "", instruction).split()[0]


class Schedule(NamedTuple):
    """The control bits of an instruction, as Jia et al. (2018) decoded them for Volta."""

    stall: int
    """Cycles before the warp may issue again."""
    sets: int
    """The scoreboard that its result will clear, or 7."""
    awaits: int
    """A bit for each scoreboard that must be clear first."""

    @classmethod
    def decode(cls, high_word: int) -> "Schedule":
        return cls(high_word >> 41 & 15, high_word >> 46 & 7, high_word >> 52 & 63)


class Listing:
    """A kernel's SASS, and where control may go from each instruction."""

    def __init__(self, cubin: bytes) -> None:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "kernel.cubin"
            path.write_bytes(cubin)
            command = [find_nvdisasm() or "nvdisasm", "--print-code", "--print-instruction-encoding", path]
            text = subprocess.check_output(command, text=True)
        self._schedules: list[Schedule] = []
        self.instructions: list[str] = []
        self._labels: dict[str, int] = {}
        for line in text.splitlines():
            if label := re.fullmatch(r"(\S+):", line):
                self._labels[label[1]] = len(self.instructions)
            elif instruction := re.match(r"\s*/\*[0-9a-f]+\*/\s*(.*?)\s*;", line):
                self.instructions.append(" ".join(instruction[1].split()))
            elif high_word := re.fullmatch(r"\s*/\* (0x[0-9a-f]+) \*/", line):
                self._schedules.append(Schedule.decode(int(high_word[1], 16)))

    def _successors(self, index: int) -> list[int]:
        instruction = self.instructions[index]
        name, conditional = opcode(instruction), instruction.startswith("@")
        if name.startswith(("EXIT", "RET")):
            return [index + 1] * conditional
        if not (name.startswith("BRA") or (name.startswith("CALL") and "`(.L" in instruction)):
            return [index + 1]
        target = self._labels[re.findall(r"`\((.*)\)", instruction)[0]]
        return [target, index + 1] if conditional or "," in instruction else [target]

    def function(self, name: str) -> range:
        """The places of one that was not inlined."""
        starts = sorted((index, label) for label, index in self._labels.items() if label.startswith("$"))
        ends = [index for index, _ in starts[1:]] + [len(self.instructions)]
        return next(range(at, end) for (at, label), end in zip(starts, ends, strict=True) if name in label)

    def places_of(self, name: str) -> list[int]:
        return [index for index, line in enumerate(self.instructions) if opcode(line).startswith(name)]

    def shortest_cycle(self, start: int) -> list[int]:
        return self.shortest_path(start, start)

    def shortest_path(self, start: int, end: int) -> list[int]:
        """Without its end."""
        paths, seen = [(1, [start])], set()
        while paths:
            length, path = heapq.heappop(paths)
            for following in self._successors(path[-1]):
                if following == end:
                    return path
                if following not in seen and following < len(self.instructions):
                    seen.add(following)
                    heapq.heappush(paths, (length + 1, [*path, following]))
        return []

    def step_places(self) -> list[int]:
        """The usual path of one tick: the shortest way round the innermost loop that divides.

        It leaves out the division's slow path, which only a zero residual takes, and in a far box the
        second residual, which most points beyond R6 do need.
        """
        divisions = self.places_of("FCHK")
        cycles = [cycle for cycle in map(self.shortest_cycle, divisions) if cycle]
        return sorted(min(cycles, key=lambda cycle: max(cycle) - min(cycle)))

    def step(self) -> list[str]:
        return [self.instructions[index] for index in self.step_places()]

    def cycles(self, latency: int) -> int:
        """Once round the step loop for a warp that has its scheduler to itself. Branches cost only stalls."""
        clock, clear = 0, [0] * 8
        for index in self.step_places():
            stall, sets, awaits = self._schedules[index]
            clock = max([clock, *(clear[board] for board in range(6) if awaits >> board & 1)])
            clear[sets] = clock + latency
            clock += stall
        return clock

    def demands(self, places: Iterable[int]) -> np.ndarray:
        """The cycles for which these hold a scheduler, its integer lanes and its share of float64."""
        names = [opcode(self.instructions[index]) for index in places]
        integer, float64 = (sum(map(bool, map(test, names))) for test in (INTEGER.match, FLOAT64.search))
        return np.array([len(names), 2 * integer, FLOAT64_CYCLES * float64])

    @property
    def float64(self) -> int:
        """In the whole kernel."""
        return sum(bool(FLOAT64.search(opcode(line))) for line in self.instructions)


def paper_job(algorithm: str, size: str) -> Job:
    return Job(Problem(2, Box.from_range(size)), make_algorithm(algorithm), 0, 10**6)


def listing_of(source: str, architecture: int) -> Listing:
    return Listing(build(source, architecture, OPTIONS).cubin)


def evaluation_demands(algorithm: str, architecture: int) -> np.ndarray:
    """Like the two below, of a warp that does 32 items."""
    job = paper_job(algorithm, "R4")
    listing = listing_of(variant_of(job).source, architecture)
    return (
        listing.demands(listing.step_places())
        * shape_of(job.algorithm).team
        / job.algorithm.evaluations_per_step
    )


def pairs_of_lines_of_a_warp() -> float:
    """From a model: the kernel's walk and bounds on random lattices. A warp waits for all its threads."""
    basis = np.random.default_rng(1).normal(size=(100 * WARP, 3, 3))
    basis /= np.cbrt(np.abs(np.linalg.det(basis)) * WALKED_VOLUME / 32)[:, None, None]
    for _ in range(30):
        basis = basis @ [[1, -1, 4], [0, 1, -8], [0, 0, 1]]
        for pivot in [0, 1, 2] * 2:
            times = np.einsum("nij,nj->ni", basis, basis[:, pivot]) / (basis[:, pivot] ** 2).sum(1)[:, None]
            times[:, pivot] = 0
            basis -= np.rint(times)[:, :, None] * basis[:, None, pivot]
    w, u, v = np.linalg.inv(basis).swapaxes(0, 1)
    high, low = (np.maximum(abs(u) + sign * v, abs(u) / 2 - sign * v) + sign * 2 * w for sign in (1, -1))
    counts = np.sort(np.floor(high.clip(0)) + np.floor(low.clip(0)) + 1).reshape(-1, WARP, 3)
    return np.mean(sum((np.ceil(counts[..., 1] / 2) * (counts[..., 0] > done)).max(1) for done in range(32)))


def tile_demands(architecture: int) -> np.ndarray:
    """Without first bases, or the exact search."""
    listing = listing_of(lattice.WALK.source, architecture)
    root = listing.places_of("MUFU.RSQ")[0]
    last_pivot = max(at for at in listing.places_of("MUFU.RCP") if at < listing.places_of("EXIT")[-1])
    pair = listing.shortest_cycle(root)
    tile = listing.shortest_path(root, last_pivot) + listing.shortest_path(last_pivot, root)
    restart = sum(listing.demands(listing.function(name)) * calls for name, calls in RESTART.items())
    return (
        listing.demands(pair) * (pairs_of_lines_of_a_warp() - 1)
        + listing.demands(tile)
        + restart / lattice.LEG
    )


def d_demands(multiples: int, architecture: int) -> np.ndarray:
    """Only one power for each d that has a cube root, and the masks of each progression."""
    k, first, count, wheel = benchmark.K, benchmark.FIRST_D, 100_000, congruences.BASE_WHEEL
    batches = cube_roots_modulo_each(k, first, first + count - 1)
    d, z, _ = np.array([row for batch, size in batches for row in batch[:size].tolist()]).T
    progressions = sum(map(int.bit_count, congruences.steps_allowed(k)[0, d % wheel, z % wheel].tolist()))
    cubes, test = (
        listing_of(
            divisors.KERNEL.source.replace("switch (stretch.stage)", f"switch ({stage})"), architecture
        )
        for stage in ("KEEP_CUBES", "TEST")
    )
    two_bits = max(map(cubes.shortest_cycle, cubes.function("raised")), key=len)
    loads = set(test.places_of("LD"))
    cycles = [cycle for cycle in map(test.shortest_cycle, loads) if len(loads.intersection(cycle)) >= 12]
    powers = cubes.demands(two_bits) * len(set(d)) * math.log2(first) / 2
    cuts = progressions * math.ceil(multiples / wheel / congruences.MASK_STEPS)
    return (powers + test.demands(min(cycles, key=len)) * cuts) / count


def tiles_to(height: int) -> int:
    plan = SurveyPlan(Cell((1, 999), (10**9, height), (Fraction(0), Fraction(1))))
    return sum(strip.tiles for piece, _ in plan.pieces(plan.start, 1e30) for strip in strips(piece.cell))


def print_table(headings: list[str], rows: Iterable[list]) -> None:
    for cells in [headings, ["---"] * len(headings), *rows]:
        print("| " + " | ".join(map(str, cells)) + " |")


def print_estimates(architecture: int) -> None:
    demands = [evaluation_demands(algorithm, architecture) for algorithm in ALGORITHMS]
    demands += [
        tile_demands(architecture),
        *(d_demands(each, architecture) for each in (benchmark.SHORT, benchmark.LONG)),
    ]
    names = [*ALGORITHMS, "survey", *(name for name in SIMULATED_CYCLES if name.startswith("solve"))]
    cycles = {
        name: (max(each) / SCHEDULERS / WARP, SIMULATED_CYCLES[name])
        for name, each in zip(names, demands, strict=True)
    }
    print_table(
        ["Kernel", "Fewest cycles", "Simulated cycles", "Ceiling, RTX 4090", "By simulation"],
        (
            [
                name,
                *(f"{each:.3g}" for each in both),
                *(f"{rate(MULTIPROCESSORS * CLOCK / each)}/s" for each in both),
            ]
            for name, both in cycles.items()
        ),
    )
    tiles = tiles_to(10**15)
    least, simulated = (duration(tiles * each / MULTIPROCESSORS / CLOCK) for each in cycles["survey"])
    print(f"\nHeight 10^15 has {tiles:.2g} tiles: {least} at the ceiling, and {simulated} by simulation.")
    for kernel, (variant, _) in kernels_of(paper_job("sa", "R5")).items():
        step = listing_of(variant.source, architecture).cycles(LATENCY) / (
            LONE_DEPTH if kernel == "lone" else 1
        )
        print(f"One chain of sa in the {kernel} kernel: {step:.0f} cycles a step, or {rate(CLOCK / step)}/s.")


def print_registers() -> None:
    sources = {name: variant_of(paper_job(name, "R4")).source for name in ALGORITHMS}
    sources |= {
        "walk": lattice.WALK.source,
        "search": lattice.SEARCH.source,
        "divisors": divisors.KERNEL.source,
    }
    builds = {name: [build(text, each, OPTIONS) for each in ARCHITECTURES] for name, text in sources.items()}
    print_table(
        ["Registers (bytes spilled)", *(f"sm_{each}" for each in ARCHITECTURES)],
        (
            [name, *(f"{each.registers} ({each.spilled_bytes})" for each in row)]
            for name, row in builds.items()
        ),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--architecture", type=int, default=89, help="89 means sm_89")
    parser.add_argument("--registers", action="store_true", help="print registers and spills instead")
    parser.add_argument("--listing", nargs=2, metavar=("ALGORITHM", "RANGE"), help="print one step's SASS")
    parser.add_argument("--kernel", choices=["broad", "lone"], default="broad", help="of the listing")
    options = parser.parse_args()
    if options.listing:
        variant, _ = kernels_of(paper_job(*options.listing))[options.kernel]
        print(*listing_of(variant.source, options.architecture).step(), sep="\n")
    elif options.registers:
        print_registers()
    else:
        print_estimates(options.architecture)


if __name__ == "__main__":
    main()
