"""Mistakes that would run without a sign: a draw frozen into the record, and a misspelt method."""

import random
import sys
import threading

import numpy as np
import pytest

from gpu_cubes.chains.algorithms import make_algorithm
from gpu_cubes.heuristics import Heuristic, random_point
from tests.heuristics.test_mistakes import refusal
from tests.support import invoke

COIN = """import datetime, functools, logging, os, random, secrets, time, timeit, uuid
import numpy as np
from random import random as chance
from time import perf_counter as tick
from gpu_cubes.heuristics import Heuristic, random_point

PYTHONS, NUMPYS, LEGACY = random.Random(1), np.random.default_rng(1), np.random.RandomState(1)
KEPT, bound, now = dict(first=np.random.default_rng(2)), NUMPYS.random, datetime.datetime.now
TABLE = np.random.default_rng(3).random(4)

@functools.cache
def table():
    return NUMPYS.random(4)

def seeded(seed):
    generator = random.Random(seed)
    return [generator.gauss(0, 1) for _ in range(4)]

class Coin(Heuristic):
    OWN, toss = np.random.default_rng(), staticmethod(functools.partial(random.uniform, 0, 1))

    def propose(self, chain):
        x, y = random_point()
        {before}
        return (x, y) if {draw} < 1e30 else (x, -x + 2)
"""


@pytest.fixture
def saved(tmp_path):
    def saved(text, name):
        (tmp_path / "idea.py").write_text(text, encoding="utf-8")
        return f"{tmp_path / 'idea.py'}:{name}"

    return saved


@pytest.mark.parametrize(
    "draw",
    [
        *("random.random()", "chance()", "random.choice([1, 2])", "self.toss()", "PYTHONS.random()"),
        *("random.Random().random()", "random.Random(None).random()", "random.SystemRandom().random()"),
        *("np.random.rand()", "np.random.normal(size=3)[0]", "NUMPYS.random()", "LEGACY.rand()", "bound()"),
        *("self.OWN.random()", "KEPT['first'].random()", "sum(NUMPYS.random() for _ in range(2))"),
        *("np.random.default_rng().random()", "np.random.RandomState().rand()"),
        *("np.random.Generator(np.random.PCG64()).random()", "(lambda: chance())()"),
        *("secrets.randbelow(2)", "os.urandom(1)[0]", "uuid.uuid4().int % 2"),
    ],
)
def test_a_draw_is_refused_at_its_line_though_it_changes_nothing(saved, draw):
    message = refusal(saved(COIN.format(before="", draw=draw), "Coin"))
    assert "idea.py, line 25, `return (x, y) if" in message
    assert "draw with uniform(), integer() or normal()" in message


@pytest.mark.parametrize(
    "draw",
    [
        *("time.time()", "time.monotonic_ns()", "tick()", "timeit.default_timer()", "time.localtime()[0]"),
        *("datetime.datetime.now().year", "datetime.date.today().day", "now().year", "os.times()[0]"),
    ],
)
def test_the_clock_is_refused_at_its_line(saved, draw):
    message = refusal(saved(COIN.format(before="", draw=draw), "Coin"))
    assert "idea.py, line 25, `return (x, y) if" in message
    assert "the clock would be asked only once" in message


@pytest.mark.parametrize(
    ("before", "draw", "line"),
    [
        ("from scipy import stats", "stats.norm.rvs()", 25),
        ("random.seed()", "random.random()", 24),
        ("np.random.seed(None)", "np.random.rand()", 24),
        ("np.random.seed(1)", "random.random()", 25),
        ("own = np.random.default_rng()", "own.random()", 24),
        ("try: chance()\n        except Exception: pass", "0", 24),
        ("", "seeded(None)[0]", 16),
    ],
)
def test_a_draw_is_found_behind_other_code(saved, before, draw, line):
    message = refusal(saved(COIN.format(before=before, draw=draw), "Coin"))
    assert f"idea.py, line {line}, " in message
    assert "this random generator" in message


