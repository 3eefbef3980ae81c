"""Search for integers with x³ + y³ + z³ = k.

docs/reference/api.md says what is public. Names are imported on first use, so the import costs nothing.
"""

import logging
from importlib import import_module
from typing import TYPE_CHECKING, Any

from gpu_cubes import old_names
from gpu_cubes._version import __version__ as __version__

_EXPORTS = {
    "chains.algorithms": ["PSO", "RSA", "SA", "Algorithm", "Random"],
    "api.analyze": ["analyze"],
    "api.audit": ["audit"],
    "api.hunt": ["HuntResult", "hunt"],
    "api.estimate_hunt": ["HuntEstimate", "Milestone", "estimate_hunt"],
    "exhaustive.hunt.audit.result": ["AuditResult", "FileAudit", "HuntAudit"],
    "exhaustive.hunt.audit.tallies": ["WitnessCount"],
    "exhaustive.lattice.chosen": ["ChosenK"],
    "api.bench": ["BenchResult", "bench"],
    "api.compare": ["CompareResult", "compare"],
    "api.density": ["density"],
    "api.doctor": ["BackendCheck", "DoctorResult", "doctor"],
    "api.energy": ["energy"],
    "api.estimate": ["SolveEstimate", "estimate_solve"],
    "api.export": ["ExportResult", "export"],
    "api.landscape": ["Landscape", "landscape"],
    "api.reproduce": ["Study", "reproduce"],
    "api.resume": ["resume"],
    "api.search": ["SearchResult", "search"],
    "api.solve": ["SolveResult", "solve"],
    "api.survey": ["survey"],
    "exhaustive.lattice.result": ["SurveyResult"],
    "api.trials": ["trials"],
    "chains.trials": ["TrialsResult"],
    "api.verify": ["FaultyLine", "FileVerification", "LineNote", "Verification", "verify", "verify_file"],
    "cuda.card": ["CardInfo"],
    "exhaustive.divisors.equation": ["Region"],
    "chains.benchmark": ["Measurement"],
    "machine.control": ["Progress"],
    "chains.race": ["Find"],
    "machine.sitting": ["Sitting"],
    "errors": ["BackendFaultError", "BackendUnavailableError", "GpuCubesError", "InputError", "RunFileError"],
    "chains.grid.forecast": ["Forecast"],
    "api.card_rates": ["CardRates", "KernelRate"],
    "exhaustive.divisors.benchmark": ["DivisorRate"],
    "exhaustive.lattice.benchmark": ["TileRate"],
    "exhaustive.lattice.cell": ["Cell"],
    "heuristics": ["Heuristic"],
    "problem": ["Box", "Problem", "Solution"],
    "report.analysis": ["Comparison", "RunAnalysis"],
    "report.compare.scores": ["Ranking", "Score", "Standing"],
    "report.document": ["Analysis"],
    "chains.storage.run": ["Run"],
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}

logging.getLogger(__name__).addHandler(logging.NullHandler())

if TYPE_CHECKING:
    from gpu_cubes import stats as stats
    from gpu_cubes.api.analyze import analyze as analyze
    from gpu_cubes.api.audit import audit as audit
    from gpu_cubes.api.bench import BenchResult as BenchResult, bench as bench
    from gpu_cubes.api.card_rates import CardRates as CardRates, KernelRate as KernelRate
    from gpu_cubes.api.compare import CompareResult as CompareResult, compare as compare
    from gpu_cubes.api.density import density as density
    from gpu_cubes.api.doctor import (
        BackendCheck as BackendCheck,
        DoctorResult as DoctorResult,
        doctor as doctor,
    )
    from gpu_cubes.api.energy import energy as energy
    from gpu_cubes.api.estimate import SolveEstimate as SolveEstimate, estimate_solve as estimate_solve
    from gpu_cubes.api.estimate_hunt import (
        HuntEstimate as HuntEstimate,
        Milestone as Milestone,
        estimate_hunt as estimate_hunt,
    )
    from gpu_cubes.api.export import ExportResult as ExportResult, export as export
    from gpu_cubes.api.hunt import HuntResult as HuntResult, hunt as hunt
    from gpu_cubes.api.landscape import Landscape as Landscape, landscape as landscape
    from gpu_cubes.api.reproduce import Study as Study, reproduce as reproduce
    from gpu_cubes.api.resume import resume as resume
    from gpu_cubes.api.search import SearchResult as SearchResult, search as search
    from gpu_cubes.api.solve import SolveResult as SolveResult, solve as solve
    from gpu_cubes.api.survey import survey as survey
    from gpu_cubes.api.trials import trials as trials
    from gpu_cubes.api.verify import (
        FaultyLine as FaultyLine,
        FileVerification as FileVerification,
        LineNote as LineNote,
        Verification as Verification,
        verify as verify,
        verify_file as verify_file,
    )
    from gpu_cubes.chains.algorithms import (
        PSO as PSO,
        RSA as RSA,
        SA as SA,
        Algorithm as Algorithm,
        Random as Random,
    )
    from gpu_cubes.chains.benchmark import Measurement as Measurement
    from gpu_cubes.chains.grid.forecast import Forecast as Forecast
    from gpu_cubes.chains.race import Find as Find
    from gpu_cubes.chains.storage.run import Run as Run
    from gpu_cubes.chains.trials import TrialsResult as TrialsResult
    from gpu_cubes.cuda.card import CardInfo as CardInfo
    from gpu_cubes.errors import (
        BackendFaultError as BackendFaultError,
        BackendUnavailableError as BackendUnavailableError,
        GpuCubesError as GpuCubesError,
        InputError as InputError,
        RunFileError as RunFileError,
    )
    from gpu_cubes.exhaustive.divisors.benchmark import DivisorRate as DivisorRate
    from gpu_cubes.exhaustive.divisors.equation import Region as Region
    from gpu_cubes.exhaustive.hunt.audit.result import (
        AuditResult as AuditResult,
        FileAudit as FileAudit,
        HuntAudit as HuntAudit,
    )
    from gpu_cubes.exhaustive.hunt.audit.tallies import WitnessCount as WitnessCount
    from gpu_cubes.exhaustive.lattice.benchmark import TileRate as TileRate
    from gpu_cubes.exhaustive.lattice.cell import Cell as Cell
    from gpu_cubes.exhaustive.lattice.chosen import ChosenK as ChosenK
    from gpu_cubes.exhaustive.lattice.result import SurveyResult as SurveyResult
    from gpu_cubes.heuristics import Heuristic as Heuristic
    from gpu_cubes.machine.control import Progress as Progress
    from gpu_cubes.machine.sitting import Sitting as Sitting
    from gpu_cubes.problem import Box as Box, Problem as Problem, Solution as Solution
    from gpu_cubes.report.analysis import Comparison as Comparison, RunAnalysis as RunAnalysis
    from gpu_cubes.report.compare.scores import Ranking as Ranking, Score as Score, Standing as Standing
    from gpu_cubes.report.document import Analysis as Analysis
else:
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> Any:
        if name == "stats":
            return import_module("gpu_cubes.stats")
        if name not in _HOMES:
            raise AttributeError(f"module 'gpu_cubes' has no attribute {name!r}")
        return getattr(import_module(f"gpu_cubes.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__", "stats"]


old_names.install()
