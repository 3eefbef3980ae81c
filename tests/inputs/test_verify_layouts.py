"""Lists as other programs print them and as people keep them: a true one passes, and a false one never."""

import io
import json
import re

import pytest
from hypothesis import given, settings, strategies as st

from gpu_cubes import InputError, LineNote, verify, verify_file
from tests.inputs.test_verify import FORMS, check, counts
from tests.support import invoke

# In a layout, K, X, Y and Z stand for one solution, and J, U, V and W for another.
STATING_K = {
    "bare": "K X Y Z\nJ,U,V,W\n",
    "title": "Sums of 3 cubes for 1 ≤ k ≤ 10^30 (2019)\nMade 2024-03-01 12:30\n\nk,x,y,z\nK,X,Y,Z\nJ,U,V,W\n",
    "padded title": "Found so far;;;\n;;;\nk;x;y;z\nK;X;Y;Z\n;;;\nLarger ones;;;\nJ;U;V;W\n",
    "sections": "Small\n=====\nK = (X)^3 + (Y)^3 + (Z)^3\n\nPart 2: large\nJ = (U)^3 + (V)^3 + (W)^3\n",
    "repeated header": "k x y z\nK X Y Z\nMore of them\nx y z k\nU V W J\n",
    "units row": "k,x,y,z\n(target),(int),(int),(int)\nK,X,Y,Z\nJ,U,V,W\n",
    "units in names": "k (target),x [int],y value,z\nK,X,Y,Z\nJ,U,V,W\n",
    "k named above": "target,bases,,\n,x,y,z\nK,X,Y,Z\nJ,U,V,W\n",
    "k named below": ",x,y,z\nk,,,\nK,X,Y,Z\nJ,U,V,W\n",
    "empty columns": ",k,,x,y,z,\n,K,,X,Y,Z,\n,J,,U,V,W,\n",
    "empty columns, no header": ",K,,X,Y,Z,\n,J,,U,V,W,\n",
    "target": "target,x,y,z\nK,X,Y,Z\nJ,U,V,W\n",
    "n": "n\ta\tb\tc\nK\tX\tY\tZ\nJ\tU\tV\tW\n",
    "n counts the rows": "n,x,y,z,Sum\n1,X,Y,Z,K\n2,U,V,W,J\n",
    "formula": "x,y,z,x³ + y³ + z³\nX,Y,Z,K\nU,V,W,J\n",
    "two columns of k": "k,x,y,z,sum\nK,X,Y,Z,K\nJ,U,V,W,J\n",
    "unknown name": "who,ziel,x,y,z\nme,K,X,Y,Z\nyou,J,U,V,W\n",
    "labels": "case,x,y,z\nk=K,X,Y,Z\nk=J,U,V,W\n",
    "pandas' print": "   k  x  y  z\n0  K  X  Y  Z\n1  J  U  V  W\n",
    "R": '"k" "x" "y" "z"\n"1" K X Y Z\n"2" J U V W\n',
    "Markdown": "# Results\n\n| # | $k$ | x | y | z |\n|--|--|--|--|--|\n"
    "| 1 | K | X | Y | Z |\n| 2 | J | U | V | W |\n",
    "triples in a column": 'k,solution\nK,"(X, Y, Z)"\nJ,"(U, V, W)"\n',
    "equations in a column": "k,x,y,z,as\nK,X,Y,Z,(X)^3+(Y)^3+(Z)^3=K\nJ,U,V,W,(U)^3+(V)^3+(W)^3\n",
    "equation padded with cells": "k,x,y,z\nK,X,Y,Z\nJ = (U)^3 + (V)^3 + (W)^3,,,\n",
    "commented header": "# x y z target\nX Y Z K\nU V W J\n",
    "comments": "K X Y Z # J U V W\n% (U)^3 + (V)^3 + (W)^3 = J\nJ U V W\n",
    "commented row": "x,y,z,k\nX,Y,Z,K\n#U,V,W,J\nU,V,W,J\n",
    "headings with k": "k = K\nX Y Z\n\n## Solutions for J\n(U, V, W)\n",
    "titles with k": "Solutions of x³ + y³ + z³ = K\nx,y,z\nX,Y,Z\n[k=J]\nx,y,z\nU,V,W\n",
    "TOML": '[solutions]\nK = [X, Y, Z]\n"J" = [\n  [U, V, W],\n]\n',
    "YAML": "solutions:\n  K: [X, Y, Z]\n  J:\n    - [U, V, W]\n",
    "k said twice": "k=K: (X)^3 + (Y)^3 + (Z)^3 = K\nJ = (U, V, W) = J\n",
    "TOML records": "[[found]]\nk = K\nx = X\ny = Y\nz = Z\n\n[[found]]\nx = U\ny = V\nz = W\nk = J\n",
    "YAML records": "- k: K\n  x: X\n  y: Y\n  z: Z\n- k: J\n  x: U\n  y: V\n  z: 'W'\n",
    "LaTeX": "\\begin{tabular}{rrrr}\n$x$ & $y$ & $z$ & $k$ \\\\ \\hline\n"
    "X & Y & Z & K \\\\\nU & V & W & J\n",
    "k above the table": "Target,K,\nx,y,z\nint64,int64,int64\nX,Y,Z\n=== k = J ===\nU,V,W\n",
    "k in a title": "Solutions for K found so far\nSolution 1: (X, Y, Z)\nJ:\nU V W\n",
    "k after its triple": "[[X, Y, Z], K]\n{U, V, W} -> J\n",
    "dict": "{K: (X, Y, Z), J: [(U, V, W)]}\n",
    "Python's records": "[{'k': K, 'x': X, 'y': Y, 'z': Z}, {'k': J, 'x': U, 'y': V, 'z': W}]\n",
    "JSON records": '[\n {\n  "z": Z,\n  "x": "X",\n  "y": Y,\n  "target": K\n },\n [J, U, V, W]\n]\n',
    "JSON by k": '{"title": "mine", "found": {"K": [X, Y, Z], "J": [[U, V, W]]}}',
    "JSON lines": '{"k": K, "solution": [X, Y, Z]}\n{"x": U, "y": V, "z": W, "k": J, "time": 0.5}\n',
    "PARI": "? f(a)\n%1 = [[K, X, Y, Z], [J, U, V, W]]\n? \n",
    "PARI pairs": "%7 = [[K, [X, Y, Z]~], [J, [U, V, W]~]]\n",
    "PARI sums": "? (X)^3 + (Y)^3 + (Z)^3\n%1 = K\n(09:15) gp > (U)^3+(V)^3+(W)^3 == J\n%2 = 1\n",
    "Mathematica": "In[1]:= FindInstance[x^3 + y^3 + z^3 == K, {x, y, z}, Integers, 1]\n\n"
    "Out[1]= {{x -> X, y -> Y,\n   z -> Z}}\nOut[2]= {J -> {U, V, W}}\n",
    "Maple's sums": "> (X)^3 + (Y)^3 + (Z)^3;\n\n      K\n\n> (U)^3 + (V)^3 + (W)^3;\n\n      J\n",
    "Sage": "sage: (X)^3 + (Y)^3 + (Z)^3\nK\nsage: (U)^3 + (V)^3 + (W)^3 == J\nTrue\n",
    "SymPy": ">>> diophantine(x**3 + y**3 + z**3 - k)\n"
    "Eq((X)**3 + (Y)**3 + (Z)**3, K)\n[{k: J, x: U, y: V, z: W}]\n",
    "Maple": "> isolve(x^3 + y^3 + z^3 = K);\n   {x = X, y = Y, z = Z}\n{k = J, z = W, x = U, y = V}\n",
    "Magma": "[\n    <K, X, Y, Z>,\n    <J, <U, V, W>>\n]\n",
}
# These state no k, and so both of their solutions are X Y Z in some order.
NEEDING_K = {
    "PARI": "%1 = [X, Y, Z]~\n%2 = List([Vecsmall([Y, X, Z])])\n",
    "PARI matrix": "%3 = \n[X Y Z]\n\n[Y X Z]\n",
    "PARI flat matrix": "[X, Y, Z; Y, X, Z]\n",
    "Mathematica": "Out[3]= {{x → X, y → Y, z → Z}, {x -> Y, y -> X, z -> Z}}\n",
    "Mathematica's lists": "Out[4]//InputForm= {{X, Y, Z}, {Y, X, Z}}\n",
    "Mathematica's Reduce": "(x == X && y == Y && z == Z) || (x == Y && y == X && z == Z)\n",
    "Sage": "[[x == X, y == Y, z == Z], [z == Z, y == X, x == Y]]\n",
    "SymPy": "{(X, Y, Z)}\nMatrix([[Y], [X], [Z]])\n",
    "SymPy's logic": "Eq(x, X) & Eq(y, Y) & Eq(z, Z)\n\\left\\{ x : Y, \\  y : X, \\  z : Z\\right\\}\n",
    "Maple": "sols := {x = X, y = Y, z = Z}   (1)\nv := <Y, X, Z>;\n",
    "Magma": "{@ <X, Y, Z> @}\n[* [ Y, X, Z ] *]\n",
    "Magma's sequence": "[ <X, Y, Z>,\n<Y, X, Z> ]\n",
    "other names": "In[1]:= PowersRepresentations[29, 3, 3]\n{a -> X, b -> Y, c -> Z}\n"
    "{x1 = Y, x2 = X, x3 = Z}\n",
    "banners": "Magma V2.28-3  Thu Dec 24 2026 14:00:00\n⎡X  Y  Z⎤\n⎢       ⎥\n⎣Y  X  Z⎦\n",
    "sums": "(X)^3 + (Y)^3 + (Z)^3\nY X Z\n",
    "export with gaps": "trial,solved,x,y,z\n0.0,1.0,X.0,Y.0,Z.0\n1.0,0.0,,,\n2.0,1.0,Y,X,Z\n",
    "export": "trial,solved,x,y,z\n0,1,X,Y,Z\n1,0,,,\n2,1,Y,X,Z\n",
}
LAYOUTS = {
    **{name: (layout, False) for name, layout in STATING_K.items()},
    **{f"{name}, with --k": (layout, True) for name, layout in NEEDING_K.items()},
    **{
        form: (
            "\n".join(form.replace(":,", "").format(k=k, x=x, y=y, z=z) for k, x, y, z in ("KXYZ", "JUVW")),
            False,
        )
        for form in FORMS
        if not form.endswith("{k}: {x} {y} {z}")  # "5 100 200" may be one number
    },
}
PLACE = r"(?<![A-Za-z])([KXYZJUVW])(?![A-Za-z0-9])"
BASES = st.tuples(*[st.integers(-30, 30) | st.integers(-(10**18), 10**18)] * 3)


