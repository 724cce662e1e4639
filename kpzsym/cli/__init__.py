"""The command line. Each command is the function `command` in the module of its name.

Read `options.py` first, which they all share.
"""

import gc
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NoReturn

import cyclopts

from .. import __version__

_COMMANDS = ("reproduce", "coeffs", "table", "simulate", "merge", "mct", "compare", "scaling")
_HELP = """Coupled KPZ equations in one dimension: derive, simulate, solve and compare.

Start with `kpzsym reproduce`, which redoes Ferrari, Sasamoto and Spohn (2013).
`kpzsym COMMAND --help` gives a command's options and an example.
"""


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command. Bad input is one line on standard error, and the exit status 2."""
    tokens = list(sys.argv[1:] if arguments is None else arguments)
    gc.set_threshold(100_000)  # collecting as SymPy and numba load would take a sixth of the start
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a terminal without Greek letters is no reason to fail
            encoding = "utf-8" if stream.encoding == "ascii" else None
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            _app(tokens)(tokens)
        sys.stdout.flush()
    except BrokenPipeError:  # as in `kpzsym table … | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except cyclopts.CycloptsError as error:
        command = f"{tokens[0]} " * (tokens[0] in _COMMANDS)
        _fail(f"{str(error).strip()} See `kpzsym {command}--help`.")
    except (ValueError, OSError) as error:
        _fail(str(error))
    except MemoryError as error:
        _fail(f"out of memory; ask for less. {error}")
    except KeyboardInterrupt:
        _say("kpzsym: interrupted")
        sys.stdout.flush()
        # At once: a thread may be compiling, and would crash as the interpreter shuts down.
        os._exit(128 + signal.SIGINT)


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
    asked = [name for name in _COMMANDS if [name] == tokens[:1]]
    for order, name in enumerate(asked or _COMMANDS * (tokens != ["--version"])):
        command = import_module(f".{name}", __name__).command
        app.command(command, name=name, sort_key=order)
    return app


def _say(text: str) -> None:
    print(" ".join(text.split()), file=sys.stderr, flush=True)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    _say(f"kpzsym: warning: {message}")


def _fail(message: str) -> NoReturn:
    _say(f"kpzsym: error: {message}")
    sys.exit(2)
