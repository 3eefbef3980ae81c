"""A user's heuristic in batches, races, run files and clusters."""

import json
from collections import defaultdict

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import cpu_fallback.chains.heuristics
from bench.cuda_cost import build
from cpu_fallback.chains.heuristics import advance
from cpu_fallback.simd import BROAD, NARROW
from gpu_cubes import Heuristic, InputError, RunFileError, export, resume, search, trials
from gpu_cubes.api.known_answers import Place, heuristics
from gpu_cubes.chains.algorithms import make_algorithm
from gpu_cubes.chains.backends import cpu
from gpu_cubes.chains.backends.cuda.variants import variant_of
from gpu_cubes.chains.backends.reference import ReferenceBackend
from gpu_cubes.chains.batch import run_trials
from gpu_cubes.chains.golden import functions_case, golden_cases, heuristic_case
from gpu_cubes.chains.job import Job
from gpu_cubes.cuda.source import OPTIONS
from gpu_cubes.heuristics import integer, probe, random_point, restart_if, where
from gpu_cubes.heuristics.program import SPELLINGS
from gpu_cubes.heuristics.values import from_word, to_word
from tests.cuda.test_compile import ARCHITECTURES, INEXACT
from tests.cuda.toolchain import require_tools
from tests.heuristics.test_examples import LATE_ACCEPTANCE
from tests.support import columns, edit, invoke

SLOWLY = {"range": 30, "seed": 4, "max_evaluations": 200, "backend": "reference"}
SOURCE = """from gpu_cubes.heuristics import *
open(__file__ + ".ran", "w").close()

class Hop(Heuristic):
    reach: int = 30

    def propose(self, chain):
        return -integer(0, self.reach), integer(0, self.reach)
"""


class Uniform(Heuristic):
    def propose(self, chain):
        return random_point()


def test_uniform_sampling_gives_the_golden_trials_of_the_built_in():
    cases = [case for case in golden_cases() if case.job.algorithm.name == "random"]
    assert len(cases) >= 4
    for case in cases:
        job = Job(case.job.problem, make_algorithm(Uniform), case.job.seed, case.job.max_evaluations)
        assert_array_equal(run_trials(ReferenceBackend(), job, case.rows[:, 0]), case.rows)


def test_a_race_has_the_built_ins_winners():
    race = {"chains": 20, "count": 3} | SLOWLY
    assert search(2, algorithm=Uniform(), **race).finds == search(2, algorithm="random", **race).finds != ()


def test_a_point_is_clipped_to_the_box_and_every_step_is_paid_for():
    class Stray(Heuristic):
        def start(self, chain):
            chain.n = 0

        def propose(self, chain):
            return where(chain.n == 4, -(2**31), 0), 2**31 - 1

        def update(self, chain, x, y, energy):
            chain.n += 1

    class Restless(Stray):
        def update(self, chain, x, y, energy):
            super().update(chain, x, y, energy)
            restart_if(chain.n == 4)

    box = {"x": (-6, 0), "y": (0, 7), "max_evaluations": 50, "backend": "reference"}
    assert columns(trials(2, 1, algorithm=Stray(), **box).run).tolist() == [[0, 1, 5, 5, -6, 7, -5]]
    assert columns(trials(2, 1, algorithm=Restless(), **box).run).tolist() == [[0, 0, 50, 50, 0, 0, 0]]


@pytest.mark.usefixtures("one_shape")
def test_changing_a_parameter_compiles_nothing():
    def run(**parameters):
        heuristic = make_algorithm(LATE_ACCEPTANCE, **parameters)
        result = trials(2, 50, algorithm=heuristic, range=60, seed=1, backend="cpu")
        return result.total_evaluations, len(advance.signatures), variant_of(result.run.job).source

    first, second = run(), run(radius=3, patience=9)
    assert first[0] != second[0]
    assert first[1:] == second[1:]


@pytest.mark.parametrize(("compile_seconds", "shapes"), [(1e9, {BROAD}), (0.0, {BROAD, NARROW})])
def test_a_second_kernel_is_compiled_only_once_it_would_pay(monkeypatch, compile_seconds, shapes):
    used = set()

    def spy(shape, *arguments):
        used.add(shape)
        return advance(shape, *arguments)

    monkeypatch.setattr(cpu_fallback.chains.heuristics, "advance", spy)
    monkeypatch.setattr(cpu, "COMPILE_SECONDS", compile_seconds)
    monkeypatch.setattr(cpu, "_wanted_for", defaultdict(float))
    job, numbers = heuristic_case().job, range(BROAD.lanes + 1)  # the last runs alone
    found = run_trials(cpu.CpuBackend(1), job, numbers, ticks=30)
    assert used == shapes
    assert_array_equal(found, run_trials(ReferenceBackend(), job, numbers))


@pytest.fixture
def hop(tmp_path):
    """A file that leaves a mark when it runs, and a finished run of it with a changed parameter."""
    file, out = tmp_path / "hop.py", tmp_path / "run.db"
    file.write_text(SOURCE)
    trials(2, 20, algorithm=make_algorithm(f"{file}:Hop", reach=12), out=out, **SLOWLY)
    file.with_suffix(".py.ran").unlink()
    return file, out


