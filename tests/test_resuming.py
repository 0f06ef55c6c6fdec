"""Studies on a cluster, and studies that are interrupted."""

import os
import shutil
import signal
import socket
import subprocess
import sys
from functools import cache, partial

import numpy as np
import pandas as pd
import pytest
from scratch_book import ROOT

from tfre_core import MSP, ShootingLasso, compare
from tfre_core.datasets import DecoyDesign, Design, Splits
from tfre_tools._support import digests
from tfre_tools.studies import run_study
from tfre_tools.studies._fingerprint import fingerprint
from tfre_tools.tables import read_table

DESIGNS = {"decoy": DecoyDesign(40, 30), "plain": Design(30, 10, [2, 1])}
METHODS = {"MSP": MSP(), "lasso": ShootingLasso()}

# Run as a script, so that its functions live in __main__ as a notebook's do.
STUDY = """
import os, signal, sys
from tfre_core import MSP
from tfre_core.datasets import DecoyDesign
from tfre_tools.studies import run_study

def design(rng):
    with open("draws", "a") as log:
        log.write("x")
    if os.path.exists("die") and os.path.getsize("draws") == 4:
        os.kill(os.getpid(), signal.SIGKILL)
    return DecoyDesign(40, 30)(rng)

methods = {"MSP": lambda sample: MSP().fit(sample.X, sample.y)}
run_study({"d": design}, methods, 6, n_jobs=1, checkpoint="saved").to_pickle("table")
"""


@pytest.mark.slow
def test_dask_gives_the_table_of_one_worker_and_of_two(tmp_path):
    from distributed import LocalCluster

    methods = METHODS | {"local": lambda sample: ShootingLasso(0.2).fit(sample.X, sample.y)}
    one, two = (run_study(DESIGNS, methods, 4, n_jobs=jobs) for jobs in (1, 2))
    quiet = {"dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(
        n_workers=2, threads_per_worker=2, host="127.0.0.1", local_directory=str(tmp_path), **quiet
    ) as cluster:
        remote = run_study(DESIGNS, methods, 4, scheduler=cluster.scheduler_address)
        where = run_study(
            DESIGNS, methods, 1, scheduler=cluster.scheduler_address,
            measure=lambda fit, sample: {"pid": os.getpid()},
        )  # fmt: skip
        with cluster.get_client() as client:
            assert set(where["pid"]) <= set(client.run(os.getpid).values())
    pd.testing.assert_frame_equal(one, two, check_exact=True)
    pd.testing.assert_frame_equal(one, remote, check_exact=True)


@pytest.mark.slow
def test_a_missing_scheduler_is_named():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(ConnectionError, match="No Dask scheduler answers at"):
            run_study(DESIGNS, METHODS, 1, scheduler=f"tcp://127.0.0.1:{unused.getsockname()[1]}")


@pytest.mark.slow
def test_a_killed_study_resumes_to_the_same_table(tmp_path):
    run = partial(subprocess.run, [sys.executable, "-c", STUDY], cwd=tmp_path, check=False)
    (tmp_path / "die").touch()
    assert run().returncode == -signal.SIGKILL
    (tmp_path / "die").unlink()
    assert run().returncode == 0
    assert len((tmp_path / "draws").read_text()) == 4 + 3
    whole = run_study({"d": DecoyDesign(40, 30)}, {"MSP": MSP()}, 6, n_jobs=1)
    pd.testing.assert_frame_equal(pd.read_pickle(tmp_path / "table"), whole, check_exact=True)


