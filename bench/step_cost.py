"""The limit on x86: the vector instructions in an SA step, against what the core can issue."""

import heapq
import re
from pathlib import Path

import numpy as np

from cpu_fallback.chains import annealing
from cpu_fallback.chains.lanes import Work, make_job
from cpu_fallback.jit import assembly
from cpu_fallback.simd import BROAD, REGISTER_BITS

HEADINGS = [
    "SA step, a register of chains",
    "Vector arithmetic",
    "All instructions",
    "Limit (estimate)",
    "Reached",
]
PORTS = {512: 2, 256: 3, 128: 3}
"""Vector operations that start each cycle on Intel's server cores."""
TWO_OPERATIONS = ("vpmulld", "vdivps", "vblendvps")


def step_loop(text: str) -> list[str]:
    """The shortest way round the loop that divides and takes logarithms: the usual path in R4."""
    lines = [line.strip() for line in text.splitlines() if re.match(r"\t[a-z]|\.LBB", line)]
    labels = {line.rstrip(":"): at for at, line in enumerate(lines) if line.startswith(".")}

    def cycle(start: int) -> list[str]:
        paths, seen = [(0, start + 1, [start])], set()
        while paths:
            length, at, path = heapq.heappop(paths)
            if at == start:
                return [lines[each] for each in path if not lines[each].startswith(".")]
            if at in seen or at >= len(lines):
                continue
            seen.add(at)
            name, _, target = lines[at].partition("\t")
            following = [] if name.startswith(("jmp", "ret")) else [at + 1]
            for successor in following + ([labels[target]] if target in labels else []):
                heapq.heappush(paths, (length + 1, successor, [*path, at]))
        return []

    compares = [at for at, line in enumerate(lines) if line.startswith("vcmpleps")]
    return min((loop for at in compares if (loop := cycle(at))), key=len)


def row(best_rate: float) -> list[str]:
    job = make_job(2, (-(10**4), 0), (0, 10**4), 0, 1, 1)
    work = Work(np.empty(0, np.int64), np.empty((0, 6), np.int64), np.empty(3, np.int64))
    lanes = np.empty((0, 0, 0), np.int64), np.empty((0, 0, 0), np.uint32)
    loop = step_loop(
        assembly(annealing.advance, BROAD, job, annealing.make_rules(job, 10, 0.01), work, *lanes, 0)
    )
    moves = re.compile(r"v(mov|p?broadcast)[^{]*$")
    arithmetic = [line for line in loop if line.startswith(("v", "k")) and not moves.match(line)]
    operations = (len(arithmetic) + sum(line.startswith(TWO_OPERATIONS) for line in arithmetic)) / BROAD.parts
    clock = 1e6 * float(re.search(r"cpu MHz\s*: ([\d.]+)", Path("/proc/cpuinfo").read_text())[1])
    limit = clock * PORTS[REGISTER_BITS] / operations * BROAD.width
    return [
        f"{REGISTER_BITS} bits, {clock / 1e9:.1f} GHz",
        f"{len(arithmetic) / BROAD.parts:.0f} ({operations:.0f} operations)",
        f"{len(loop) / BROAD.parts:.0f}",
        f"{limit / 1e6:.0f} M/s",
        f"{best_rate / 1e6:.0f} M/s ({best_rate / limit:.0%})",
    ]
