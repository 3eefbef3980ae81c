"""Layouts that other tools write, in which a plausible reading is a wrong one."""

import json

import pytest
from hypothesis import HealthCheck, given, settings, strategies as st

import gpu_cubes
from gpu_cubes.errors import InputError
from tests.inputs import test_timings

read = test_timings.read

COSTS = [10, 20, 30, 40, 50, 100, 100, 100]
TRACE = "1 90.5\n4 41.2\n9 12.7\n30 3.1\n120 0.4\n500 0.0\n"


def with_outcomes(name, yes, no):
    return f"time,{name}\n" + "".join(f"{cost},{yes if cost < 100 else no}\n" for cost in COSTS)


def hyperfine(*results):
    return json.dumps({"results": results}, indent=2)


@pytest.mark.parametrize(
    ("name", "yes", "no", "option"),
    [
        ("event", 1, 0, "event"),
        ("E", "1.0", "0.0", "e"),
        ("converged", "True", "False", "Converged"),
        ("censor", 0, 1, "censor=0"),
        ("timed out", "no", "yes", "timed out=false"),
        ("d", 2, 1, "d=2"),
        ("gelöst", "WAHR", "FALSCH", "gelöst=wahr"),
        ("answer", "SAT", "TIMEOUT", "answer=sat,unsat"),
        ("why", "", "out of time", "why="),
    ],
)
def test_an_outcome_column_is_pointed_out_until_it_is_named(read, name, yes, no, option):
    table = with_outcomes(name, yes, no)
    ignored = read(table, column="time")
    assert ignored.solved.all() and any(repr(name.lower()) in note for note in ignored.notes)
    named = read(table, solved=option)
    assert (named.costs.tolist(), named.solved.tolist()) == (COSTS, [True] * 5 + [False] * 3)
    assert not any("could mark" in note for note in named.notes)


def test_the_command_takes_the_outcome_column(cli, tmp_path):
    (path := tmp_path / "runs.csv").write_text(with_outcomes("event", 1, 0))
    _, output, _ = cli("analyze", path, "--column", "time", "--solved", "event", "--json")
    run = output["runs"][0]
    assert (run["solved"], run["censored"], run["ert"]["value"]) == (5, 3, 90)


