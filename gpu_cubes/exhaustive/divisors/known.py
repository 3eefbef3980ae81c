"""The records as known answers, each in a narrow window of d that holds no other solution."""

from collections.abc import Callable

from gpu_cubes.exhaustive import records
from gpu_cubes.exhaustive.divisors.plan import Piece
from gpu_cubes.problem import Solution

Scan = Callable[[int, Piece], list[Solution] | None]

RECORDS = tuple(records.RECORDS[k] for k in (30, 3, 165))


def finds(scan: Scan, record: Solution) -> bool:
    d = abs(record.x + record.y)
    return scan(record.k, Piece((d - 50, d + 50), (0, abs(record.z)))) == [record]
