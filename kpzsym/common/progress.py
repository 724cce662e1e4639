"""Tells the user on standard error that long work is going on.

A terminal or a notebook gets a bar, and a log gets a plain line now and then. A thread does the
writing, so that a single long step, such as compiling, is not silent either.
"""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar

from .display import printable

# Seconds. Work that cannot be counted waits longer, since its first use loads and derives a lot.
QUIET_IF_COUNTED, QUIET_IF_UNCOUNTED = 2.0, 4.0
_BAR_INTERVAL, _LONGEST_LOG_INTERVAL = 0.5, 600

_outermost: ContextVar["Progress | None"] = ContextVar("progress", default=None)


class Progress:
    """The work's title, and how far it is. The worker sets `done` and `detail` as it goes."""

    def __init__(self, title: str, total: int | None, unit: str, done: int) -> None:
        self.title, self.total, self.unit = title, total, unit
        self.done, self.detail = done, ""
        self._done_before, self._start = done, time.monotonic()

    def line(self, with_bar: bool) -> str:
        # Only tqdm's text is used: its bars would fix the process's multiprocessing start method.
        from tqdm import tqdm

        layout = "{elapsed}{postfix}"
        if self.total:
            layout = "{n_fmt}/{total_fmt}{unit}, {elapsed}, {remaining} left, {rate_fmt}{postfix}"
            layout = "{percentage:.0f}%" + ("|{bar:12}| " if with_bar else ", ") + layout
        meter = tqdm.format_meter(
            self.done,
            self.total,
            time.monotonic() - self._start,
            unit=f" {self.unit}",
            unit_scale=True,
            bar_format=layout,
            postfix=self.detail,
            initial=self._done_before,
        )
        return f"kpzsym: {self.title}: {meter}"


@contextmanager
def working(
    title: str, *, total: int | None = None, unit: str = "", done: int = 0, shown: bool = True
) -> Iterator[Progress]:
    """Show progress if this takes more than a few seconds. Work inside other work shows nothing."""
    progress, finished = Progress(title, total, unit, done), threading.Event()
    if _outermost.get() is not None:
        yield progress
        return
    writer = threading.Thread(target=_show, args=(progress, finished), daemon=True)
    token = _outermost.set(progress)
    if shown:
        writer.start()
    try:
        yield progress
    finally:
        _outermost.reset(token)
        finished.set()
        if shown:
            writer.join()


def report(detail: str) -> None:
    """Add a few words to the progress that is being shown, if that has no count of its own."""
    progress = _outermost.get()
    if progress is not None and progress.total is None:
        progress.detail = detail


def say(text: str, end: str = "\n") -> None:
    """Write to standard error. If nobody reads it any more, the work goes on all the same."""
    if sys.stderr is not None:
        with suppress(OSError, ValueError):  # a broken pipe, or a closed stream
            print(printable(text, sys.stderr), end=end, file=sys.stderr, flush=True)


def _show(progress: Progress, finished: threading.Event) -> None:
    interval = QUIET_IF_UNCOUNTED if progress.total is None else QUIET_IF_COUNTED
    if finished.wait(interval):
        return
    if _is_watched():
        width = 0
        while True:
            last, line = finished.is_set(), progress.line(with_bar=True)
            width = max(width, len(line))
            say("\r" + line.ljust(width), end="\n" if last else "")
            if last:
                return
            finished.wait(_BAR_INTERVAL)
    say(progress.line(with_bar=False))
    while not finished.wait(interval):
        say(progress.line(with_bar=False))
        interval = min(1.5 * interval + 0.1, _LONGEST_LOG_INTERVAL)
    if progress.total is not None:
        say(progress.line(with_bar=False))


def _is_watched() -> bool:
    try:
        return "ipykernel" in sys.modules or sys.stderr.isatty()
    except (AttributeError, ValueError):  # no standard error, or a closed one
        return False
