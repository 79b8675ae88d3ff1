"""One call into the library at a time, with its warnings and its progress."""

import atexit
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import FrameType

from .errors import CaseWarning

Progress = bool | Callable[[float, str], object]
"""True shows that of a long run on standard error. A function gets the fraction that is done, and a text."""

_lock = threading.RLock()
_watchers: list["Watcher"] = []


def _is_exiting() -> bool:
    """Whether this is a daemon thread, and only such are left."""
    return all(thread.daemon or not thread.is_alive() for thread in threading.enumerate()) and (
        threading.current_thread().daemon
    )


class Watcher:
    """Hears the library during one call."""

    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._started = time.monotonic()
        self._shown = 0.0
        self._has_line = False
        self._warnings: list[str] = []

    def warn(self, text: str) -> None:
        self._warnings.append(text)

    def show(self, fraction: float, seconds: float, text: str) -> None:
        if _is_exiting():
            raise SystemExit
        fraction = min(max(fraction, 0.0), 1.0)
        if callable(self._progress):
            self._progress(fraction, text)
        if self._progress is not True or sys.stderr is None:
            return
        elapsed = time.monotonic() - self._started
        redraws = sys.stderr.isatty() or "ipykernel" in sys.modules
        if elapsed < 2 or elapsed - self._shown < (0.2 if redraws else min(max(elapsed / 2, 2), 60)):
            return
        left = f"  {seconds * (1 - fraction) / fraction:.0f} s left" if fraction > 1e-6 else ""
        line = f"sbpsat: progress: {fraction:4.0%}  {text}{left}"
        print(f"\r{line:<79}" if redraws else line, end="" if redraws else "\n", file=sys.stderr, flush=True)
        self._shown, self._has_line = elapsed, redraws

    def close(self) -> None:
        if self._has_line:
            print(f"\r{'':<79}\r", end="", file=sys.stderr, flush=True)
        for text in dict.fromkeys(self._warnings):
            warnings.warn(text, CaseWarning, stacklevel=_depth_of_caller())


def _depth_of_caller() -> int:
    """How many frames lead from here out of the package, so that a warning names the user's line."""
    frame: FrameType | None = sys._getframe(1)
    depth = 1
    while frame and (
        Path(frame.f_code.co_filename).parent == Path(__file__).parent
        or frame.f_globals.get("__name__") in ("contextlib", "functools")
    ):
        frame, depth = frame.f_back, depth + 1
    return depth


def current() -> Watcher:
    return _watchers[-1]


@contextmanager
def watched(progress: Progress = False) -> Iterator[None]:
    """Every call that may reach Kokkos stands within this. Its warnings come at the end, when the objects are whole."""
    with _lock:
        _watchers.append(Watcher(progress))
        try:
            yield
        finally:
            _watchers.pop().close()


@atexit.register
def _wait_for_other_threads() -> None:
    """A daemon thread must not be within the library when the interpreter goes. It keeps the lock from then on."""
    _lock.acquire()
