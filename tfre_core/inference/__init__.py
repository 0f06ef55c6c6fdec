"""Tests, intervals and stable selections, from the chapter ``inference``."""

from ._intervals import rank_intervals
from ._multiple import holm
from ._prediction import PredictionIntervals
from ._signal import SignalTest, signal_test
from ._stability import stable_features

__all__ = [
    "PredictionIntervals",
    "SignalTest",
    "holm",
    "rank_intervals",
    "signal_test",
    "stable_features",
]
