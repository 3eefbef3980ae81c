"""What `solve` needs of a plan beyond a sweep's needs. The divisor method's has it, as has the combined."""

from collections.abc import Iterator
from typing import Any, Protocol

from gpu_cubes.exhaustive.divisors.equation import Region
from gpu_cubes.exhaustive.method import Plan
from gpu_cubes.machine.control import Progress


class SolvePlan(Plan[Any, Any], Protocol):
    k: int
    region: Region

    def searched(self, frontier: Any) -> tuple[Region, ...]: ...

    def progress(self, frontier: Any, whole: Progress) -> Progress: ...

    def state_of(self, frontier: Any) -> dict[str, Any]: ...

    def restored(self, state: dict[str, Any]) -> Any: ...

    def parts(self) -> Iterator[Any]: ...

    def place_in(self, part: Any, share: float) -> Any: ...

    def piece_at(self, frontier: Any, pace: float = 1.0, size: float = 1.0) -> Any: ...
