"""An audit passes sound files, and fails each kind of false claim."""

import random
import shutil
from fractions import Fraction

import pytest

from gpu_cubes import InputError, audit, hunt
from gpu_cubes.exhaustive.hunt import counts
from gpu_cubes.exhaustive.lattice import cpu
from gpu_cubes.text.numerals import decimal_text
from tests.exhaustive.hunt.test_hunt import CPU, after
from tests.support import DATA, edit, query


@pytest.fixture(scope="module")
def parts(plentiful, tmp_path_factory):
    folder = tmp_path_factory.mktemp("parts")
    for part in (1, 2, 4):
        hunt(beyond=10**14, part=(part, 4), out=folder / f"part{part}.db", **after(1e-7), **CPU)
    return sorted(folder.iterdir())


@pytest.fixture
def file(parts, tmp_path):
    return shutil.copy(parts[0], tmp_path / "<b>part.db")


def test_sound_files_pass_and_gaps_and_overlaps_are_named(parts, file, tmp_path):
    result = audit([*parts, file], report=tmp_path / "audit.html")
    (together,), alone = result.hunts, audit(parts).hunts[0]
    assert (result.status, result.failures) == ("passed", []) and together.gaps
    assert together.overlaps == audit(file).hunts[0].searched and not alone.overlaps
    assert (together.searched, together.witnesses) == (alone.searched, alone.witnesses)
    assert together.witnesses.found == sum(
        query(part, "SELECT count(*) FROM witnesses")[0][0] for part in parts
    )
    assert together.expected_solutions == pytest.approx(
        sum(audit(p).hunts[0].expected_solutions for p in parts)
    )
    page = (tmp_path / "audit.html").read_text(encoding="utf-8")
    assert "found no solution of" in page and "cannot show that nobody" in page and "<b>" not in page


LAST = "(SELECT max(range) FROM ranges)"
FORGERIES = {
    "a changed witness": ("UPDATE witnesses SET z = CAST(z + 3 AS TEXT) WHERE rowid = 7", "1 witness false"),
    "a witness that is no number": ("UPDATE witnesses SET z = x'00' WHERE rowid = 7", "1 witness false"),
    "a repeated witness": (
        "INSERT INTO witnesses SELECT * FROM witnesses WHERE rowid = 7",
        "1 witness repeated",
    ),
    "a stretch with none": (
        "DELETE FROM witnesses WHERE rowid BETWEEN 100 AND 160",
        "were expected, in or around",
    ),
    "no witnesses asked for": ("UPDATE ranges SET reach = 0", "fewer witnesses than are due"),
    "a greater height": ("UPDATE ranges SET highest = highest || '0'", "outside the plan"),
    "a false solution": ("INSERT INTO solutions VALUES ('9', '8', '7')", "1 solution false"),
    "no table": ("DROP TABLE witnesses", "does not hold a hunt"),
    "settings that are none": ("UPDATE run SET settings = '{}'", "damaged"),
    "a worker that found too few": (
        """UPDATE run SET state = '{"devices": {"a": [500, 500], "b": [10, 500]}}'""",
        "b had 10 witnesses",
    ),
}


@pytest.mark.parametrize("forgery", FORGERIES)
def test_a_forgery_fails_and_counts_for_nothing(parts, file, forgery, cli):
    statement, message = FORGERIES[forgery]
    edit(file, statement)
    code, printed, _ = cli("audit", file, parts[1], "--json", "--report", "audit.html")
    assert code == 1 and message in printed["failures"][0]
    assert [each["passed"] for each in printed["files"]] == [False, True]
    assert printed["hunts"] == audit(parts[1]).as_dict()["hunts"]


@pytest.mark.parametrize("is_padded", [False, True], ids=["bare", "with witnesses copied from another piece"])
def test_a_range_that_was_not_searched_fails(file, is_padded):
    ((_, high),) = (
        map(Fraction, row) for row in query(file, f"SELECT low, high FROM ranges WHERE range = {LAST}")
    )
    edit(file, f"UPDATE ranges SET high = '{decimal_text(high + Fraction(2, 10**5))}' WHERE range = {LAST}")
    if is_padded:
        edit(file, f"INSERT INTO witnesses SELECT {LAST}, x, y, z FROM witnesses")
    assert audit(file).status == "failed" and "outside" not in audit(file).failures[0]


def test_a_kernel_that_drops_one_tile_in_twenty_fails(plentiful, tmp_path, monkeypatch):
    honest, dice = cpu.search_strip, random.Random(1)

    def forgetful(strip):
        result = honest(strip)
        return result._replace(
            triples=[each for each in result.triples if strip.tiles < 9000 or dice.random() > 0.05]
        )

    monkeypatch.setattr(cpu, "search_strip", forgetful)
    monkeypatch.setattr(counts, "BLOCKS", ())  # or the run would stop itself
    hunt(beyond=10**14, out=tmp_path / "hunt.db", threads=1, **after(2.2e-6), **CPU)
    (checked,) = audit(tmp_path / "hunt.db").files
    assert checked.witnesses.least_loss < 0.05 and not checked.witnesses.passed


def test_files_of_another_kind_fail_and_missing_ones_are_bad_input(cli, parts):
    code, out, _ = cli("audit", DATA / "format-2-rsa.db", __file__, parts[0])
    assert code == 1 and "does not hold a hunt" in out and "not a gpu-cubes run file" in out
    assert "Failed: 1 of 3 files sound" in out
    with pytest.raises(InputError, match="does not exist"):
        audit(["nothing.db"])
