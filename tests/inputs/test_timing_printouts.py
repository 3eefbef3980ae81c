"""Timings as R, Slurm, shells and table printers write them."""

import datetime as dt

import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings, strategies as st

from gpu_cubes.errors import InputError
from tests.inputs import test_timings

read = test_timings.read

R_TABLE = """"seconds" "solved"
"1" 10.5 TRUE
"2" 20.5 TRUE
"3" 30.5 TRUE
"4" 40.5 TRUE
"5" 48 TRUE
"6" 100 FALSE
"""
SACCT = """\
JobID           Elapsed      State\x20
------------ ---------- ----------\x20
501_1          00:01:40  COMPLETED\x20
501_2          00:03:20  COMPLETED\x20
501_3          00:05:00  COMPLETED\x20
501_4          01:00:00  COMPLETED\x20
501_5          00:10:00  COMPLETED\x20
501_6        1-00:00:00    TIMEOUT\x20
"""
SACCT_WITH_STEPS = """\
JobID         Partition    Elapsed      State
------------ ---------- ---------- ----------
7                   gpu   00:01:40  COMPLETED
7.batch                   00:01:40  COMPLETED
8                   gpu   01:00:00    TIMEOUT
8.extern                  01:00:01  COMPLETED
"""
SHELL = "\nreal\t0m1.234s\nuser\t0m1.000s\nsys\t0m0.004s\n\nreal\t1m2.500s\nuser\t1m0.000s\nsys\t0m0.000s\n"
FRAME = pd.DataFrame({"seconds": [0.5, 12.25, 3], "solved": [True, False, True]})


@pytest.mark.parametrize(
    ("content", "flags", "ert"),
    [(R_TABLE, [], 50), (SACCT, ["--column", "Elapsed", "--solved", "State=COMPLETED"], 18_240)],
)
def test_the_command_reads_r_and_slurm(cli, tmp_path, content, flags, ert):
    (path := tmp_path / "times.txt").write_text(content)
    code, output, _ = cli("analyze", path, *flags, "--json")
    (run,) = output["runs"]
    assert (code, run["solved"], run["trials"], run["metric"], run["ert"]["value"]) == (
        0,
        5,
        6,
        "seconds",
        ert,
    )


@pytest.mark.parametrize(
    "content",
    [
        '"x"\n"1" 0.5\n"2" 12.25\n"3" 3\n',
        '"run" "seconds"\n"4" 1 0.5\n"9" 2 12.25\n"a b" 3 3\n',
        '"seconds","n"\n"1",0.5,7\n"2",12.25,7\n"3",3,7\n',
        '"seconds";"n"\n"1";0,5;7\n"2";12,25;7\n"3";3;7\n',
        "seconds\tn\n1\t0.5\t7\n2\t12.25\t7\n3\t3\t7\n",
        "run seconds\n1 1 0.5\n2 2 12.25\n3 3 3\n",
        "A title\n   run seconds\n4    1    0.50\n9    2   12.25\n17   3    3.00\n",
        FRAME.to_string(),
        FRAME.set_axis(["a", "b", "c"]).to_string(),
        pd.Series([0.5, 12.25, 3]).to_frame().to_string(),
        '"A title"\n"name","seconds"\n"a",0.5\n"b",12.25\n"c",3\n',
        "n  seconds\n-  -------\n1  0.5\n2  12.25\n3  3\n",
        "seconds\n_______\n0.5\n12.25\n3\n",
        "n,seconds\n---,---\n1,0.5\n2,12.25\n3,3\n",
        "|n|seconds|\n|-|:-:|\n|1|0.5|\n|2|12.25|\n|3|3|\n",
        " n | seconds\n---+--------\n 1 |     0.5\n 2 |   12.25\n 3 |       3\n(3 rows)\n",
        "+---+-----+\n| n | seconds |\n+===+=====+\n| 1 | 0.5 |\n| 2 | 12.25 |\n| 3 | 3 |\n+---+---+\n",
        "┏━━━┳━━━┓\n┃ n ┃ seconds ┃\n┡━━━╇━━━┩\n│ 1 │ 0.5 │\n│ 2 │ 12.25 │\n│ 3 │ 3 │\n└───┴───┘\n",
        "my run  seconds\n------  -------\na b         0.5\n          12.25\nc             3\n",
        "\x1b[1mn\xa0\xa0seconds\x1b[0m\n1  0.5\n2  \x1b[31m12.25\x1b[0m\n3  3\n\x1b[0m",
        ",time,solved\n-,[ms],\n1,500,1\n2,12250,1\n3,3000,1\n",
        "run;seconds;\n1;0,5;cold\n2;12,25;\n3;3;\n",
        "seconds,solved,\n0.5,TRUE,1\n12.25,TRUE,2\n3,TRUE,3\n",
        "0:00.5\n0:12.25\n0:03\n",
        "0.5\n0:12.25\n3\n",
        "0m0,500s\n0m12,250s\n0m3,000s\n",
        "wall time\n500 ms\n12.25 s\n3 secs\n",
        "0,5 s\n12,25 s\n3 s\n",
        "real 0.50\nuser 0.10\nsys 0.00\nreal 12.25\nuser 9.00\nsys 0.00\nreal 3.00\nuser 1.00\nsys 0.00\n",
        pd.to_timedelta(FRAME.seconds, unit="s").to_csv(),
    ],
)
def test_printed_layouts_read_the_same(read, content):
    assert read(content).costs.tolist() == [0.5, 12.25, 3]


