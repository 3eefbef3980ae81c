"""How much of its summed speed a cluster keeps when one worker is far slower. The scanner only sleeps.

python -m bench.uneven_cluster [--slowness 100] [--seconds 60]
"""

import argparse
import time
from collections.abc import Callable
from dataclasses import dataclass

from distributed import Client, LocalCluster, get_worker

from gpu_cubes.exhaustive.divisors.equation import Region
from gpu_cubes.exhaustive.divisors.plan import DivisorPlan, Piece
from gpu_cubes.exhaustive.method import Device
from gpu_cubes.exhaustive.node import CORE_SPEED
from gpu_cubes.exhaustive.search import open_dispatcher
from gpu_cubes.exhaustive.sweep import sweep_pieces
from gpu_cubes.machine.control import Control
from gpu_cubes.machine.placement import Placement

WORKERS = 4
PLAN = DivisorPlan(33, Region(10**15, (10**12, 2 * 10**14)))


@dataclass(frozen=True)
class Sleeper:
    slowness: float

    def open(self, placement: Placement) -> Device:
        return Device("cpu")

    def scan(self, piece: Piece, placement: Placement, stopped: Callable[[], bool]) -> list:
        time.sleep(PLAN.cost_of(piece) / CORE_SPEED * (self.slowness if get_worker().name == 0 else 1))
        return []


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--slowness", type=float, default=100)
    parser.add_argument("--seconds", type=float, default=60)
    asked = parser.parse_args()
    where = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with (
        LocalCluster(n_workers=WORKERS, threads_per_worker=1, processes=False, **where) as cluster,
        Client(cluster) as client,
    ):
        control, frontier, seconds = Control(asked.seconds), PLAN.start, 0.0
        with open_dispatcher(Sleeper(asked.slowness), Placement(scheduler=client), control) as dispatcher:
            control.start_clock()
            for _, _, after in sweep_pieces(PLAN, PLAN.start, dispatcher, control):
                frontier, seconds = after, control.seconds
    speed = (PLAN.cost_from(PLAN.start) - PLAN.cost_from(frontier)) / seconds / CORE_SPEED
    print(f"{speed / (WORKERS - 1 + 1 / asked.slowness):.1%} of the summed speed over {seconds:.0f} s")


if __name__ == "__main__":
    main()
