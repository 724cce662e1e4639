"""The errors that kpzsym raises on purpose. Any other exception is a bug."""

from collections.abc import Iterator
from contextlib import contextmanager


class Refusal(ValueError):
    """kpzsym gives no answer, and its message says why."""


class InputError(Refusal):
    """An argument or a file is wrong, or asks for a state that does not exist.

    Examples
    --------
    >>> import kpzsym as kz
    >>> try:
    ...     kz.TASEP().at(rho=2)
    ... except kz.InputError as error:
    ...     print(str(error)[:18])
    rho=2 has no state
    """


class LimitError(Refusal):
    """The request makes sense, but is past a stated limit of size, memory or precision."""


class ConvergenceError(Refusal):
    """A search, an integral, a solver or an integration did not reach its accuracy."""


@contextmanager
def prefixed(start: str) -> Iterator[None]:
    """Put some words, such as a file's name, before the message of a refusal. Its kind stays."""
    try:
        yield
    except Refusal as error:
        raise type(error)(f"{start}{error}") from None
