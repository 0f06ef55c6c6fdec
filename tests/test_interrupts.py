"""Ctrl-C is a KeyboardInterrupt wherever it falls, and leaves nothing half-written."""

import os
import signal
import threading
from functools import partial
from pathlib import Path

import numba
import numpy as np
import pytest
from numba.core import event

from tfre_core import ShootingLasso, compare
from tfre_core._support import threads
from tfre_core.datasets import load_prostate
from tfre_core.solvers.compiled import Kernel
from tfre_core.solvers.vectors import dot
from tfre_tools._support.saving import write_whole
from tfre_tools.cli import main

pytestmark = pytest.mark.skipif(os.name != "posix", reason="it calls the C library's raise")


@pytest.fixture(autouse=True)
def as_at_a_terminal():
    """A shell starts its background jobs with SIGINT ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler


c_raise = numba.types.ExternalFunction("raise", numba.int32(numba.int32))


def pressed_inside(number):
    c_raise(number)  # zero is no signal
    return np.zeros(1), np.zeros(1)


@pytest.fixture
def interrupted_kernel():
    """A kernel after its first call, which takes another way."""
    kernel = Kernel(pressed_inside)
    kernel._outer = numba.njit(nogil=True)(pressed_inside)
    kernel(0)
    return partial(kernel, signal.SIGINT.value)


def test_in_a_kernel(interrupted_kernel):
    with pytest.raises(KeyboardInterrupt):
        interrupted_kernel()
    interrupted_kernel.func.loaded = False
    with pytest.raises(KeyboardInterrupt):
        interrupted_kernel()


def test_compare_and_the_command_stop(interrupted_kernel, monkeypatch, tmp_path):
    X, y = load_prostate()
    X.assign(y=y).to_csv(tmp_path / "t.csv", index=False)
    monkeypatch.setattr(ShootingLasso, "fit", lambda *_, **__: interrupted_kernel())
    with pytest.raises(KeyboardInterrupt):
        compare(X, y, {"lasso": ShootingLasso()})
    monkeypatch.chdir(tmp_path)
    # The lasso is the rival in the held-out check, which goes on after an ordinary failure.
    assert main(["fit", "t.csv", "--response", "y", "--method", "msp", "--out", "fit.txt"]) == 130
    assert [path.name for path in tmp_path.iterdir()] == ["t.csv"]


def test_in_a_callback_of_the_compiler_that_swallows_errors():
    class Swallowing(event.Listener):
        def on_start(self, _):
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt:
                return

        def on_end(self, _):
            pass

    kernel = Kernel(lambda: 1)
    kernel._outer = numba.njit(kernel.py_func)
    with event.install_listener("numba:compile", Swallowing()), pytest.raises(KeyboardInterrupt):
        kernel()


def test_the_threads_of_the_folds_end_at_their_next_kernel(monkeypatch):
    monkeypatch.setattr(threads, "_allowed_threads", lambda: 2)
    started = threading.Event()
    endings = []

    def fold(number):
        if number == 0:
            started.wait()
            raise KeyboardInterrupt
        started.set()
        try:
            for _ in range(10**8):
                dot(np.ones(1), np.ones(1), 0, 1)
        except KeyboardInterrupt:
            endings.append("stopped")

    with pytest.raises(KeyboardInterrupt):
        threads.map_in_threads(fold, [0, 1], threads.SMALLEST)
    assert endings == ["stopped"]


@pytest.mark.parametrize(("step", "result"), [("write_bytes", "old"), ("replace", "new")])
def test_files_that_belong_together_are_all_old_or_all_new(tmp_path, monkeypatch, step, result):
    files = [tmp_path / "a", tmp_path / "b"]
    write_whole(dict.fromkeys(files, b"old"))
    original = getattr(Path, step)

    def then_pressed(*arguments):
        original(*arguments)
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(Path, step, then_pressed)
    with pytest.raises(KeyboardInterrupt):
        write_whole(dict.fromkeys(files, b"new"))
    assert [path.read_text() for path in tmp_path.iterdir()] == [result, result]
