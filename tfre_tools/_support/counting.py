"""Measure how a function's cost grows by counting its work, so that no clock is involved."""

import builtins
import copy
import sys
import tracemalloc
from collections.abc import Callable, Sequence, Sized
from types import FrameType
from typing import Any
from unittest import mock

# These read a whole array and allocate nothing. The first three are NumPy's own Python frames.
_REDUCTIONS = {"_sum", "_wrapreduction", "dot", "_builtin_sum"}
_PER_LINE = 20  # a line of Python costs at least as much as this many entries of an array
_BYTES_PER_NUMBER = 8
_SUM = sum


class _TooMuch(BaseException):
    """Ends a count that has passed its limit, even inside ``except Exception``."""


def _builtin_sum(items: Any, /, start: Any = 0) -> Any:
    return _SUM(items, start)


def _size(items: Any) -> int:
    if size := getattr(items, "size", None):
        return size
    return len(items) if isinstance(items, Sized) else 0


def _work(function: Callable[..., Any], arguments: Sequence[Any], limit: float) -> float:
    """Count the lines that are run, the numbers that are allocated and those that are summed."""
    arguments = copy.deepcopy(arguments)
    before = sys.gettrace()
    work = 0.0
    held = 0  # bytes, at the last event

    def count(frame: FrameType, event: str, _: object) -> Any:
        nonlocal work, held
        now, peak = tracemalloc.get_traced_memory()
        work += _PER_LINE + max(peak - held, 0) / _BYTES_PER_NUMBER
        held = now
        code = frame.f_code
        if event == "call" and code.co_name in _REDUCTIONS and code.co_argcount:
            work += _size(frame.f_locals.get(code.co_varnames[0]))
        if work > limit:
            raise _TooMuch
        tracemalloc.reset_peak()
        return count

    tracemalloc.start()
    try:
        with mock.patch.object(builtins, "sum", _builtin_sum):
            try:
                sys.settrace(count)
                function(*arguments)
            finally:
                sys.settrace(before)
    except _TooMuch:
        pass
    finally:
        tracemalloc.stop()
    return work


def growth(
    function: Callable[..., Any], small: Sequence[Any], large: Sequence[Any], most: float
) -> None:
    """Fail if the large arguments take more than ``most`` times the work of the small ones."""
    function(*copy.deepcopy(small))  # imports and compilation are not part of the cost
    limit = most * _work(function, small, float("inf"))
    if _work(function, large, limit) > limit:
        raise AssertionError("The work grows too fast with the size of the input.")
