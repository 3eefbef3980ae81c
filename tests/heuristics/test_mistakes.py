"""A mistake in a heuristic, its file or its parameters gets one line, which names the user's own."""

import pytest

from gpu_cubes import InputError, trials
from gpu_cubes.chains.algorithms import make_algorithm
from tests.support import invoke

TEMPLATE = """import math, random
import numpy as np
from gpu_cubes.heuristics import *

class Idea(Heuristic):
    radius: int = 3
    heat: float = 0.5

    def start(self, chain):
        chain.n, chain.flag, chain.past = 0, False, [0.0, 0.0]
        {start}

    def propose(self, chain):
        {propose}

    def update(self, chain, x, y, energy):
        {update}
"""
LINES = {"start": 11, "propose": 14, "update": 17}


@pytest.fixture
def write(tmp_path):
    def write(text=TEMPLATE, **bodies):
        bodies = {"start": "pass", "propose": "return random_point()", "update": "pass"} | bodies
        (tmp_path / "idea.py").write_text(text.format(**bodies), encoding="utf-8")
        return f"{tmp_path / 'idea.py'}:Idea"

    return write


def refusal(*arguments, **parameters):
    with pytest.raises(InputError) as caught:
        make_algorithm(*arguments, **parameters)
    assert "\n" not in str(caught.value)
    return str(caught.value)


@pytest.mark.parametrize(
    ("method", "line", "cause"),
    [
        ("update", "if energy < 0.1: chain.n = 1", "use where(condition, a, b)"),
        ("update", "chain.n = min(x, y)", "minimum and maximum"),
        ("update", "chain.flag = 0 < x < 9", "cannot branch"),
        ("update", "while self.radius: pass", "cannot branch"),
        ("update", "while True: chain.n = x + y", "at most 4,000 operations"),
        ("update", "chain.n = energy", "chain.n began as an int"),
        ("update", "chain.flag = x", "a condition is needed"),
        ("update", "chain.flag = x < 1 & energy", "put each comparison in brackets"),
        ("update", "chain.m = x", "chain.m is not set in start"),
        ("update", "chain.n = chain.m", "chain.m is not set in start"),
        ("update", "chain.past = chain.past[1:]", "must stay a list of 2, as in start, not a list of 1"),
        ("update", "chain.past[x] = energy", "only a constant can size or index"),
        ("update", "chain.x_low = x", "belongs to the problem"),
        ("update", "self.radius += 1", "the chain holds state"),
        ("update", "math.log(energy)", "log, exp or sqrt from gpu_cubes.heuristics"),
        ("update", "np.sin(energy)", "does not support ufuncs"),
        ("update", "energy % 2", "an int is needed"),
        ("update", "math.sin(energy)", "sin, cos, power"),
        ("update", "pow(2, 5, x)", "use power(a, b, m)"),
        ("update", "pow(energy, 2, 9)", "an int is needed"),
        ("update", "pow(x, -1, 7)", "use m - 2 for -1"),
        ("update", "pow(x, 3, 0)", "the modulus must be at least 1"),
        ("update", "chain.n = 2 ** x", "round() it"),
        ("update", "any(each < energy for each in chain.past)", "any_of, all_of"),
        ("update", "all([x < 0, y < 0])", "any_of, all_of"),
        ("update", "energy in chain.past", "use is_in(item, items)"),
        ("update", "x % 9 not in {0, 1, 8}", "~is_in(item, items)"),
        ("update", "x in np.arange(3)", "use is_in(item, items)"),
        ("update", "(x, y) in [chain.past]", "use is_in(item, items)"),
        ("update", "(x, y) == (0, 0)", "use is_in(a, [b])"),
        ("update", "(0, 1, 8)[x % 3]", "use lookup(table, index)"),
        ("update", "np.arange(3)[x % 3]", "use lookup(table, index)"),
        ("update", "{0: 1, 1: 5}[x & 1]", "use lookup(list, index)"),
        ("update", "lookup(x, [1, 2])", "and then an index"),
        ("update", "lookup([], x)", "not a list of 0"),
        ("update", "lookup(range(10**9), x)", "1 to 65,536 entries"),
        ("update", "lookup([1, 2], energy)", "an int is needed"),
        ("update", "lookup([(1, 2), (3,)], x)", "not a list of 2 and a list of 1"),
        ("update", "lookup([1, 2**31], x)", "does not fit a 32-bit int"),
        ("update", "where(chain.flag, (x, y), x)", "not a list of 2 and one value"),
        ("update", "is_in((x, y), chain.past)", "must have one shape"),
        ("update", "is_in(x, y)", "is_in needs a list"),
        ("update", "is_in(x, range(10**12))", "at most 4,000 operations"),
        ("update", "any_of([x, y])", "a condition is needed"),
        ("update", "chain.past = [(x, y), (x, y)]", "chain.past[0] must stay one value"),
        ("update", "x + 2**40", "does not fit a 32-bit int"),
        ("update", "x + 'one'", "not 'one'"),
        ("update", "x @ y", "unsupported operand"),
        ("update", "where(x, 1, 2)", "a condition is needed"),
        ("update", "raise SystemExit(0)", "SystemExit"),
        ("start", "chain.more = [0] * self.radius", "class attribute with no annotation"),
        ("start", "chain.more = None", "not None"),
        ("start", "restart_if(True)", "belongs in update"),
        ("propose", "return random.randint(0, self.radius), 0", "draw with uniform(), integer()"),
        ("propose", "return nowhere, 0", "NameError"),
        ("propose", "return (0, 0", "SyntaxError"),
    ],
)
def test_a_mistake_is_shown_with_its_line(write, method, line, cause):
    message = refusal(write(**{method: line}))
    assert f"idea.py, line {LINES[method]}, `{line}`: " in message
    assert cause in message


