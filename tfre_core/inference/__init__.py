"""Tests and confidence intervals from ranks, from the chapter ``inference``."""

from ._intervals import rank_intervals
from ._multiple import holm
from ._signal import SignalTest, signal_test

__all__ = ["SignalTest", "holm", "rank_intervals", "signal_test"]
