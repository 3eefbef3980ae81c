"""How a result finds its run file again. It may be asked much later, in another folder or process."""

from dataclasses import dataclass
from pathlib import Path

from gpu_cubes.errors import RunFileError


@dataclass(frozen=True)
class Address:
    """Whatever is found there, the reader must check that it is still the result's own."""

    given: Path
    absolute: Path

    @classmethod
    def of(cls, path: Path) -> "Address":
        return cls(path, path.resolve())

    def find(self, contents: str) -> Path:
        """The path as given serves if a whole project has moved, and the program with it."""
        for path in (self.absolute, self.given):
            if path.is_file():
                return path
        raise self.loss(contents)

    def loss(self, contents: str) -> RunFileError:
        fate = "replaced or changed" if self.absolute.exists() else "moved or deleted"
        return RunFileError(f"this result's {contents} were in {self.absolute}, which has since been {fate}")
