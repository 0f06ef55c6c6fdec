"""The benchmarks' accuracy check and bookkeeping. Nothing here depends on a clock."""

import os
import subprocess
import sys

import numpy as np
import pytest
from oracles import rank_programme

from benchmarks import (
    concave,
    memory,
    page,
    peers,
    rank,
    report,
    robust,
    scaling,
    startup,
    summary,
    tables,
)
from benchmarks.__main__ import SUITES
from benchmarks.lasso import outside
from benchmarks.lasso.accuracy import GAP, worst_gap
from benchmarks.lasso.problems import LassoProblem, path_of, simulate
from benchmarks.lasso.solvers import SOLVERS
from benchmarks.peers import environment
from benchmarks.rank import accuracy, problems, solvers
from benchmarks.timing import Timed, fastest


@pytest.fixture
def orthogonal():
    """A problem and its exact path, which is a soft threshold."""
    X, y, alphas = simulate(50, 25, 0.0)
    X = np.linalg.qr(X)[0] * np.sqrt(50)
    z = y @ X / 50
    return LassoProblem(X, y, alphas), np.sign(z) * np.maximum(np.abs(z) - alphas[:, None], 0)


def test_the_check_accepts_the_exact_path(orthogonal):
    assert abs(worst_gap(*orthogonal)) < 1e-12


@pytest.mark.parametrize("mistake", [0.01, -0.01, np.nan])
def test_the_check_rejects_one_wrong_coefficient(orthogonal, mistake):
    problem, coefs = orthogonal
    coefs[60, 3] += mistake
    assert worst_gap(problem, coefs) > GAP


def test_the_check_rejects_a_path_that_stops_early(orthogonal):
    problem, coefs = orthogonal
    assert worst_gap(problem, coefs[:-1]) > GAP


@pytest.mark.parametrize("solver", SOLVERS)
def test_every_setting_reaches_the_gap(solver):
    problem = simulate(60, 30, 0.5)
    for name, solve in SOLVERS[solver](problem).items():
        assert worst_gap(problem, solve().answer) <= GAP, name


def test_the_sparse_rows_are_as_full_as_stated_and_their_path_is_checked_alike():
    X, y = tables.words(60, 5_000, 12)
    assert set(np.count_nonzero(X.toarray(), axis=1)) == {12}
    problem = path_of(X.tocsc(), y)
    (solve,) = SOLVERS[report.OURS](problem).values()
    coefs = solve().answer
    assert (
        worst_gap(problem._replace(X=X.toarray()), coefs) <= GAP < worst_gap(problem, 1.1 * coefs)
    )


def test_held_out_errors_are_over_the_first_fits_and_none_is_made_up():
    X, y = np.zeros((4, 1)), np.array([1.0, 1, -1, -1])
    found = [Timed(2.0, np.array([0.0, 5])), Timed(6.0, np.array([3.0, 0])), None]
    times, errors = robust.compare(found, X, y)
    assert times == ["**1×** (2 s)", "**3×** (6 s)", "given up"]
    assert [error.split(" ± ")[0] for error in errors] == ["1", "3.00", "–"]


def test_every_suite_has_its_place_on_the_page():
    assert all(page.read(name, page.FULL).startswith("| ") for name in SUITES)


@pytest.mark.parametrize("name", summary.SECTIONS)
def test_the_speed_page_has_the_figures_of_the_full_tables(name):
    assert page.read(name, page.MANUAL) == summary.SECTIONS[name]()


def test_a_first_fit_starts_from_an_empty_cache_with_and_without_compiling(monkeypatch):
    runs = []

    def pretend(command, env, **_):
        compile(command[-1], "the program", "exec")
        if "NUMBA_CACHE_DIR" in env:
            assert not os.listdir(env["NUMBA_CACHE_DIR"])
        runs.append((env.get("NUMBA_CACHE_DIR"), env.get("TFRE_COMPILE")))

    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(subprocess, "run", pretend)
    monkeypatch.setattr(report, "machine", lambda *_: "")
    startup.run()
    first_fits = len(startup.DATA) * len(startup.ESTIMATORS)
    by_cache = dict(runs)
    assert by_cache.pop(None) == "always"
    assert list(by_cache.values()) == [None, "always"] * first_fits


def test_a_fast_wrong_answer_neither_wins_nor_gets_a_ratio():
    wrong, right = {"wrong": lambda: Timed(0.1, 1.0)}, {"right": lambda: Timed(0.5, 0.0)}
    row = {report.OURS: fastest(wrong | right, abs, GAP), "peer": fastest(wrong, abs, GAP)}
    table = report.ratios("Problem", {"small": row})
    assert table.endswith("| **1×** (0.5 s) |\n| peer | misses the accuracy (0.1 s) |")


