"""Tests and confidence intervals from ranks, from the chapter ``inference``."""

from ._intervals import rank_intervals
from ._signal import SignalTest, signal_test

__all__ = ["SignalTest", "rank_intervals", "signal_test"]