def filled(layout, first, second):
    """The layout's pieces, of which every other one is a number."""
    rows = [(sum(base**3 for base in bases), *bases) for bases in (first, second)]
    values = dict(zip("KXYZJUVW", rows[0] + rows[1], strict=True))
    return [str(values.get(piece, piece)) for piece in re.split(PLACE, layout)], values["K"]


def passes(pieces, k):
    try:
        return bool(check("".join(pieces), k=k))
    except InputError as error:
        assert "could be k" in str(error)
        return False


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_true_list_passes_in_every_layout(name):
    layout, needs_k = LAYOUTS[name]
    for first, second in [((7, -5, -6), (4, -3, -2)), ((-(10**17) - 3, 123456, 0), (-1, -1, -100))]:
        pieces, k = filled(layout, first, second)
        result = check("".join(pieces), k=k if needs_k else None)
        assert (result.true, result.faults) == (2, ())


@pytest.mark.parametrize("name", LAYOUTS)
@settings(max_examples=4, derandomize=True, deadline=None)
@given(first=BASES, second=BASES, chance=st.randoms(use_true_random=False))
def test_no_list_passes_with_one_digit_changed(name, first, second, chance):
    layout, needs_k = LAYOUTS[name]
    pieces, k = filled(layout, first, second)
    for at in range(1, len(pieces), 2):
        number = pieces[at]
        place = chance.randrange(number.startswith("-"), len(number))
        changed = (
            number[:place] + chance.choice("0123456789".replace(number[place], "")) + number[place + 1 :]
        )
        assert not passes([*pieces[:at], changed, *pieces[at + 1 :]], k if needs_k else None), (at, changed)


