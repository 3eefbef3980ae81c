"""What the kernel of `solve` costs on a card, read from the compiled code. Needs the cuda-check extra.

How many items each stage has is counted by running it, for k = 33 and d near 10^14. With no card:

python -m tests.cuda.stand_in bench/solve_cuda_cost.py
"""

import math

from cuda_cost import SCHEDULER_CYCLES, Listing, build, opcode, print_headings, row

from gpu_cubes.chains.backends.cuda.variants import WARP
from gpu_cubes.cuda.card import open_card
from gpu_cubes.cuda.source import OPTIONS
from gpu_cubes.exhaustive.divisors import cuda
from gpu_cubes.exhaustive.divisors.plan import Piece

K, D, WIDTH = 33, 10**14, 100_000
ALIVE, SETTLED, DOUBTFUL, SPLIT = range(4)

FACTOR_TURNS = 4
"""A guess: a warp goes about 7 times round its loop over prime powers, and through over half of it."""
POWERS = {DOUBTFUL: 1, SETTLED: 2, SPLIT: 8}
"""Full-length powers that a warp waits for. Its unluckiest thread tries four bases for a generator."""


def items_for_each_d() -> list[float]:
    scan = cuda.CardScan(open_card(0))
    scan.launcher.rate = 1e15  # so that it is one launch
    scan.scan(K, Piece((D, D + WIDTH - 1), (0, 100 * D)))
    return list(scan.card.call(scan.launcher.counts.get) / WIDTH)


def stage(number: int) -> Listing:
    source = cuda.KERNEL.source.replace("switch (stretch.stage)", f"switch ({number})")
    return Listing(build(source, 89, OPTIONS).cubin)


def own_length(listing: Listing) -> int:
    """Without the functions that it calls, which follow its last exit."""
    return max(at for at, line in enumerate(listing.instructions) if opcode(line) == "EXIT")


def main() -> None:
    items, stages = items_for_each_d(), [stage(number) for number in range(cuda.STAGES)]
    _, strike, note, sort, cubes, roots, test = map(own_length, stages)
    listing = stages[4]
    start = listing.instructions.index(listing.function("raised")[0], cubes)
    cycles = (listing.shortest_path(at, at) for at in range(start, start + len(listing.function("raised"))))
    powers = sum(items[kind] * count for kind, count in POWERS.items())
    parts = {
        "The sieve": (strike + note, 1 / 4),  # a thread's start serves up to 16 multiples
        "Factoring": (sort, items[ALIVE] * FACTOR_TURNS),
        "Starting Euler's criterion": (cubes, items[DOUBTFUL]),
        "Listing a d's roots": (roots, (items[SETTLED] + items[SPLIT]) * FACTOR_TURNS),
        "Entering Montgomery's form": (len(listing.function("held")), 2 * powers),
        "Two bits of a power": (max(map(len, cycles)), powers * math.log2(D) / 2),
        "Testing a root, up to 64 steps": (test, items[cuda.ROOTS]),
    }
    print_headings(["Part", "SASS", "Times for each d"])
    for name, (length, times) in parts.items():
        print(row([name, f"{length:,}", f"{times:.2g}"]))
    total = sum(length * times for length, times in parts.values())
    registers = build(cuda.KERNEL.source, 89, OPTIONS).registers
    print(f"\n{registers} registers, and {total:,.0f} instructions for each d.")
    print(f"Estimated ceiling on an RTX 4090: {SCHEDULER_CYCLES * WARP / (2 * total):.2g} d/s.")


if __name__ == "__main__":
    main()
