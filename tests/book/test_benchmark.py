import json
import platform
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from wdebook.benchmark import __main__ as command
from wdebook.benchmark import load, peers, results, timing
from wdebook.benchmark.results import Measurement, Row


@pytest.mark.parametrize("name", peers.SEARCHES)
def test_every_search_gives_the_same_volumes_on_both_sides(name):
    _, draw, _, k, _ = peers.SEARCHES[name]
    ours, theirs = peers.volumes(draw, 500, k)
    assert len(theirs) == 2
    for job in theirs.values():
        np.testing.assert_allclose(ours(), job(), rtol=1e-9)


@pytest.mark.parametrize(
    ("rivals", "arguments", "size"),
    [
        (peers.fixed_grid, [1000], 256**2),
        (peers.automatic_grid, [1000], 256**2),
        (peers.scattered, ["coefficients", 300], 300),
        (peers.scattered, ["fit", 300], 300),
        (peers.table, [], 60),
    ],
)
def test_both_sides_compute_as_many_values(rivals, arguments, size):
    ours, theirs = rivals(*arguments)
    for job in [ours, *theirs.values()]:
        values = np.asarray(job())
        assert np.isfinite(values).all()
        assert values.size == pytest.approx(size, rel=0.01)


def test_a_race_is_warm_in_turn_and_takes_the_fastest_peers_median(monkeypatch):
    clock, calls = [0.0], []
    monkeypatch.setattr(timing, "perf_counter", lambda: clock[0])

    def job(name, *durations):
        remaining = iter(durations)

        def call():
            calls.append(name)
            clock[0] += next(remaining)

        return call

    rivals = {"a": job("a", 10, 9, 9, 1), "b": job("b", 12, 8, 30, 7), "slow": job("slow", 99)}
    assert timing.race(job("ours", 50, 1, 6, 2), rivals) == Measurement(2, 8, "b")
    assert calls == ["ours", "a", "b", "slow"] + 3 * ["ours", "a", "b"]


def test_peak_memory_counts_a_freed_array_and_not_the_parents():
    code = (
        "import numpy; from wdebook.benchmark.processes import peak_memory as peak;"
        "before = peak(); numpy.ones(25_000_000); print(peak() - before)"
    )
    np.ones(75_000_000)
    grown = int(subprocess.check_output([sys.executable, "-c", code]))
    assert grown == pytest.approx(2e8, rel=0.15)


@pytest.fixture
def stored(monkeypatch, tmp_path):
    """Three instant rows in place of the real ones, and a file in place of the book's."""
    rows = [
        Row("quick", "a job", 0.5, lambda: Measurement(0.001, 0.004, "peer")),
        Row("heavy", "memory", 6, lambda: Measurement(7e6, 1e6, "the input", "bytes")),
        Row("alone", "no peer", None, lambda: Measurement(12.34)),
    ]
    monkeypatch.setattr(command, "all_rows", lambda scale=1: rows)
    monkeypatch.setattr(results, "STORED", tmp_path / "results.json")
    results.STORED.write_text("untouched")
    return results.STORED


def test_a_full_run_is_printed_and_stored(stored, capsys):
    command.main([])
    printed = capsys.readouterr().out
    for text in ("1 ms", "≤ 0.5, met", "7 MB", "≤ 6, missed", "12.3 s", "missed: 1 of 2"):
        assert text in printed
    frame = load(stored)
    np.testing.assert_array_equal(frame["ratio"], [0.25, 7, np.nan])
    assert frame["missed"].tolist() == [False, True, False]
    assert frame.attrs["versions"]["numpy"] == np.__version__
    run = json.loads(stored.read_text(encoding="utf-8"))
    assert platform.node() not in run.values()
    assert str(Path.home()) not in str(run)


@pytest.mark.parametrize("arguments", [["--only", "qu|al"], ["--scale", "0.1"]])
def test_a_partial_run_leaves_the_stored_results(stored, arguments, capsys):
    command.main(arguments)
    assert ("heavy" in capsys.readouterr().out) == ("--only" not in arguments)
    with pytest.raises(SystemExit):
        command.main([*arguments, "--output", str(stored)])
    assert stored.read_text() == "untouched"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--only", "nothing"], "No row's name matches"),
        (["--only", "("], "not a regular expression"),
        (["--scale", "0"], "above 0"),
        (["--scale", "nan"], "above 0"),
        (["--output", "no/such/folder.json"], "folder that exists"),
    ],
)
def test_bad_options_are_named(stored, arguments, message, capsys):
    with pytest.raises(SystemExit):
        command.main(arguments)
    assert message in capsys.readouterr().err


def test_real_rows_run_at_a_small_scale(tmp_path):
    file, names = tmp_path / "run.json", ["volumes-k8", "memory-coefficients-large"]
    command.main(["--only", "|".join(names), "--scale", "0.01", "--output", str(file)])
    frame = load(file)
    assert list(frame.index) == names
    assert frame.loc[names[0], "beside"] in ("cKDTree", "pykdtree")
    assert frame.loc[names[1], "theirs"] == 100_000 * 2 * 8
    assert frame.loc[names[1], "ours"] > 0


def test_the_books_results_are_a_full_run_of_the_present_rows():
    frame = load()
    assert frame.attrs["scale"] == 1
    rows = command.all_rows()
    assert list(frame["job"].items()) == [(row.name, row.job) for row in rows]
    np.testing.assert_array_equal(frame["target"], np.array([row.target for row in rows], float))
