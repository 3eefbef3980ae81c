"""`verify` reads what people paste and keep, and never passes a line by ignoring part of it."""

import io
import json
import subprocess

import pytest
from hypothesis import given, strategies as st

from gpu_cubes import InputError, Solution, verify
from gpu_cubes.api.verify import MAX_FAULTS_KEPT, verify_file
from gpu_cubes.inputs.equations.parsing import parse_equations
from tests.support import COMMAND, invoke

FORMS = [
    r"\[ {x}^3 + ({y})^3 + ({z})^{{3}} = {k} \]",
    r"\({x}^3 + \left({y}\right)^3 + {{{z}}}^3 = \mathbf{{{k}}}\)",
    r"$$\boxed{{{k} = {x}^{{3}} + ({y})^3 + ({z})^3}}$$",
    r"{k} &= ({x})^3 + ({y})^3 + ({z})^3 \\",
    "**{k}** = *{x}³ + ({y})³ + ({z})³*",
    "*** ({x})^3 + ({y})^3 + ({z})^3 = {k} ***",
    "* `({x})**3 + ({y}) ** 3 + ({z})**3 == {k}`",
    "> 12. _{x}³ + {y}³ + {z}³_ = __{k}__",
    "<li>({x})<sup>3</sup> + ({y})<sup>3</sup> +&nbsp;({z})&sup3; = <b>{k}</b></li>",
    "（{x}）³＋（{y}）³＋（{z}）＾３＝{k}",
    "({x}^3) + ({y}^3) + ({z}^3) = {k}",
    "[12:03:55] Found: {x}^3 + ({y})^3 + ({z})^3 = {k} after 1.5 s, 120 steps (bound 10^6)!",
    "({x}, {y}, {z}) Solution for k = {k}.",
    "k={k}: x={x}, y={y}, z={z}, time=0.3",
    "- k = {k}: {x} {y} {z}",
    "x^3 + y^3 + z^3 = {k} for (x, y, z) = ({x}, {y}, {z})",
    '{{"k": {k}, "x": {x}, "y": {y}, "z": {z}}}',
    "{k}: [{x}, {y}, {z}]",
    "{k} {x} {y} {z}",
    "{k},{x},{y},{z}",
    '"{k}, {x}, {y}, {z}"',
    '"{k:,}","{x:,}","{y:,}","{z:,}"',
    "| {k:,} | {x:,} | {y:,} | {z:,} |",
    "{k:,} = {x:,}³ + ({y:,})³ + ({z:,})³",
]
EXPORT = (
    "trial,solved,evaluations,steps,seconds,x,y,z\n"
    "0,1,98720,98719,0.25,-6,7,-5\n"
    "1,0,500000,499999,1.5,,,\n"
    "2,1,512,511,1e-03,0,1,1\n"
    "3,1,512,511,1e-03,-47,49,-24\n"
)


def check(text, encoding="utf-8", **options):
    return verify_file(io.BytesIO(text.encode(encoding)), **options)


def counts(result):
    return result.true, result.false, result.unreadable, result.empty


@given(st.lists(st.integers(-1200, 1200) | st.integers(-(10**20), 10**20), min_size=4, max_size=4))
def test_every_form_gives_back_the_numbers_that_were_written(numbers):
    k, x, y, z = numbers
    for form in FORMS:
        text = form.format(k=k, x=x, y=y, z=z)
        try:
            assert parse_equations(text) == [(k, (x, y, z))], text
        except InputError:  # "5 100 200" may be one number
            assert form.endswith("{k}: {x} {y} {z}") and 100 <= y < 1000 and abs(x) < 1000, text


@pytest.mark.parametrize(
    ("text", "ks"),
    [
        ("2 = 7³ + -5³ + -6³, 1³ + 1³ + 0³", [2, 2]),
        ("7^3 - 5^3 - 6^3 = 1^3 + 1^3 + 0^3 = 2", [2, 2]),
        ("1^3 + 1^3 + 1^3 = 3; 7^3 - 5^3 - 6^3 = 2 and 29 = 3^3 + 1^3 + 1^3", [3, 2, 29]),
        ("(1, 1, 1) and (4, 4, -5) for k = 3, (7, -5, -6) for k = 2", [3, 3, 2]),
        ("k = 3: (1, 1, 1), (4, 4, -5); k = 2: (7, -5, -6)", [3, 3, 2]),
    ],
)
def test_several_to_a_line_are_all_checked(text, ks):
    assert [(k, bases.k) for k, bases in parse_equations(text)] == [(k, k) for k in ks]
    assert verify(text)
    assert not verify(text.replace("1", "8", 1))