def test_an_outside_peer_gets_its_loosest_accurate_tolerance():
    def run(problem, variant, tol):
        return Timed({"slow": 3, "quick": 1}[variant] * -np.log10(tol), tol)

    found = outside.loosest(run, None, ["slow", "quick"], [1e-4, 1e-7, 1e-9], abs, GAP)
    assert (found.setting, found.seconds) == ("quick, tolerance 1e-07", 7)


def test_the_check_of_stationarity_accepts_the_firm_threshold_alone(orthogonal):
    problem, soft = orthogonal
    z = problem.y @ problem.X / 50
    firm = np.where(np.abs(z) > 3 * problem.alphas[:, None], z, 1.5 * soft)
    assert concave.worst_violation("MCP", problem, firm) < 1e-12
    assert concave.worst_violation("MCP", problem, soft) > concave.TARGET


def test_only_the_marked_section_is_rewritten(tmp_path):
    path = tmp_path / "speed.md"
    text = "Before\n<!-- begin results: a -->\n\n{}\n\n<!-- end results: a -->\nAfter\n"
    path.write_text(text.format("old"))
    page.rewrite("a", "new", path)
    with pytest.raises(ValueError, match="begin results: b"):
        page.rewrite("b", "other", path)
    assert path.read_text() == text.format("new")


@pytest.fixture(scope="module")
def rank_optimum():
    return accuracy.optimum(problems.simulate(40, 60, 0))


def test_the_rank_bound_is_tight_and_never_too_high(rank_optimum):
    problem, coef, bound = rank_optimum
    _, least = rank_programme(problem.X, problem.y, np.full(60, problem.alpha))
    assert bound == pytest.approx(least, rel=1e-10)
    for guess in np.zeros(60), -coef, np.ones(60):
        assert accuracy.lower_bound(problem, guess) <= least + 1e-12


@pytest.mark.parametrize("mistake", [1e-4, -1e-4, np.nan])
def test_the_rank_check_rejects_one_wrong_coefficient(rank_optimum, mistake):
    assert rank_optimum.gap(rank_optimum.coef + mistake * np.eye(60)[0]) > accuracy.GAP


def test_every_rank_setting_reaches_the_gap(rank_optimum, monkeypatch):
    """The HiGHS script runs in this interpreter's environment, so nothing is installed."""
    pytest.importorskip("highspy")
    monkeypatch.setattr(peers.Peer, "_python", sys.executable)
    for settings in solvers.SOLVERS.values():
        for name, solve in settings(rank_optimum.problem).items():
            assert rank_optimum.gap(solve().answer) <= accuracy.GAP, name


def test_ratios_are_taken_seed_by_seed_and_need_accuracy():
    ours, theirs = [1.0, 2.0, 4.0], [30.0, 10.0, 80.0]
    assert rank.compare(ours, theirs, True) == ["3", "2 s", "30 s", "**20×**", "5–30"]
    assert "×" not in "".join(rank.compare(ours, theirs, False))


def test_a_failed_install_says_what_is_needed_and_is_tried_again(tmp_path, monkeypatch):
    calls, status = [], 1

    def pretend(command, **_):
        calls.append(command)
        (tmp_path / "TFRE").mkdir(exist_ok=True)
        building = peers.AUTHORS_TFRE.package in command
        return subprocess.CompletedProcess(command, status if building else 0, "no Eigen/Dense")

    monkeypatch.setattr(environment, "HOME", tmp_path)
    monkeypatch.setattr(subprocess, "run", pretend)
    with pytest.raises(environment.PeerError, match=r"(?s)no Eigen/Dense.*libeigen3-dev"):
        peers.AUTHORS_TFRE.install()
    status = 0
    for _ in range(2):
        peers.AUTHORS_TFRE.install()
    assert sum(peers.AUTHORS_TFRE.package in command for command in calls) == 2


@pytest.mark.slow
@pytest.mark.skipif(not memory.STATUS.exists(), reason="resident memory is read from /proc")
def test_the_memory_measure_sees_the_standardised_copy(monkeypatch):
    monkeypatch.setattr(scaling, "REPEATS", 1)  # the memory is that of the first fit
    for cost in scaling.measure(20_000, 200, 0):
        assert 0.9 < (cost.peak - cost.before) / (8 * 20_000 * 200) < 3
