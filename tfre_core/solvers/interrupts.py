"""Make Ctrl-C a KeyboardInterrupt in kernels, in the compiler and in the threads of the folds."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


class _Thread(threading.local):
    stop: threading.Event | None = None  # once it is set, this thread should give up


_thread = _Thread()


def obey(stop: threading.Event | None) -> None:
    """Have `check` interrupt this thread once the event is set."""
    _thread.stop = stop


def check() -> None:
    """Raise KeyboardInterrupt if this thread has been told to stop."""
    if _thread.stop is not None and _thread.stop.is_set():
        raise KeyboardInterrupt


@contextmanager
def deferred() -> Iterator[None]:
    """Hold Ctrl-C back until the next `check`, or the end of the context."""
    in_main = threading.current_thread() is threading.main_thread()
    if not in_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    pressed = threading.Event()
    try:
        obey(pressed)
        signal.signal(signal.SIGINT, lambda *_: pressed.set())
        yield
    finally:
        obey(None)
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if pressed.is_set():
        raise KeyboardInterrupt


def unwrap(error: BaseException) -> None:
    """Raise the KeyboardInterrupt behind an error, if there is one.

    Python notices Ctrl-C while numba packs a kernel's result, which makes it a SystemError.
    """
    cause: BaseException | None = error
    while cause is not None:
        if isinstance(cause, KeyboardInterrupt):
            raise KeyboardInterrupt from None
        cause = cause.__cause__