def test_other_settings_are_never_mixed_in(tmp_path):
    def from_source(text, **names):
        return eval(text, names)

    X = np.random.default_rng(0).standard_normal((30, 4))
    changed = X.copy()
    changed[17, 2] += 1
    base = {"designs": {"d": DESIGNS["plain"]}, "methods": {"m": ShootingLasso(0.1)}}
    variants = [
        {},
        {"seed": 1},
        {"designs": {"d": Design(30, 10, [2, 1], scale=2)}},
        *({"designs": {"d": Splits(data, X[:, 2], 20)}} for data in (X, changed)),
        {"methods": {"m": ShootingLasso(0.2)}},
        *({"measure": from_source(f"lambda m, s: {{'v': {k}}}")} for k in (1, 2)),
        *({"measure": from_source("lambda m, s: {'v': k}", k=k)} for k in (3, 4)),
        *({"measure": lambda m, s, k=k: {"v": k}} for k in (5, 6)),
        *({"measure": partial(lambda k, m, s: {"v": k}, k)} for k in (7, 8)),
    ]
    for variant in variants * 2:
        study = partial(run_study, **base | variant, replications=2, n_jobs=1)
        pd.testing.assert_frame_equal(study(checkpoint=tmp_path), study(), check_exact=True)
    assert len(list(tmp_path.iterdir())) == len(variants)


def test_a_damaged_replication_is_run_again(tmp_path):
    study = partial(run_study, DESIGNS, METHODS, 2, n_jobs=1, checkpoint=tmp_path)
    whole = study()
    next(tmp_path.glob("*/1.json")).write_text('{"rows": [')
    pd.testing.assert_frame_equal(study(), whole)


def test_the_store_computes_a_study_once_and_a_miss_can_be_an_error(tmp_path, monkeypatch):
    def design(rng):
        with (tmp_path / "draws").open("a") as log:
            log.write("x")
        return DESIGNS["plain"](rng)

    study = partial(run_study, {"d": design}, METHODS, n_jobs=1)
    monkeypatch.setenv("TFRE_STUDIES", str(tmp_path / "store"))
    computed = study(2)
    monkeypatch.setenv("TFRE_STUDIES_STORED", "1")
    pd.testing.assert_frame_equal(study(2), computed, check_exact=True)
    with pytest.raises(LookupError, match="lacks replication 2 of design 'd'"):
        study(3)
    assert (tmp_path / "draws").read_text() == "xx"


def test_the_code_under_a_cache_counts():
    one, two = (cache(eval(f"lambda: {k}")) for k in (1, 2))
    assert fingerprint(one) != fingerprint(two)


@pytest.mark.parametrize(
    ("file", "matters"),
    [
        ("tfre_core/solvers/cholesky.py", True),
        ("tfre_core/datasets/data/prostate.csv", True),
        ("tfre_tools/studies/_runner.py", True),
        ("tfre_tools/tables/_numbers.py", True),
        ("tfre_tools/rivals.py", True),
        ("tfre_tools/_comparing/evidence.py", True),
        ("tfre_tools/plots/__init__.py", False),
        ("tfre_tools/cli/fit.py", False),
    ],
)
def test_a_study_depends_on_the_core_and_on_the_tools_it_uses(tmp_path, monkeypatch, file, matters):
    def key():
        digests.of_core.cache_clear()
        digests.of_tools.cache_clear()
        return fingerprint(lambda rng: read_table("t.csv", "y"), imports_in_its_body, compare)

    def imports_in_its_body(sample):
        from tfre_tools.rivals import splitting_intervals

        return splitting_intervals(sample.X, sample.y, [0])

    for name, package in (("_CORE", "tfre_core"), ("_TOOLS", "tfre_tools")):
        shutil.copytree(ROOT / package, tmp_path / package, ignore=lambda *_: ["__pycache__"])
        monkeypatch.setattr(digests, name, tmp_path / package)
    before = key()
    with (tmp_path / file).open("a") as source:
        source.write("# changed\n")
    after = key()
    monkeypatch.undo()
    assert key() == before
    assert (after != before) == matters


@pytest.mark.slow
def test_a_study_survives_the_loss_of_the_worker_that_holds_its_data(tmp_path):
    from distributed import LocalCluster

    def dies_once(sample):
        if not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(1)
        return ShootingLasso(0.2).fit(sample.X, sample.y)

    quiet = {"dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(
        n_workers=1, host="127.0.0.1", local_directory=str(tmp_path), **quiet
    ) as cluster:
        remote = run_study(DESIGNS, {"m": dies_once}, 3, scheduler=cluster.scheduler_address)
    assert (tmp_path / "died").exists()
    pd.testing.assert_frame_equal(remote, run_study(DESIGNS, {"m": dies_once}, 3, n_jobs=1))
