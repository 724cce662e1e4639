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
    """The request makes sense, but is past a stated limit of size, memory or precision.

    Examples
    --------
    >>> import kpzsym as kz
    >>> try:
    ...     kz.simulate(kz.TASEP().at(rho=0.5), L=1000, times=[1e13], runs=1000)
    ... except kz.LimitError as error:
    ...     print(str(error).split("; ")[-1])
    L × time × rate must be at most 1e+15
    """


class ConvergenceError(Refusal):
    """A search, an integral, a solver or an integration did not reach its accuracy.

    Examples
    --------
    >>> import kpzsym as kz
    >>> try:
    ...     kz.tune(kz.TASEP(), zero="G1_11", vary={"rho": 0.4})
    ... except kz.ConvergenceError:
    ...     print("TASEP is KPZ at every density")
    TASEP is KPZ at every density
    """


@contextmanager
def prefixed(start: str) -> Iterator[None]:
    """Put some words, such as a file's name, before the message of a refusal. Its kind stays."""
    try:
        yield
    except Refusal as error:
        raise type(error)(f"{start}{error}") from None
