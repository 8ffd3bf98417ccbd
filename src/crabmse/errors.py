"""The two kinds of failure that are reported in a sentence rather than a traceback."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(ValueError):
    """Something the user wrote is wrong. The message names the file, the key or row, and the fix."""


class RunError(RuntimeError):
    """The inputs are sound but the work could not be finished."""


@contextmanager
def within(place: object) -> Iterator[None]:
    """Prefix any InputError raised inside with the file or key it concerns."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def unknown(kind: str, name: object, known: Iterable[object]) -> InputError:
    """An error for a name that is not among the known ones, with the nearest as the suggested fix."""
    names = [str(each) for each in known]
    near = get_close_matches(str(name), names, n=1)
    hint = f"Did you mean '{near[0]}'? " if near else ""
    listed = ", ".join(names[:40]) + (", ..." if len(names) > 40 else "")
    return InputError(f"unknown {kind} '{name}'. {hint}Choose from: {listed or '(none)'}.")