EXAMPLES = [
    ("2 = 7^3 - 5^3 - 6^3\n%2 = [7, -5, -5]\n", [], 1, ["line 2: Not a solution", "1 true, 1 false"]),
    ("target,x,y,z\n114,7,-5,-6\n", [], 1, ["= 2, not 114", "0 true, 1 false"]),
    (
        "Out[3]= {{x -> 7, y -> -5, z -> -6}}\n{x: 7, y: -5, z: -6}\n[x == 7, y == -5, z == -6]\n"
        "[7, -5, -6]~\n<7, -5, -6>\n7**3 + (-5)**3 + (-6)**3 == 2\n",
        ["--k", 2],
        0,
        ["6 true, 0 false, 0 unreadable"],
    ),
    (
        "Solutions found so far\n\nk,x,y,z\n2,7,-5,-6\n29,4,-3,-2\n",
        [],
        0,
        ["line 1: note: skipped 'Solutions found so far'", "2 true"],
    ),
    ("[solutions]\n2 = [7, -5, -6]\n29 = [4, -3, -2]\n", [], 0, ["note: skipped '[solutions]'", "2 true"]),
    (
        "k,x,y,z\n33,8866128975287520,-8778405442862230,-2736111468807040\n"
        "33,8.86613E+15,-8.77841E+15,-2.73611E+15\n",
        [],
        1,
        ["keeps only 15 digits", "keeps only 15 digits", "0 true, 2 false"],
    ),
    ("k;x;y;z\n33;8,86613E+15;-8,77841E+15;-2,73611E+15\n", [], 1, ["only 15 digits", "0 true, 1 false"]),
    ("[7, -5, -6]\n", [], 1, ["no k is stated; give --k", "1 unreadable"]),
]


