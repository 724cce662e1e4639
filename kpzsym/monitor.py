"""What passes between a long run and its user: a progress bar one way, signals the other."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm

_QUIET = 2  # seconds; a shorter run shows nothing


@contextmanager
def progress_bar(
    done: int, total: int, shown: bool, unit: str = "runs"
) -> Iterator[Callable[[int], None]]:
    """Yield a function that takes the number done."""
    live = hasattr(sys.stderr, "isatty") and sys.stderr.isatty() or "ipykernel" in sys.modules
    with tqdm(
        initial=done,
        total=total,
        unit=f" {unit}",
        unit_scale=True,
        delay=_QUIET,
        mininterval=0.5,
        maxinterval=float("inf"),
        miniters=0,
        smoothing=0.05,
        disable=not shown,
    ) as bar:

        def show(count: int) -> None:
            if bar.update(count - bar.n) and not live:
                bar.mininterval = min(1.5 * bar.mininterval, 600)  # keep a job's log short

        yield show


@contextmanager
def held_signals(*numbers: signal.Signals) -> Iterator[list[int]]:
    """Yield a list that collects these signals, in place of their usual effect."""
    caught: list[int] = []
    process, in_main = os.getpid(), threading.current_thread() is threading.main_thread()
    # A handler that is None was set outside Python, and could not be put back.
    before = {
        int(number): handler
        for number in numbers
        if in_main and (handler := signal.getsignal(number)) is not None
    }

    def hold(number: int, _: object) -> None:
        if os.getpid() == process:
            caught.append(number)
        else:  # a pool's worker that was forked meanwhile must stay mortal
            signal.signal(number, before[number])
            signal.raise_signal(number)

    for number in before:
        signal.signal(number, hold)
    try:
        yield caught
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