def test_a_run_file_is_read_without_its_heuristic(hop, capsys):
    file, out = hop
    code, text, _ = invoke(capsys, "resume", out, "--json")
    shown = json.loads(text)
    assert (code, shown["algorithm"], shown["parameters"]) == (0, "Hop", {"reach": 12})
    with pytest.raises(InputError, match=r"give it again with -a FILE\.py:Hop"):
        resume(out, trials=30)
    assert len(export(out).sittings) == 1
    assert not file.with_suffix(".py.ran").exists()
    assert export(out).algorithm == make_algorithm(f"{file}:Hop", reach=12)


@pytest.mark.parametrize("change", ["json_set(settings", "json_set(json_remove(settings, '$.definition')"])
def test_a_file_that_names_code_does_not_run_it(hop, change):
    file, out = hop
    edit(out, f"UPDATE run SET settings = {change}, '$.algorithm', '{file}:Hop')")
    for opening in (export, resume):
        with pytest.raises(RunFileError, match="damaged"):
            opening(out)
    assert not file.with_suffix(".py.ran").exists()


def test_resuming_takes_the_stored_parameters_and_minds_no_comment(hop, capsys):
    file, out = hop
    file.write_text(SOURCE.replace("= 30", "= 29  # shorter"))
    assert invoke(capsys, "resume", out, "-a", f"{file}:Hop", "--trials=40", "--backend=reference")[0] == 0
    whole = trials(2, 40, algorithm=make_algorithm(f"{file}:Hop", reach=12), **SLOWLY)
    assert_array_equal(columns(export(out)), columns(whole.run))


def test_a_changed_definition_is_refused(hop):
    file, out = hop
    before = out.read_bytes()
    file.write_text(SOURCE.replace("-integer(0", "-integer(1"))
    with pytest.raises(RunFileError, match="Hop has changed"):
        resume(out, algorithm=f"{file}:Hop", trials=40)
    with pytest.raises(RunFileError, match="definition"):
        trials(2, 40, algorithm=make_algorithm(f"{file}:Hop", reach=12), out=out, **SLOWLY)
    with pytest.raises(RunFileError, match="holds a run of Hop, not of rSA"):
        resume(out, algorithm="rsa")
    assert out.read_bytes() == before


def test_workers_need_none_of_the_users_code():
    distributed = pytest.importorskip("distributed")

    class Local(Heuristic):
        def propose(self, chain):
            return integer(-20, 0), integer(0, 20)

        def __reduce__(self):
            raise AssertionError("the heuristic itself was sent")

    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "scheduler_kwargs": {"dashboard": False},
    }
    with (
        distributed.LocalCluster(
            n_workers=1, threads_per_worker=1, processes=False, protocol="tcp", **options
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        spread = trials(2, 300, algorithm=Local(), scheduler=client, **SLOWLY)
    assert spread.backend == "dask"
    assert_array_equal(columns(spread.run), columns(trials(2, 300, algorithm=Local(), **SLOWLY).run))


def test_doctors_heuristic_takes_every_operation():
    cases = heuristic_case(), functions_case()
    routines = [routine for case in cases for routine in case.job.algorithm.program]
    assert {each.operation for routine in routines for each in routine.instructions} == {*SPELLINGS}
    assert all(len(np.unique(case.rows[:, 1])) > 3 for case in cases)


@pytest.mark.parametrize("backend", ["reference", "cpu"])
def test_doctors_heuristic_passes(backend):
    first, *_, last = heuristics(Place(backend))
    assert (first.passes(), last.name, last.passes()) == (True, "heuristic-functions", True)


def test_doctors_heuristic_passes_on_a_card(card):
    assert [case.passes() for case in heuristics(Place("cuda", 0))] == [True, True]


def test_doctor_notices_a_wrong_operation(machine):
    machine.change("__fsqrt_rn(", "1.0000001f * __fsqrt_rn(")
    assert [case.passes() for case in heuristics(Place("cuda", 0))] == [False, False]


@pytest.mark.parametrize(
    "name", ["sin", "cos", "exp", "normal", "pow", "lookup", "is_in", "any_of", "all_of"]
)
def test_doctor_notices_one_wrong_bit_of_a_function(monkeypatch, name):
    right = vars(probe).get(name, pow)

    def wrong(*arguments):
        found = right(*arguments)
        if name == "lookup":
            return found[0] ^ 1, found[1]
        return from_word(to_word(found) ^ 1, found.kind)

    monkeypatch.setattr(probe, name, wrong, raising=False)
    assert not functions_case().passes_on(ReferenceBackend())


@pytest.mark.parametrize("case", [heuristic_case, functions_case])
@pytest.mark.parametrize("architecture", [ARCHITECTURES[0], ARCHITECTURES[-1]])
def test_every_operation_compiles_exactly(architecture, case):
    require_tools()
    built = build(variant_of(case().job).source, architecture, OPTIONS)
    assert "warning" not in built.log
    assert INEXACT.findall(built.ptx) == []
