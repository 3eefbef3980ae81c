"""Published solutions, each in a narrow window that holds no other: what a back end must find."""

from collections.abc import Callable

from gpu_cubes.exhaustive.divisors.plan import Piece
from gpu_cubes.problem import Solution

Scan = Callable[[int, Piece], list[Solution] | None]

RECORDS = (
    Solution(2220422932, -2218888517, -283059965),  # Beck, Pine, Tarrant and Yarbrough Jensen
    Solution(569936821221962380720, -569936821113563493509, -472715493453327032),  # Booker and Sutherland
    Solution(-385495523231271884, 383344975542639445, 98422560467622814),  # the same
)


def finds(scan: Scan, record: Solution) -> bool:
    d = abs(record.x + record.y)
    return scan(record.k, Piece((d - 50, d + 50), (0, abs(record.z)))) == [record]
