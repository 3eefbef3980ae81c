"""What the walk of `survey` costs on a card, read from the compiled code. Needs the cuda-check extra."""

from fractions import Fraction

import numpy as np
from cuda_cost import FLOAT64, INTEGER, SCHEDULER_CYCLES, Listing, build, opcode, print_headings, row

from gpu_cubes.chains.backends.cuda.variants import WARP
from gpu_cubes.cuda.source import OPTIONS
from gpu_cubes.exhaustive.lattice.cell import Cell
from gpu_cubes.exhaustive.lattice.cuda import LONGEST_LEG, WALK
from gpu_cubes.exhaustive.lattice.plan import SurveyPlan
from gpu_cubes.exhaustive.lattice.strips import WALKED_VOLUME, strips

FLOAT64_CYCLES = 64
"""A consumer card's multiprocessor has two float64 lanes, so a scheduler's warp takes this long."""
RESTART = {"frame_at": 1, "start_leg": 1, "measure": 1, "place_of": 3, "walked": 1}


def rows_and_lines_of_a_warp() -> tuple[float, float]:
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
    lines = sum((counts[..., 1] * (counts[..., 0] > done)).max(1) for done in range(32))
    return counts[..., 0].max(1).mean(), np.mean(lines)


def tiles_to(height: int) -> int:
    plan = SurveyPlan(Cell((1, 999), (10**9, height), (Fraction(0), Fraction(1))))
    return sum(strip.tiles for piece, _ in plan.pieces(plan.start, 1e30) for strip in strips(piece.cell))


def main() -> None:
    built = build(WALK.source, 89, OPTIONS)
    listing = Listing(built.cubin)
    names = list(map(opcode, listing.instructions))
    root = names.index("MUFU.RSQ")
    last_pivot = max(at for at in range(root, names.index("RET.REL.NODEC")) if names[at] == "MUFU.RCP")
    line = listing.shortest_path(root, root)
    tile = listing.shortest_path(root, last_pivot) + listing.shortest_path(last_pivot, root)
    rows, lines = rows_and_lines_of_a_warp()
    parts = {
        "A line": ([listing.instructions[at] for at in line], lines + rows),  # a row costs about a line more
        "The rest of a tile": ([listing.instructions[at] for at in tile if at not in line], 1),
        "A restart": (
            [each for name, calls in RESTART.items() for each in listing.function(name) * calls],
            1 / LONGEST_LEG,
        ),
    }
    print_headings(["Part", "SASS", "Of them integer", "Of them float64", "Times a tile"])
    totals = np.zeros(3)
    for name, (code, times) in parts.items():
        kinds = list(map(opcode, code))
        counts = [
            len(kinds),
            sum(bool(INTEGER.match(each)) for each in kinds),
            sum(bool(FLOAT64.search(each)) for each in kinds),
        ]
        print(row([name, *counts, f"{times:.3g}"]))
        totals += np.multiply(counts, times)
    cycles = max(totals * (1, 2, FLOAT64_CYCLES))
    rate, tiles = SCHEDULER_CYCLES * WARP / cycles, tiles_to(10**15)
    print(f"\n{built.registers} registers, {totals[0]:,.0f} instructions and {cycles:,.0f} cycles a tile.")
    print(f"Estimated ceiling on an RTX 4090: {rate:.2g} tiles/s.")
    print(f"Height 10^15 has {tiles:.2g} tiles, which would take {tiles / rate / 3600:.1f} h at that rate.")


if __name__ == "__main__":
    main()