@pytest.mark.parametrize(
    "text",
    [
        *(f"{before}1^3 + 1^3 + 1^3 = 3" for before in ("5 + ", "2*", "2 × ", "t + ", "1^3 + ", "0.", "1/")),
        *(f"1^3 + 1^3 + 1^3 = 3{after}" for after in (" + 1", ".5", ",5", "e5", "x", "²", " * 2", "/2")),
        *(f"1^3 + 1^3 + 1^3 {sign} 3" for sign in ("≠", "!=", ">=", r"\neq", "≡")),
        "1^3 + 1^3 + 1^3 = 3, 1^3 + 2^3 = 3",
        "1^3 + 1^3 + 1^3 = 3 = 2 + 2",
        "1^3 + 1^3 + 1^3 = 3 = 4",
        "1³ + 1³ + 1³³ = 3",
        "1<sup>2</sup> + 1³ + 1³ = 3",
        "1^3 + 1^3 + 1^{3+1} = 3",
        "(1, 1, 1)",
        "3 1 1 1 1",
        "3 1 1 1.5",
    ],
)
def test_arithmetic_is_never_ignored(text):
    with pytest.raises(InputError, match="cannot read"):
        verify(text)


def test_a_bullet_is_named_only_when_it_is_the_cause(capsys):
    for line, code, is_named in [
        ("- 7³ + (-5)³ + (-6)³ = 2", 1, True),
        ("- 2 7 -5 -6", 1, True),
        ("- 5³ + 7³ - 6³ = 2", 0, False),
        ("- 8³ + (-5)³ + (-6)³ = 2", 1, False),
    ]:
        result = invoke(capsys, "verify", line)
        assert (result[0], "bullet" in result[1]) == (code, is_named), line
        assert any("bullet" in fault.reason for fault in check(line).faults) == is_named


def test_the_command_reports_each_equation(capsys):
    code, output, _ = invoke(capsys, "verify", "3 = 1^3 + 1^3 + 1^3 = 4^3 + 4^3 + 5^3", "--json")
    result = json.loads(output)
    assert (code, result["total"], [each["is_solution"] for each in result["equations"]]) == (1, 253, [1, 0])
    assert invoke(capsys, "verify", "2,", "7,", "-5,", "-6")[0] == 0
    assert invoke(capsys, "verify", "10^3", "10", "1", "-1")[0] == 0


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_list_names_its_false_and_unreadable_lines(encoding, newline):
    lines = ["# mine", "2 = 7³ – 5³ – 6³", "", "3 1 1 2", r"\[", "3 1 so far", f"{Solution(4, 4, -5)} # old"]
    result = check(newline.join(lines), encoding)
    assert not result and counts(result) == (2, 1, 1, 0)
    assert [(fault.line, fault.kind) for fault in result.faults] == [(4, "false"), (6, "unreadable")]


@pytest.mark.parametrize(
    "text",
    [
        "k,x,y,z\n2,7,-5,-6\n29,3,1,1\n",
        'sep=;\n"X";"Y";"Z";"K";note\n7;−5;−6;2;"a;b=c"\n3;1;1;29\n',
        "\tk\tx\ty\tz\n0\t2\t7.0\t-5.0\t-6.0\n1\t29\t3.0\t1.0\t1.0\n",
        "| k | x | y | z |\n|--:|--|--|--|\n| **2** | 7 | -5 | -6 |\n| 29 | 3 | 1 | 1 |\n",
        "# x y z k\n7 -5 -6  2\n3  1  1 29\n",
        "# each has k, then x, y, z\n2,7,-5,-6\n29,3,1,1\n",
    ],
)
def test_tables(text):
    assert counts(check(text)) == (2, 0, 0, 0)
    assert counts(check(text.replace("29", "28"))) == (1, 1, 0, 0)


def test_an_export_of_trials_must_agree_on_its_k():
    result = check(EXPORT)
    assert result and (result.k, counts(result)) == (2, (3, 0, 0, 1))
    assert [fault.line for fault in check(EXPORT.replace("-6,7", "-6,8")).faults] == [2]
    assert counts(check(EXPORT, k=3)) == (0, 3, 0, 1)
    assert counts(check(EXPORT.replace("1,0,5", "1,1,5"))) == (3, 0, 1, 0)
    assert counts(check(EXPORT[:-8])) == (2, 0, 1, 1)
    assert check("7 -5 -6\n", k=2) and not check("7 -5 -6\n")
    with pytest.raises(InputError, match="--k"):
        check("x,y,z\n2220422932,-2218888517,-283059966\n")


@pytest.mark.parametrize("text", ["", "k,x,y,z\n", "k,x,y,z\n33,,,\n"])
def test_a_file_without_an_equation_does_not_pass(text):
    assert not check(text)


def test_every_fault_is_reported_but_few_are_kept():
    seen = []
    result = check("4 1 1 1\n" * (MAX_FAULTS_KEPT + 5), on_fault=seen.append)
    assert (result.false, len(seen), len(result.faults)) == (MAX_FAULTS_KEPT + 5,) * 2 + (MAX_FAULTS_KEPT,)


def test_standard_input_and_output_are_utf_8_whatever_the_code_page(monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    text = "3 1 1 1\n2 = 7³ − 5³ − 7³\nλ\n"
    done = subprocess.run([*COMMAND, "verify", "--file", "-"], input=text.encode(), capture_output=True)
    false, unreadable, summary = done.stdout.decode().splitlines()
    assert false == "line 2: Not a solution: 7³ + (-5)³ + (-7)³ = -125, not 2"
    assert unreadable.startswith("line 3: cannot read 'λ'")
    assert (done.returncode, summary) == (1, "1 true, 1 false, 1 unreadable")