@pytest.mark.parametrize(
    ("before", "draw"),
    [
        ("", "TABLE[0]"),
        ("", "table()[0]"),
        ("random.seed(1)", "random.gauss(0, 1)"),
        ("np.random.seed(1)", "np.random.rand(4)[0]"),
        ("PYTHONS.seed(1)", "PYTHONS.gauss(0, 1)"),
        ("", "seeded(1)[0] + seeded(2)[0]"),
        ("", "np.random.RandomState(5).rand(4)[0]"),
        ("own = np.random.default_rng(5)", "[own.random() for _ in range(4)][0]"),
        ("from scipy import stats", "stats.norm(0, 1).ppf(0.3) + stats.norm.rvs(random_state=1)"),
        ("logging.getLogger('idea').warning('recording')", "0"),
    ],
)
def test_a_seeded_table_is_a_constant(saved, before, draw):
    found = make_algorithm(saved(COIN.format(before=before, draw=draw), "Coin"))
    assert found == make_algorithm(saved(COIN.format(before="", draw="0"), "Coin"))


def test_a_seed_in_start_does_not_excuse_a_draw_in_a_step(saved):
    text = COIN.format(before="", draw="chance()") + "    def start(self, chain): random.seed(1)"
    assert "line 25" in refusal(saved(text, "Coin"))


class Uniform(Heuristic):
    def propose(self, chain):
        return random_point()


def test_another_threads_draws_are_not_the_heuristics():
    def draw():
        return random.random(), np.random.rand()

    class Patient(Heuristic):
        def propose(self, chain):
            thread = threading.Thread(target=draw)
            thread.start()
            thread.join()
            return random_point()

    assert make_algorithm(Patient).definition == make_algorithm(Uniform).definition


def test_a_debugger_sees_the_methods_and_stays_in_place(saved):
    seen, earlier, coin = set(), sys.gettrace(), saved(COIN.format(before="", draw="chance()"), "Coin")

    def debugger(frame, *_):
        seen.add(frame.f_code)

    sys.settrace(debugger)
    try:
        make_algorithm(Uniform)
        refusal(coin)
        assert sys.gettrace() is debugger
    finally:
        sys.settrace(earlier)
    assert Uniform.propose.__code__ in seen


WALK = """from gpu_cubes.heuristics import Heuristic, nearby, random_point

class Walk(Heuristic):
    def start(self, chain):
        chain.x, chain.y = random_point()

    def propose(self, chain):
        return nearby(chain.x, chain.y, 10)

    def update(self, chain, x, y, energy):
        chain.x, chain.y = x, y
"""
ARGUMENTS = {"start": "chain", "propose": "chain", "update": "chain, x, y, energy"}


@pytest.mark.parametrize(
    ("meant", "written"),
    [
        *(("update", name) for name in ("updat", "udpate", "Update", "_update", "update_state", "accept")),
        *(("start", name) for name in ("strat", "star", "START", "__start__", "on_start", "setup")),
        ("propose", "porpose"),
    ],
)
def test_a_misspelt_method_is_asked_about(saved, meant, written):
    message = refusal(saved(WALK.replace(f"def {meant}", f"def {written}"), "Walk"))
    assert message.endswith(
        f"`def {written}(self, {ARGUMENTS[meant]}):`: nothing calls `{written}`; did you mean `{meant}`?"
    )


@pytest.mark.parametrize(("meant", "written"), [("update", "updte"), ("start", "strat")])
def test_a_misspelt_override_is_asked_about(saved, meant, written):
    child = f"class Child(Walk):\n    def {written}(self, {ARGUMENTS[meant]}): super().{meant}(chain)\n"
    assert f"did you mean `{meant}`?" in refusal(saved(WALK + child, "Child"))


@pytest.mark.parametrize(
    "more",
    [
        "    def update2(self, chain, x, y, energy): ...\nclass Child(Walk): ...",
        "class Child(Walk):\n    def stats(self): ...\n    def update_best(self, chain, x, y, energy): ...",
        "class Child(Walk):\n    def restart(self, chain): return super().propose(chain)\n"
        "    def propose(self, chain): return getattr(self, 're' + 'start')(chain)",
    ],
)
def test_a_helper_may_have_a_like_name(saved, more):
    found = make_algorithm(saved(WALK + more, "Child"))
    assert found.definition == make_algorithm(saved(WALK, "Walk")).definition


@pytest.mark.parametrize(
    ("text", "name", "cause"),
    [
        (COIN.format(before="", draw="random.random()").replace("1e30", "0.5"), "Coin", "line 25"),
        (WALK.replace("def update", "def updat"), "Walk", "did you mean `update`?"),
    ],
    ids=["Coin", "Misspelt"],
)
def test_the_command_refuses_in_one_line(saved, capsys, text, name, cause):
    code, out, errors = invoke(capsys, "trials", 2, "--range", "R3", "-a", saved(text, name))
    assert (code, out, errors.count("\n")) == (2, "", 1)
    assert cause in errors