@pytest.mark.parametrize(("text", "flags", "code", "said"), EXAMPLES)
def test_what_the_command_says(capsys, tmp_path, text, flags, code, said):
    (path := tmp_path / "list.txt").write_text(text, encoding="utf-8")
    result, output, _ = invoke(capsys, "verify", "--file", path, *flags)
    assert result == code
    for part, line in zip(said, output.splitlines(), strict=True):
        assert part in line


def test_a_wrong_digit_is_not_blamed_on_a_spreadsheet():
    (fault,) = check("33 8866128975287529 -8778405442862239 -2736111468807040").faults
    assert "spreadsheet" not in fault.reason


def test_a_column_that_could_be_k_is_asked_about():
    text = "goal,x,y,z\n114,7,-5,-6\n"
    with pytest.raises(InputError, match=r"line 2: column 'goal' could be k.*--k"):
        check(text)
    with pytest.raises(InputError, match="unnamed column 1 could be k"):
        check(text.replace("goal", ""))
    with pytest.raises(InputError, match="column 'id' could be k"):
        check(text.replace("goal", "id"))
    with pytest.raises(InputError, match="line 3: column 'goal'"):
        check("goal,x,y,z\n,1,1,0\n114,7,-5,-6\n")
    with pytest.raises(InputError, match="'z2' seems part of a second solution"):
        check("k,x,y,z,x2,y2,z2\n2,7,-5,-6,1,1,1\n")
    answered = check(text, k=2)
    assert answered and answered.notes == (LineNote(2, "column 'goal' is not read"),)
    assert counts(check(",x,y,z,seconds\n0,7,-5,-6,3\n1,1,1,0,4\n")) == (2, 0, 0, 0)


@pytest.mark.parametrize(
    "line",
    [
        "k is 3, x is 1, y is 1 and z is 2",
        "Found 1^3 + 1^3 + 2^2 = 3",
        "Found 1³ + 1³ + two³",
        "x = 1",
        "2: 7^3 - 5^3 - 6^3; 29: 7^3 - 5^3 - 6^3",
        "3,1,one,two",
        "three,1,-1,two",
        "#N/A,#N/A,#N/A,#N/A",
        "3 = 1^3 + 1^3 + 1^3, [3,1,1,2]",
        "3 = 1^3 + 1^3 + 1^3; 3 1 1 2",
        "3 = 1^3 + 1^3 + 1^3 and x=1, y=1",
        "2: (7, -5, -6); 29: (7, -5, -6)",
        "k = 2: (7, -5, -6), 29 -> (7, -5, -6)",
        "goal 114 has (7, -5, -6)",
        "For k = 3 there is a solution 1, 1, 2 too, and 5",
        "Searched for 3 = 1³ + 1³",
        '{"k": 3, "x": 1, "y": 1}',
        '{"k": 3, "u": 1, "v": 1, "w": 2}',
        '{"k": 3, "x": 2, "x": 1, "y": 1, "z": 1}',
        '{"k": 3, "x": 1.5, "y": 1, "z": 1}',
        '{"k": 3, "x": true, "y": 1, "z": 1}',
        '{"k": 3, "all": [1, 1, 1, 1, 1, 2]}',
        '{"k": 3, "solutions": [{"x": 1, "y": 1, "z": 1}, {"x": 1, "y"',
        "[" * 5000 + '"3 1 1 2"' + "]" * 5000,
    ],
    ids=lambda line: line[:60],
)
@pytest.mark.parametrize("header", ["", "k,x,y,z\n"])
def test_what_may_be_a_claim_is_never_skipped(header, line):
    result = check(f"{header}2,7,-5,-6\n{line}\n2,1,1,0\n", k=2)
    assert {fault.line for fault in result.faults} == {2 + bool(header)}


