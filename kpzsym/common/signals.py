"""Holds back the signals that would end a run, until it has saved what it has."""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

# What a closed terminal or a batch system sends before it kills. Windows has none of them.
_OTHER_ENDINGS = ("SIGHUP", "SIGUSR1", "SIGUSR2", "SIGXCPU")


def ending_signals() -> list[signal.Signals]:
    """List the signals that would end this process, but not one that it ignores, as under nohup."""
    others = [number for number in signal.Signals if number.name in _OTHER_ENDINGS]
    fatal = [number for number in others if signal.getsignal(number) == signal.SIG_DFL]
    return [signal.SIGINT, signal.SIGTERM, *fatal]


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
