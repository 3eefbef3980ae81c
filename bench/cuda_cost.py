"""What the CUDA kernels cost, read from the compiled code. Needs the cuda-check extra, but no card.

python bench/cuda_cost.py [--architecture 89] [--listing rsa R5 [--kernel lone]]
"""

import argparse
import heapq
import importlib.metadata
import re
import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

from gpu_cubes.chains.algorithms import ALGORITHMS, make_algorithm
from gpu_cubes.chains.backends.cuda.variants import WARP, kernels_of, shape_of, variant_of
from gpu_cubes.chains.job import Job
from gpu_cubes.cuda.source import OPTIONS
from gpu_cubes.problem import Box, Problem

CUPY_OPTIONS = ("-ftz=true", "--device-as-default-execution-space")
"""What CuPy adds to every compilation, apart from the architecture and include paths."""

CLOCK = 2.52e9
SCHEDULER_CYCLES = 128 * 4 * CLOCK
"""A second's worth on an RTX 4090: 128 multiprocessors of four schedulers at the 2.52 GHz boost clock."""

FLOAT64 = re.compile(r"^D(ADD|MUL|FMA|SETP|MNMX)\b|\.F64|\.RCP64H|\.RSQ64H")
INTEGER = re.compile(r"(IADD3|LOP3|PLOP3|SHF|LEA|F?SEL|[IF]SETP|[IF]MNMX|I2FP|PRMT|MOV)\b")
"""Taken to share the 16 integer lanes of a scheduler, so that each occupies them for two cycles."""

LATENCY = 24
"""Cycles assumed for a result that comes through a scoreboard: a shuffle, a conversion, a reciprocal."""
LONE_DEPTH = 5
"""As in lone.cu."""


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
        if not name.startswith("BRA"):
            return [index + 1]
        target = self._labels[re.findall(r"`\((.*)\)", instruction)[0]]
        return [target, index + 1] if conditional or "," in instruction else [target]

    def function(self, name: str) -> list[str]:
        """The instructions of one that was not inlined."""
        starts = sorted((index, label) for label, index in self._labels.items() if label.startswith("$"))
        ends = [index for index, _ in starts[1:]] + [len(self.instructions)]
        spans = (slice(start, end) for (start, label), end in zip(starts, ends, strict=True) if name in label)
        return self.instructions[next(spans)]

    def _shortest_cycle(self, start: int) -> list[int]:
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

    def _step(self) -> list[int]:
        """The usual path of one tick: the shortest way round the innermost loop that divides.

        It leaves out the division's slow path, which only a zero residual takes, and in a far box the
        second residual, which most points beyond R6 do need.
        """
        divisions = [index for index, line in enumerate(self.instructions) if opcode(line) == "FCHK"]
        cycles = [cycle for cycle in map(self._shortest_cycle, divisions) if cycle]
        return sorted(min(cycles, key=lambda cycle: max(cycle) - min(cycle)))

    def step(self) -> list[str]:
        return [self.instructions[index] for index in self._step()]

    def cycles(self, latency: int) -> int:
        """Once round the step loop for a warp that has its scheduler to itself. Branches cost only stalls."""
        clock, clear = 0, [0] * 8
        for index in self._step():
            stall, sets, awaits = self._schedules[index]
            clock = max([clock, *(clear[board] for board in range(6) if awaits >> board & 1)])
            clear[sets] = clock + latency
            clock += stall
        return clock

    @property
    def float64(self) -> int:
        """In the whole kernel."""
        return sum(bool(FLOAT64.search(opcode(line))) for line in self.instructions)


def paper_job(algorithm: str, size: str) -> Job:
    return Job(Problem(2, Box.from_range(size)), make_algorithm(algorithm), 0, 10**6)


def row(cells: list) -> str:
    return "| " + " | ".join(map(str, cells)) + " |"


def print_headings(headings: list[str]) -> None:
    print(row(headings), "|---" * len(headings) + "|", sep="\n")


def table_row(algorithm: str, size: str, architecture: int) -> str:
    job = paper_job(algorithm, size)
    built = build(variant_of(job).source, architecture, OPTIONS)
    listing = Listing(built.cubin)
    step = listing.step()
    integer = sum(bool(INTEGER.match(opcode(line))) for line in step)
    cells = [algorithm, size, built.registers, built.local_bytes, listing.float64, len(step), integer]
    if architecture == 89:
        evaluations = job.algorithm.evaluations_per_step * WARP / shape_of(job.algorithm).team
        cells.append(f"{SCHEDULER_CYCLES * evaluations / max(len(step), 2 * integer) / 1e9:.0f} G/s")
    return row(cells)


def lone_row(algorithm: str, kernel: str, architecture: int) -> str:
    built = build(kernels_of(paper_job(algorithm, "R5"))[kernel][0].source, architecture, OPTIONS)
    listing, ticks = Listing(built.cubin), LONE_DEPTH if kernel == "lone" else 1
    stalls, cycles = (listing.cycles(latency) / ticks for latency in (0, LATENCY))
    cells = [algorithm, "A warp" if kernel == "lone" else "A thread", built.registers]
    cells += [f"{value:.0f}" for value in (len(listing.step()) / ticks, stalls, cycles)]
    return row([*cells, f"{CLOCK / cycles / 1e6:.1f} M/s"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--architecture", type=int, default=89, help="89 means sm_89")
    parser.add_argument("--listing", nargs=2, metavar=("ALGORITHM", "RANGE"), help="print one step's SASS")
    parser.add_argument("--kernel", choices=["broad", "lone"], default="broad", help="of the listing")
    options = parser.parse_args()
    if options.listing:
        variant, _ = kernels_of(paper_job(*options.listing))[options.kernel]
        built = build(variant.source, options.architecture, OPTIONS)
        print(*Listing(built.cubin).step(), sep="\n")
        return
    headings = ["Algorithm", "Range", "Registers", "Local bytes", "float64", "SASS a tick", "Of them integer"]
    if options.architecture == 89:
        headings.append("Estimated ceiling, RTX 4090")
    print_headings(headings)
    for algorithm in ALGORITHMS:
        for size in ("R4", "R5"):
            print(table_row(algorithm, size, options.architecture))
    print()
    headings = ["One chain in R5", "Held by", "Registers", "SASS a step", "Stall cycles a step"]
    print_headings([*headings, "With waits", "Estimate at 2.52 GHz"])
    for algorithm in ("sa", "rsa"):
        for kernel in ("broad", "lone"):
            print(lone_row(algorithm, kernel, options.architecture))


if __name__ == "__main__":
    main()
