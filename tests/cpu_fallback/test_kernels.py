"""What the kernels compile to, and how they are cached."""

import os
import re
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

import cpu_fallback
from cpu_fallback.chains.lanes import Work, make_job
from cpu_fallback.jit import assembly, kernel
from cpu_fallback.simd import BROAD, FEATURES, REGISTER_BITS
from gpu_cubes import PSO, RSA, Random


@pytest.mark.skipif(not {"avx2", "fma"} <= FEATURES, reason="reads x86 assembly with AVX2 and FMA")
@pytest.mark.parametrize(("algorithm", "reach"), [(RSA(), 10**5), (PSO(), 10**9), (Random(), 10**5)], ids=str)
def test_kernels_stay_vectorised(algorithm, reach):
    kernels = import_module(f"cpu_fallback.chains.{algorithm.family}")
    job = make_job(2, (-reach, 0), (0, reach), 0, 1, 1)
    work = Work(np.empty(0, np.int64), np.empty((0, 6), np.int64), np.empty(3, np.int64))
    lanes = np.empty((0, 0, 0), np.int64), np.empty((0, 0, 0), np.uint32)
    code = assembly(
        kernels.advance, kernels.SHAPES[-1], job, kernels.make_rules(job, **algorithm.rules), work, *lanes, 0
    )
    register = {512: "zmm", 256: "ymm"}[REGISTER_BITS]
    for instruction in ("vdivps", "vcvtps2dq", "vpmulld", r"vfmadd\d+ps"):
        assert len(re.findall(rf"{instruction}\s.*%{register}", code)) >= BROAD.parts
    assert not re.findall(r"vdivss|vfn?m\w+ss|vcvtt?ss2si|vpextr|vpinsr|fmaf|rintf", code)


def test_an_edit_to_a_callee_is_not_hidden_by_the_cache(tmp_path):
    package = tmp_path / "cpu_fallback"
    package.mkdir()
    for name in ("__init__.py", "jit.py"):
        shutil.copy(Path(cpu_fallback.__file__).with_name(name), package)
    (package / "outer.py").write_text(
        "from .jit import kernel\nfrom .inner import inner\n@kernel\ndef outer(): return inner()"
    )
    script = "from cpu_fallback.outer import outer; print(outer(), len(outer.stats.cache_hits))"

    def answer(value):
        (package / "inner.py").write_text(f"from .jit import inline\n@inline\ndef inner(): return {value}")
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        return subprocess.check_output(
            [sys.executable, "-B", "-c", script], cwd=tmp_path, env=environment
        ).split()

    assert [answer(1), answer(1), answer(2)] == [[b"1", b"0"], [b"1", b"1"], [b"2", b"0"]]


def test_with_nowhere_to_cache_a_kernel_still_compiles_and_says_so(monkeypatch, caplog):
    monkeypatch.setattr("numba.core.caching.CacheImpl._locator_classes", [])
    with caplog.at_level("INFO", "cpu_fallback"):
        assert kernel(lambda value: value + 1)(1) == 2
    assert "NUMBA_CACHE_DIR" in caplog.text
