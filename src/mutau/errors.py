"""Refusals and warnings."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple


class MutauError(ValueError):
    """A refusal. The message names the place and says what to change.

    >>> import mutau
    >>> try:
    ...     mutau.average([1.0, 2.0], [0.5, 0.0])
    ... except mutau.MutauError as refusal:
    ...     print(refusal)
    measurement 2: the error is 0; give a positive error, or leave the measurement out
    """


class NotApplicable(MutauError):
    """The data and the options are sound, but this method cannot serve them."""


class Caveat(NamedTuple):
    """A warning that travels with a result: a stable `code` and a `message` for people."""

    code: str
    message: str


@contextmanager
def about(name: str, source: object = None) -> Iterator[None]:
    """Say in any refusal which input it is about."""
    try:
        yield
    except MutauError as refusal:
        place = f"{name} {os.fspath(source)}" if isinstance(source, str | os.PathLike) else name
        if not place or str(refusal).startswith(f"{place}: "):
            raise
        raise MutauError(f"{place}: {refusal}") from None


def listed(names: Iterable[object], most: int = 8) -> str:
    """Names for a message, cut short when there are many."""
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def quoted(text: str, most: int = 60) -> str:
    """Users' text for a message, cut short when it is long."""
    return f"'{text}'" if len(text) <= most else f"'{text[:most]}...'"