def clock(time):
    return (dt.datetime.min + time).strftime("%H:%M:%S.%f")


def minutes(time, form):
    return form.format(time // dt.timedelta(minutes=1), time.seconds % 60, time.microseconds)


WRITERS = [
    str,
    lambda time: str(pd.Timedelta(time)),
    lambda time: pd.Timedelta(time).isoformat(),
    lambda time: f"{time.days}-{clock(time)}",
    lambda time: f"{time.days}.{clock(time)}",
    lambda time: minutes(time, "{}:{:02}.{:06}"),
    lambda time: minutes(time, "{}m{}.{:06}s"),
    lambda time: minutes(time, "{} min {} s {} µs"),
    lambda time: f"{time // dt.timedelta(microseconds=1)}us",
]


@settings(max_examples=150, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(
    times=st.lists(st.timedeltas(dt.timedelta(0), dt.timedelta(40)), min_size=1, max_size=4),
    write=st.sampled_from(WRITERS),
    layout=st.sampled_from([("", "{}"), ("time\n", "{}"), ("id;time\n", "a;{}"), ("time,id\n", '"{}",a')]),
)
def test_a_written_duration_is_read_back_in_seconds(read, times, write, layout):
    header, row = layout
    text = header + "".join(row.format(write(time)) + "\n" for time in times)
    timings = read(text, column="time" if header else None)
    assert timings.costs.tolist() == pytest.approx([time.total_seconds() for time in times], rel=1e-14)
    assert timings.metric == "seconds"


def test_a_shells_time_gives_the_real_time_unless_asked(read):
    assert read(SHELL).costs.tolist() == [1.234, 62.5]
    assert read(SHELL, column="user").costs.tolist() == [1, 60]


def test_a_jobs_steps_are_not_trials(read):
    timings = read(SACCT_WITH_STEPS, column="elapsed", solved="state=completed")
    assert (timings.costs.tolist(), timings.solved.tolist()) == ([100, 3600], [True, False])
    assert "Left out 2 job step(s), such as '7.batch'." in timings.notes


@pytest.mark.parametrize(
    ("content", "costs", "note"),
    [
        ("1:02\n10:00\n", [62, 600], "for minutes and seconds"),
        ("".join(f"14:0{at}:00\n" for at in range(5)), [50_400 + 60 * at for at in range(5)], "times of day"),
    ],
)
def test_a_doubtful_clock_gets_a_note(read, content, costs, note):
    timings = read(content)
    assert timings.costs.tolist() == costs and note in " ".join(timings.notes)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1:02:03\n1:75:00\n", "line 2: '1:75:00' is not a duration"),
        ("1:02:03\n2020-01-01 10:00:00\n1:00:00\n", "line 2: .* is not a duration"),
        ("1m2s\n2s1m\n", "line 2: .* is not a duration"),
        ("1:02:03\n17\n", "give every cost a unit"),
        ("3 s\n-2 s\n", "line 2: '-2' is negative"),
        ("1,234 ms\n7,500 ms\n", "could be 1.234 or 1234"),
        ("00:01:40,1\n00:03:20,0\n", "two columns"),
        ("5M\n7M\n", "no numbers"),
        ("evaluations\n5m\n7m\n", "do not count evaluations"),
        ("1\n--\n2\n", "line 2: '--' is not a number"),
        (SHELL + "Killed\n", "line 9: 'Killed' is not from `time`"),
        ("run seconds\n1 1 200\n2 2 500\n", "no column|header"),
        ("seconds,solved\n1,5,TRUE\n2,7,TRUE\n", "the header has 2 cells"),
        ("run\tseconds\n1\t10\t3\n2\t20\t4\n", "the header has 2 cells"),
    ],
)
def test_what_could_be_misread_is_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)
