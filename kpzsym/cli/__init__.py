"""The command line. Each command is the function `command` in a module of `commands/`.

Read `options.py` first, which they all share.
"""

import gc
import io
import os
import re
import signal
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

import cyclopts

from .. import __version__
from ..common.errors import Refusal
from ..common.progress import say

COMMANDS = (
    "reproduce",
    "formulas",
    "coeffs",
    "table",
    "tune",
    "simulate",
    "measure",
    "merge",
    "mct",
    "compare",
    "scaling",
    "riemann",
    "steady",
)
_FLAG = re.compile(r"--.*|-h|-[LD][-=\d.].*|-[LD]")
_PATH_FLAGS = ("", "--out", "--input", "--figure", "--")
_INTEGER = re.compile(r"-\d+")  # which the parser takes as it is
_HELP = """Coupled KPZ equations in one dimension: derive, simulate, solve and compare.

Start with `kpzsym reproduce`, which redoes Ferrari, Sasamoto and Spohn (2013).
`kpzsym COMMAND --help` gives a command's options and an example.
"""


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command. Bad input is one line on standard error, and the exit status 2.

    Given `arguments`, it is a guest in another program, and leaves the process's settings alone.
    """
    if arguments is not None:
        _run(list(arguments))
        return
    gc.set_threshold(100_000)  # collecting as SymPy and numba load would take a sixth of the start
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # no Greek letters is no reason to fail
            encoding = "utf-8" if stream.encoding == "ascii" else None
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
    # Dask logs tracebacks for what our errors and warnings say in a line.
    os.environ.setdefault("DASK_LOGGING__DISTRIBUTED", "critical")
    try:
        _run(sys.argv[1:])
    except KeyboardInterrupt:
        _say("kpzsym: interrupted")
        _flush_streams()
        # At once: a thread may be compiling, and would crash as the interpreter shuts down.
        os._exit(128 + signal.SIGINT)
    finally:
        _flush_streams()
        gc.freeze()  # and collecting at the exit another tenth


def _run(tokens: list[str]) -> None:
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            _app(tokens)(_with_negative_values(tokens))
        if sys.stdout is None:
            _fail("standard output is closed, so nothing was printed")
        sys.stdout.flush()
    except BrokenPipeError:  # as in `kpzsym table … | head`
        sys.exit(1)
    except cyclopts.CycloptsError as error:
        command = f"kpzsym {tokens[0]}" if tokens[0] in COMMANDS else "kpzsym"
        _fail(f"{str(error).strip()} See `{command} --help`.")
    except (Refusal, OSError) as error:
        _fail(str(error))
    except MemoryError as error:
        _fail(f"out of memory; ask for less. {error}")


def _flush_streams() -> None:
    """Drop what a stream without a reader still holds, or Python would complain as it exits."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _with_negative_values(tokens: list[str]) -> list[str]:
    """Put a space before values such as -1,0,1 or -pi/2, which would be taken for flags."""
    result, flag = [], ""
    for token in tokens:
        if _FLAG.fullmatch(token):
            flag = token
        elif token.startswith("-") and flag not in _PATH_FLAGS and not _INTEGER.fullmatch(token):
            token = f" {token}"
        result.append(token)
    return result


def _app(tokens: list[str]) -> cyclopts.App:
    app = cyclopts.App(
        name="kpzsym",
        help=_HELP,
        version=__version__,
        default_parameter=cyclopts.Parameter(negative=()),
        print_error=False,
        exit_on_error=False,
        suppress_keyboard_interrupt=False,
        result_action="return_none",
    )
    # Only the commands that may be needed are imported.
    asked = [name for name in COMMANDS if [name] == tokens[:1]]
    if not asked and tokens != ["--version"]:
        asked = list(COMMANDS)
    for order, name in enumerate(asked):
        command = import_module(f".commands.{name}", __name__).command
        app.command(command, name=name, sort_key=order)
    return app


def _say(text: str) -> None:
    say(" ".join(text.split()))


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    _say(f"kpzsym: warning: {message}")


def _fail(message: str) -> NoReturn:
    _say(f"kpzsym: error: {message}")
    sys.exit(2)