def test_remarks_are_checked_or_named_but_not_counted():
    notes = []
    text = "# 3 1 1 1\n# 1729 = 1^3 + 12^3\n# made on 2024-03-01\n// (1, 2, 3)\n2 7 -5 -6\n"
    result = check(text, on_note=notes.append)
    assert result and result.true == 1 and list(result.notes) == notes
    assert [(note.line, "not checked" in note.text) for note in notes] == [(1, False), (2, True), (4, True)]
    assert json.loads(json.dumps(result.as_dict()))["notes"][0] == {"line": 1, "text": notes[0].text}


def test_a_number_that_was_wrapped_is_whole_again():
    assert check(
        "Out[1]= {{x -> 88661289\\\n75287528, y -> -8778405442862239,\nz -> -2736111468807040}}", k=33
    )


def test_a_result_can_be_pasted_as_an_argument():
    assert verify("Out[1]= {k -> 2, y -> -5, x -> 7, z -> -6}") == verify(2, 7, -5, -6)


@pytest.mark.parametrize(
    "command",
    [
        "solve 2 --bound 1000",
        "solve 29",
        "solve 8 --bound 100 --first",
        "solve -8 --bound 100 --d 1:1000",
        "survey -30:130 --height 40",
        "survey 8 --height 2:1000 --slice 0.1:0.9",
        "survey 39 51 75 87 --height 1e4",
        "survey 2 -6 29 --height 2:1000 --slice 0.1:0.9",
        f"survey 30:36 {' '.join(map(str, range(2, 900, 9)))} --height 40",
        "hunt 2 6 9 11 --beyond 1000",
        "hunt 2 6 9 --primitive --part 1/2 --beyond 1000",
    ],
)
def test_our_own_output_passes_in_every_form(capsys, tmp_path, command):
    run_file = tmp_path / "run.db"
    text = invoke(capsys, *command.split(), "--out", run_file)[1]
    document = invoke(capsys, *command.split(), "--json")[1]
    solutions = json.loads(document)["solutions"]
    indented = json.dumps(json.loads(document), indent=2)
    for output in (text, document, indented, invoke(capsys, "export", run_file)[1]):
        assert counts(check(output)) == (len(solutions), 0, 0, 0), output
        assert not check(re.sub(r"(³ \+ \(?-?|\"y\": -?|\n-?\d+,-?)(?=\d)", r"\g<1>1", output, count=1))
    if "t³ + (-t)³ + 2³ = 8" in text:
        assert not check(text.replace("2³ = 8 for", "2³ = 9 for"))


def test_an_export_in_parquet_is_read_with_its_k(capsys, tmp_path):
    parquet = pytest.importorskip("pyarrow.parquet")
    run_file, table = tmp_path / "run.db", tmp_path / "run.parquet"
    invoke(capsys, "trials", 2, "--range", "R2", "--trials", 1, "--seed", 1, "--out", run_file)
    invoke(capsys, "export", run_file, "--out", table)
    assert counts(verify_file(table)) == (1, 0, 0, 0)
    trials = parquet.read_table(table)
    parquet.write_table(trials.set_column(trials.column_names.index("x"), "x", [[12345]]), table)
    assert counts(verify_file(table)) == (0, 1, 0, 0)
    with pytest.raises(InputError, match="truncated"):
        verify_file(io.BytesIO(table.read_bytes()[:-9]))


def test_a_claim_beside_a_list_of_k_is_still_checked():
    assert not check("For k in {2, 3, 6} and height ≤ 10 there is 1 solution: 1^3 + 1^3 + 2^3 = 3")


def test_a_file_given_as_an_equation_gets_a_hint(capsys, tmp_path):
    (tmp_path / "list.csv").write_text("2,7,-5,-6\n")
    code, _, errors = invoke(capsys, "verify", tmp_path / "list.csv")
    assert code == 2 and "use --file" in errors
