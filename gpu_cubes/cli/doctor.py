from typing import TYPE_CHECKING

import click

from gpu_cubes.cli import options
from gpu_cubes.cli.terminal import FAULT, INTERRUPTED, SUCCESS, print_json, supervised
from gpu_cubes.text.wording import duration, plural

if TYPE_CHECKING:
    from gpu_cubes.api.doctor import BackendCheck, DoctorResult

_NAMES = {"gpu_cubes": "gpu-cubes", "cuda_driver": "CUDA driver", "nvrtc": "NVRTC", "cupy": "CuPy"}
_FAILED = "A back end faulted or gave wrong answers. Do not trust it, and please report this output."
_ENDINGS = {
    "passed": (SUCCESS, "Every available back end gives the known answers."),
    "failed": (FAULT, _FAILED),
    "interrupted": (INTERRUPTED, "Interrupted before every back end was checked."),
}


def _verdict(check: "BackendCheck") -> str:
    if check.status == "unavailable":
        return f"unavailable: {check.reason}"
    score = f"{len(check.passed)} of {len(check.passed) + len(check.failed)} cases"
    if check.status == "passed":
        return f"passed {score} in {duration(check.seconds)}"
    failure = f"FAILED {', '.join(check.failed)}".rstrip()
    return "; ".join(filter(None, [failure, f"passed {score}", check.reason]))


def _versions(result: "DoctorResult", *keys: str) -> str:
    return ", ".join(f"{_NAMES.get(key, key)} {result.versions[key] or 'none'}" for key in keys)


def _rows(result: "DoctorResult") -> list[tuple[str, str]]:
    return [
        ("Version", f"{_versions(result, 'gpu_cubes')}, rules {result.rules_version}"),
        ("System", f"{result.system}, Python {result.versions['python']}"),
        ("Libraries", _versions(result, "numpy", "scipy", "numba", "llvmlite", "distributed")),
        ("CUDA", _versions(result, "cupy", "cuda_driver", "nvrtc")),
        ("CPU", f"{result.processor}, {plural(result.threads, 'thread')}, {result.vector_bits}-bit vectors"),
        *((f"Card {card.device}", str(card)) for card in result.cards),
        ("", ""),
        *(
            (check.backend if check.device is None else f"{check.backend} {check.device}", _verdict(check))
            for check in result.checks
        ),
    ]


@click.command("doctor", short_help="Check this machine's back ends against known answers.")
@options.as_json
def command(as_json: bool) -> int:
    """Show versions, the CPU and any CUDA cards, and check every kernel against known answers.

    The first run compiles every kernel, which takes a minute or two. Paste the output into a bug report.
    """
    from gpu_cubes.api.doctor import doctor

    with supervised() as supervision:
        result = doctor(**supervision)
    code, conclusion = _ENDINGS[result.status]
    if as_json:
        print_json(result.as_dict())
    else:
        for label, text in _rows(result):
            click.echo(f"{label:<11}{text}".rstrip())
        click.echo(f"\n{conclusion}")
    return code
