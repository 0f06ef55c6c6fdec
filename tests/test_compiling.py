"""Interpreted kernels give the compiled fits, and are used only until compiling pays."""

import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
from oracles import awkward_problem
from scipy import sparse
from scratch_book import ROOT
from sklearn.base import clone

import tfre_core
from tfre_core import baselines
from tfre_core.inference import rank_intervals
from tfre_core.solvers import compiled, interpreting

MODELS = [
    tfre_core.ShootingLasso(alphas=8, cv=2),
    tfre_core.ShootingLasso(0.05, positive=True),
    tfre_core.Bridge(0.1, gamma=1.1),
    tfre_core.Bridge(0.1, gamma=1.5),
    tfre_core.AORegressor(0.01),
    tfre_core.RankLasso(0.1),
    tfre_core.RankLasso("cv", alphas=[0.4, 0.2, 0.1], cv=2),
    tfre_core.RankLasso(0.2, solver="qicd", tol=1, max_iter=2),
    tfre_core.TFRE(times=50, eta_list=[0.3]),
    tfre_core.MSP(),
    baselines.ElasticNet(0.1),
    baselines.SCAD(0.2),
    baselines.LLA(0.2),
    baselines.SqrtLasso(0.3),
]


def interpret_everything(monkeypatch):
    """Return a list that gathers the kernels that are called."""
    calls = []

    def interpreted(kernel, *arguments):
        if compiled._thread.interpreting:
            return kernel.in_python(*arguments)
        calls.append(kernel)
        return kernel._interpret(arguments)

    monkeypatch.setattr(compiled.Kernel, "__call__", interpreted)
    return calls


@pytest.mark.filterwarnings("ignore:.*level of its grid")
@pytest.mark.parametrize("model", MODELS, ids=str)
@pytest.mark.parametrize("form", ["tall", "wide", "sparse and weighted"])
def test_an_interpreted_fit_is_the_compiled_one(model, form, monkeypatch):
    X, y = awkward_problem(0, *((40, 6) if form == "tall" else (20, 40)), "correlated")
    data = (X, y)
    if form == "sparse and weighted":
        data = (sparse.csr_array(X * (X > 0)), y, 1 + np.arange(y.size) % 3)
    expected = clone(model).fit(*data)
    calls = interpret_everything(monkeypatch)
    found = clone(model).fit(*data)
    assert calls
    assert found.alpha_ == pytest.approx(expected.alpha_, rel=1e-9)
    np.testing.assert_array_equal(found.get_support(), expected.get_support())
    np.testing.assert_allclose(found.coef_, expected.coef_, atol=1e-7)


@pytest.mark.parametrize("shape", [(40, 6), (16, 20)])
def test_interpreted_intervals_are_the_compiled_ones(shape, monkeypatch):
    X, y = awkward_problem(0, *shape, "correlated")
    expected = rank_intervals(X, y, [0, 1])
    calls = interpret_everything(monkeypatch)
    np.testing.assert_allclose(rank_intervals(X, y, [0, 1]), expected, rtol=1e-4, atol=1e-6)
    assert calls


SMALL = (np.zeros(10), (1.0, np.zeros(interpreting.LARGEST)))
LARGE = (np.zeros(10), (1.0, np.zeros(interpreting.LARGEST + 1)))


@pytest.fixture
def process(monkeypatch):
    """What a new process starts with."""
    monkeypatch.delenv("TFRE_COMPILE")
    return interpreting.Allowance


def test_the_time_is_counted_across_processes(process, tmp_path):
    covered = []
    for _ in range(5):
        allowance = process()
        covered.append(allowance.covers(SMALL, tmp_path / "account"))
        if covered[-1]:
            allowance.spend(0.4 * interpreting.SECONDS)
    assert covered == [True, True, True, False, False]


@pytest.mark.parametrize("name", [None, "no folder/account", "damaged"])
def test_without_an_account_one_process_still_counts(process, tmp_path, name):
    (tmp_path / "damaged").write_bytes(b"\xff 1.0\n")
    account = name and tmp_path / name
    allowance = process()
    assert allowance.covers(SMALL, account)
    allowance.spend(interpreting.SECONDS)
    assert not allowance.covers(SMALL, account)


def test_a_large_problem_or_the_setting_ends_interpreting(process, monkeypatch):
    allowance = process()
    assert [allowance.covers(call, None) for call in (SMALL, LARGE, SMALL)] == [True, False, False]
    monkeypatch.setenv("TFRE_COMPILE", "always")
    assert not process().covers(SMALL, None)


def python(program, folder, **settings):
    """Run a program with a cache of its own, as after an installation."""
    env = os.environ | {"TFRE_COMPILE": "", "NUMBA_CACHE_DIR": str(folder / "cache")} | settings
    command = [sys.executable, "-W", "error", "-c", program]
    done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


FIRST_FIT = """
from tfre_core import TFRE
from tfre_core.datasets import load_prostate
print(TFRE().fit(*load_prostate()).coef_.tolist())
"""


@pytest.mark.slow
def test_a_first_small_fit_compiles_nothing(tmp_path):
    done = python(FIRST_FIT, tmp_path)
    assert done.stderr == ""
    assert not list(tmp_path.rglob("*.nbi"))
    expected = tfre_core.TFRE().fit(*tfre_core.datasets.load_prostate()).coef_
    np.testing.assert_allclose(eval(done.stdout), expected, atol=1e-10)


STEPPING = """
import sys
import numpy as np
from tfre_core import ShootingLasso
seen = set()
sys.settrace(lambda frame, *_: seen.add(frame.f_code.co_name))
X = np.random.default_rng(0).standard_normal((10_001, 2))
assert ShootingLasso(0.1).fit(X, X[:, 0]).get_support().tolist() == [True, False]
assert {"sweep", "shoot"} <= seen
"""


@pytest.mark.slow
def test_with_the_jit_disabled_a_debugger_enters_the_kernels_at_any_size(tmp_path):
    assert python(STEPPING, tmp_path, NUMBA_DISABLE_JIT="1").stderr == ""


ONE_KERNEL = """
import numpy as np
from tfre_core.solvers import interpreting
from tfre_core.solvers.coordinate import violation
interpreting.SECONDS = {seconds}
print(violation(0.0, -3.0, 1.0, False), violation.loaded)
violation(0.0, -4.0, 1.0, False)
"""


@pytest.mark.slow
def test_a_kernel_is_compiled_once_and_again_when_one_that_it_calls_changes(tmp_path):
    def run(seconds):
        done = python(ONE_KERNEL.format(seconds=seconds), tmp_path, PYTHONPATH=str(tmp_path))
        return done.stdout.split(), done.stderr.count("compiling")

    shutil.copytree(ROOT / "tfre_core", tmp_path / "tfre_core", ignore=lambda *_: ["__pycache__"])
    solvers = tmp_path / "tfre_core" / "solvers"
    other = "from .compiled import kernel\n@kernel\ndef pull(c, positive):\n    return {}\n"
    (solvers / "other.py").write_text(other.format(3.0))
    with (solvers / "coordinate.py").open("a") as source:
        source.write("from .other import pull\n")
    assert run(seconds=25) == (["2.0", "False"], 0)
    assert run(seconds=0) == (["2.0", "True"], 1)
    assert run(seconds=25) == (["2.0", "True"], 0)
    (solvers / "other.py").write_text(other.format(15.0))
    assert run(seconds=0) == (["14.0", "True"], 1)
