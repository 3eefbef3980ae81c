"""What `compare` and `reproduce` write beside their run files."""

from pathlib import Path

from gpu_cubes.report import output

REPORT, TABLES, RUNS, FIGURES = "report.html", "tables.md", "runs.csv", "figures"


def check(folder: Path, *files: str) -> None:
    """Refuse, before any work, a folder that could not take these files and the figures."""
    for name in files:
        output.check_file(folder / name)
    output.check_folder(folder / FIGURES)