@pytest.mark.parametrize(
    ("method", "line", "cause"),
    [
        ("propose", "return uniform(), 0", "an int is needed"),
        ("propose", "pass", "must return x and y, not None"),
        ("update", "chain.past.append(energy)", "must stay a list of 2"),
        ("update", "return energy", "must return nothing"),
        ("start", "chain.more = [0] * 200", "at most 128 values"),
        ("start", "chain.more = [(0, 0)] * 70", "at most 128 values"),
    ],
)
def test_a_wrong_outcome_is_shown_with_its_method(write, method, line, cause):
    message = refusal(write(**{method: line}))
    assert f"`def {method}(self, chain" in message
    assert cause in message


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("def propose", "def suggest", "Idea needs a method propose"),
        ("x, y, energy):", "energy):", "takes 3 positional arguments"),
        ("radius: int = 3", "radius: int", "must be an int or a float with a default"),
        ("radius: int = 3", "radius: str = 'wide'", "must be an int or a float with a default"),
        ("radius: int = 3", "radius: int = 2.5", "radius must be a whole number"),
        ("radius: int = 3", "seed: int = 3", "name of a run's own setting"),
        ("(Heuristic)", "", "has no class that derives"),
        ("class Idea", "class Other", "idea.py:Other"),
        ("class Idea(Heuristic)", "class SA(Heuristic): ...\nIdea = SA\nclass Other", "name of a built-in"),
        ("{update}", "pass\nIdea.__name__ = 'my idea'", "must be a Python name"),
        ("{propose}", "return next(self.COUNT), 0\n    COUNT = iter(range(9))", "something else each time"),
    ],
)
def test_a_wrong_definition_is_refused(write, old, new, cause):
    assert cause in refusal(write(TEMPLATE.replace(old, new)))


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--set", "radius"], "NAME=VALUE"),
        (["--set", "algorithm=1"], "NAME=VALUE"),
        (["--set", "width=1"], "no parameter 'width'; it has heat, radius"),
        (["--set", "radius=1", "--radius", "2"], "radius is given twice"),
        (["--set", "radius=1e10"], "radius must be at most"),
        (["--set", "heat=nan"], "heat must be a number"),
        (["--set", "heat=0,5"], "heat must be a number"),
        (["-a", "missing.py:Idea"], "cannot read missing.py"),
    ],
)
def test_the_command_refuses_wrong_flags(write, capsys, flags, cause):
    code, out, errors = invoke(capsys, "trials", 2, "-a", write(), *flags)
    assert (code, out, errors.count("\n")) == (2, "", 1)
    assert cause in errors


def test_parameters_are_read_as_people_type_them(write):
    assert make_algorithm(write(), radius="1,000", heat="−2.5e-1").parameters == {
        "heat": -0.25,
        "radius": 1000,
    }
    assert make_algorithm(write(), heat="10^6").parameters == {"heat": 1e6, "radius": 3}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_is_read_as_windows_saves_it(write, tmp_path, encoding):
    name, path = write(start="pass  # café"), tmp_path / "idea.py"
    plain, text = make_algorithm(name), path.read_text(encoding="utf-8")
    path.write_text(text, encoding=encoding, newline="\r\n")
    assert make_algorithm(name) == plain
    path.write_text(text.replace("random_point()", "nowhere"), encoding=encoding)
    assert "line 14" in refusal(name)


def test_a_k_that_a_heuristic_cannot_hold_is_refused(write):
    with pytest.raises(InputError, match=r"reads chain\.k"):
        trials(2**31, algorithm=write(propose="return chain.k, 0"))
