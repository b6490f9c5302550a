"""The one exception that users see, and the wording that messages share."""

import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path

MORE_MEMORY = "Close other programs, or use a computer with more memory."
NO_ACCESS = "If another program, such as Excel, has it open, close it. If not, ask for access."


class UserError(Exception):
    """Something the user can fix. The message names the cause and the remedy."""


class PluginFault(UserError):
    """A failure in a lab's own code. As after a fault of ours, a running session records on."""


@contextmanager
def blaming_plugin(what: str, remedy: str) -> Iterator[None]:
    """Turn a failure of a lab's own code into a `PluginFault` that says where it happened."""
    try:
        yield
    except (UserError, MemoryError):
        raise
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        where = f"{Path(place.filename).name}, line {place.lineno}"
        raise PluginFault(f"{what} has failed: {error!r}, in {where}. {remedy}.") from error


def cause_of(error: Exception) -> str:
    is_memory = isinstance(error, MemoryError)
    return f"There is not enough memory. {MORE_MEMORY}" if is_memory else str(error)


def nearest(word: str, choices: Iterable[str]) -> str:
    """Return the choice that is spelt most like `word`."""
    return get_close_matches(word, list(choices), n=1, cutoff=0)[0]


def listing(names: Iterable[object], most: int = 12) -> str:
    """Join names for a message, and cut the list short if it is long."""
    words = [str(name) for name in names]
    rest = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest or "none"


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, such as "1 trial" or "2 trials"."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"
