"""The names that a module has lost, and where each is now. All paths are today's, within `gpu_cubes`."""


def _moved(module: str, names: str) -> dict[str, str]:
    return {name: f"{module}:{name}" for name in names.split()}


NAMES = {
    "api.analyze": _moved("old_names.analysis", "read"),
    "api.trials": _moved("chains.trials", "Status"),
    "chains.batch": {"Outcome": "chains.driver:SittingEnd"},
    "chains.grid.plan": {"Plan": "chains.grid.plan:Grid"},
    "chains.grid.runner": _moved("report.text", "effort_line"),
    "chains.grid.sharing": {
        "CLUSTER_SEATS": "chains.grid.sharing:CLUSTER_SLOTS",
        "Machine": "old_names.chains:Machine",
        "Seat": "chains.grid.sharing:Slot",
        "count_seats": "chains.grid.sharing:count_slots",
    },
    "chains.journal": _moved("machine.checkpoints", "SHORTEST_INTERVAL LONGEST_INTERVAL"),
    "chains.storage.run": _moved("old_names.chains", "CSV_HEADER csv_lines read_run"),
    "chains.storage.stream": {"RunStream.of": "report.sources:stream_of"},
    "cli.survey": {"Announcer": "cli.survey:announcer"},
    "cli.terminal": _moved("text.wording", "figure plural"),
    "cuda.arguments": _moved(
        "chains.backends.cuda.arguments", "LOG2_BIAS job_argument rules_arguments work_argument"
    ),
    "cuda.source": {
        **_moved(
            "chains.backends.cuda.variants", "BLOCK LONE_CHAINS MIDDLE_REACH RESIDENT_THREADS SHORT_REACH"
        ),
        **_moved("chains.backends.cuda.variants", "WARP Shape Variant energy_path kernels_of resident_lanes"),
        **_moved("chains.backends.cuda.variants", "shape_of swarm_shape variant_of"),
        **_moved("old_names.chains", "kernel_text"),
    },
    "exhaustive.dispatcher": _moved("old_names.pieces", "Crew"),
    "exhaustive.divisors.cuda": {"Kernel": "old_names.pieces:DivisorKernel"},
    "exhaustive.divisors.ledger": {
        "Ledger": "exhaustive.divisors.ledger:SolveLedger",
        "stored_settings": "old_names.pieces:stored_settings",
    },
    "exhaustive.divisors.plan": {"Plan": "exhaustive.divisors.plan:DivisorPlan"},
    "exhaustive.divisors.scanner": {
        "checked_scan": "exhaustive.divisors.scanner:GATE",
        "sweep": "old_names.pieces:sweep_divisors",
    },
    "exhaustive.lattice.cuda": {"Kernel": "old_names.pieces:LatticeKernel"},
    "exhaustive.lattice.plan": {
        "Plan": "exhaustive.lattice.plan:SurveyPlan",
        "is_eligible": "old_names.pieces:is_eligible",
        **_moved("exhaustive.lattice.bands", "LOWEST_TILED is_tiled"),
    },
    "exhaustive.lattice.scanner": {"checked_search": "exhaustive.lattice.scanner:GATE"},
    "exhaustive.lattice.strip_result": {"Outcome": "exhaustive.lattice.strip_result:StripResult"},
    "exhaustive.lattice.strips": {"Box": "exhaustive.lattice.strips:TileBox"},
    "exhaustive.sweep": _moved("old_names.pieces", "sweep"),
    "heuristics.operations": _moved("heuristics.functions", "exp"),
    "inputs.timings.outcomes": {"Outcome": "inputs.timings.outcomes:SolvedColumn"},
    "inputs.timings.samples": _moved("old_names.analysis", "read_timings")
    | _moved("inputs.timings.columns", "METRICS"),
    "inputs.timings.table": _moved("old_names.analysis", "read_table"),
    "machine.placement": _moved("chains.backends.selection", "KNOWN_ANSWER local_backend"),
    "machine.sitting": _moved("old_names.chains", "throughput"),
    "machine.workers": _moved("old_names.pieces", "Workers on_each_worker open_workers worker_threads"),
    "report.output": {"check": "report.output:check_study_folder"},
    "report.throughput": _moved("report.drawing", "IMAGE_FORMATS"),
    "runs": {"Run": "chains.storage.run:Run", "is_run_file": "runs.file:is_run_file"},
    "runs.file": {
        "RunFile.lanes": "chains.storage.tables:read_lanes",
        "RunFile.rows": "chains.storage.tables:read_rows",
        "RunFile.solutions": "exhaustive.divisors.ledger:read_solutions",
        "RunFile.survey_solutions": "exhaustive.lattice.ledger:read_solutions",
    },
    "runs.schema": _moved("exhaustive.lattice.solution_table", "SURVEY"),
    "runs.session": {"Attempt": "runs.session:RunSession"},
    "runs.writer": _moved("chains.storage.tables", "LANES_A_PART"),
}