@pytest.mark.parametrize(
    ("content", "options", "costs"),
    [
        ("0\n10.0\n20.5\n", {}, [10, 20.5]),
        ("0\n10\n20\n", {"column": "0"}, [10, 20]),
        ("0.0\n10.0\n", {}, [0, 10]),
        (",0\n0,110\n1,220\n", {}, [110, 220]),
        ("\t0\n0\t1.5\n1\t0.0\n", {}, [1.5, 0]),
        (";0\n0;1,5\n1;2,25\n", {}, [1.5, 2.25]),
        (",Unnamed: 0,0\n0,0,7\n1,1,9\n", {}, [7, 9]),
        ("0,1\n10,1\n20,0\n", {"column": "0", "solved": "1"}, [10, 20]),
        ("# run evaluations\n1 110\n2 220\n", {}, [110, 220]),
        ("# id cost\n1 110\n2 220\n", {"column": "cost"}, [110, 220]),
        ("# my laptop\n#run,seconds\n# warm\n1,0.5\n2,7\n", {}, [0.5, 7]),
        ("A study\n% Columns: seed, seconds\n1\t0.5\n2\t7\n", {}, [0.5, 7]),
        ("# wall time\n0.5\n7\n", {"column": "wall time"}, [0.5, 7]),
        ("# evaluations needed\nlap\n98 720\n12 500\n", {}, [98720, 12500]),
        ("# seconds, cold\n0,5\n12,25\n", {}, [0.5, 12.25]),
        ("98 720\n512\n1 000 000\n", {}, [98720, 512, 10**6]),
        ("1\u00a0110\n2\u00a0220\n", {}, [1110, 2220]),
        ("time until killed\n3\n4\n", {"column": "time until killed"}, [3, 4]),
        ("[run 1]\n3\n4\n", {}, [3, 4]),
    ],
)
def test_headers_are_told_from_rows(read, content, options, costs):
    assert read(content, **options).costs.tolist() == costs


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("1 110\n2 220\n3 330\n", {}, "line 1: '1 110' could be one number or two columns"),
        ("17 110.5\n4 220.25\n", {"decimal": "point"}, "two columns"),
        ("1 110 205\n2 220 417\n", {}, "several columns"),
        ("evaluations\n0 110\n1 220\n2 330\n", {}, "two columns"),
        ("10\n20\n", {"column": "wall"}, "no header, so no column 'wall'"),
        ("10\n20\n", {"column": "10"}, "no column '10'"),
        ("10\n20\n", {"solved": "event"}, "no column 'event' for --solved"),
        ("# id cost\n1 0.5\n2 7\n", {}, "choose with --column from 'id', 'cost'"),
        ("Command exited with non-zero status 1\n0.52\n0.48\n", {}, "line 1: .* is a message"),
        ("\nCommand terminated by signal 9\n0.52\n", {}, "line 2: .* is a message"),
        ("Segmentation fault (core dumped)\n0.52\n", {}, "is a message"),
        ("Warning: slow disk\n0.52\n", {}, "is a message"),
        (f"evaluations raw_y\n{TRACE}", {}, "progress of one run"),
        (f"evaluations best\n{TRACE * 3}", {}, "progress of a few runs"),
        ("evaluations,fitness\n1,-inf\n2,3\n3,3\n4,8\n", {}, "'fitness' only rises"),
        (with_outcomes("censor", 0, 1), {"solved": "censor"}, "may well mean unsolved.*'censor=0'"),
        (with_outcomes("d", 2, 1), {"solved": "d"}, "line 2: d must be 1 or 0"),
        (with_outcomes("status", "ok", "late"), {"solved": "status=okay"}, "only 'ok', 'late'"),
        (with_outcomes("e", 1, 0), {"solved": "e", "column": "e"}, "both the costs and the outcomes"),
        (with_outcomes("e", 1, 0), {"solved": "=1"}, "COLUMN=VALUE"),
        ("% a note\n\n@RELATION runs\n@attribute t numeric\n@data\n10\n", {"column": "t"}, "it is ARFF"),
        ('{"times": [\n1,\n2\n]}', {}, "it is JSON"),
        ("[\n1,\n2\n]", {}, "it is JSON"),
        ('{"time": 1}\n{"time": 2}\n', {}, "it is JSON"),
        ("[" * 100_000, {}, "it is JSON"),
        ('<?xml version="1.0"?>\n<t>\n1\n</t>', {}, "it is XML"),
        ("times:\n  - 1\n  - 2\n", {}, "it is YAML"),
        (b"PAR1\x15\x04", {}, "truncated, damaged or changed .Parquet"),
        (hyperfine({"command": "a", "times": [1]})[:-9], {}, "damaged or cut short"),
        (hyperfine({"command": "a", "mean": 1}), {}, "'a' has no list of times"),
        (hyperfine({"command": "a", "times": [1, None]}), {}, "'a': run 2: 'null' is not a number"),
        (hyperfine({"command": "a", "times": [1, 2], "exit_codes": [0]}), {}, "one exit code for each"),
        (hyperfine({"command": "a", "times": [1]}), {"metric": "evaluations"}, "no column 'evaluations'"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_doubt_or_a_foreign_format_is_named(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


@pytest.mark.parametrize(
    ("content", "options", "note"),
    [
        ("0\n10\n20\n", {}, "pass --column 0"),
        ("0\n10.0\n20.0\n", {}, "heading that pandas writes"),
        ("0,\n1,\n2,\n", {}, "like row numbers"),
        ("The machine was busy today\n10\n", {}, "for a heading"),
        ("10\n20\n", {"column": "seconds", "metric": "seconds"}, "no header"),
        ("# run seconds\n1 0.5\n", {}, "comment on line 1"),
        (f"evaluations g\n{TRACE}", {}, "progress of one run"),
        (f"evaluations raw_y\n{TRACE}", {"column": "evaluations"}, "progress of one run"),
        ("seconds,solved,timeout\n1,1,0\n2,1,1\n", {}, "though 'timeout' could mark"),
    ],
)
def test_a_lesser_doubt_gets_a_note(read, content, options, note):
    assert any(note in said for said in read(content, **options).notes)


def test_a_sorted_sample_is_not_a_trace(read):
    rows = (f"{8 - at},{cost + at},{cost / 50},{int(cost < 100)}\n" for at, cost in enumerate(COSTS))
    assert read("rank,evaluations,seconds,solved\n" + "".join(rows)).notes == ()


@settings(max_examples=60, suppress_health_check=list(HealthCheck))
@given(rows=st.lists(st.tuples(st.integers(0, 1200), st.integers(0, 1200)), min_size=1, max_size=5))
def test_two_bare_columns_are_never_read_as_one(read, rows):
    with pytest.raises(InputError):
        read("".join(f"{first} {second}\n" for first, second in rows))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_hyperfine_gives_a_sample_for_each_command(tmp_path, encoding):
    text = hyperfine(
        {"command": "old", "mean": 3.0, "times": [1.0, 2.0, 3.0, 4.0, 5.0]},
        {"command": "new", "times": [1, 1, 1, 1, 1e0, 7.5, 7.5], "exit_codes": [0, 0, 0, 0, 0, 124, None]},
    )
    (path := tmp_path / "times.json").write_text(text, encoding, newline="\r\n")
    analysis = gpu_cubes.analyze(path)
    assert [(run.name, run.metric, run.sample.successes, run.ert.value) for run in analysis.runs] == [
        ("old", "seconds", 5, 3),
        ("new", "seconds", 5, 4),
    ]
    assert len(analysis.as_dict()["comparisons"]) == 1


def test_other_exit_codes_may_mean_solved(read):
    text = hyperfine({"command": "sat", "times": [1, 2, 9], "exit_codes": [10, 20, 0]})
    assert read(text, solved="exit_codes=10,20").solved.tolist() == [True, True, False]
