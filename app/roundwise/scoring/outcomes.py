"""What a call of the user's code comes to: an answer, or the reason that there is none. Only the standard library."""

import math
import reprlib
import traceback
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

_MESSAGE_START, _MESSAGE_END = 300, 700
_MOST_CAUSES = 20


class Unscored(Exception):
    """The user's code gave no score for a set. The message completes "it …"."""


class NotANumber(Unscored):
    """It gave NaN."""


def arguments_for(shown: list[Any], ask: str) -> list[Any]:
    """A function that compares takes its two sets one by one."""
    return shown if ask == "compare" else [shown]


def as_answer(returned: object, ask: str) -> Any:
    """As the API takes it: a score, the better set's number or None, or the picked ids."""
    if ask == "score" or (isinstance(returned, float) and math.isnan(returned)):
        return as_score(returned)
    plain = returned.tolist() if hasattr(returned, "tolist") else returned
    if ask == "pick":
        if isinstance(plain, str | bytes | Mapping) or not isinstance(plain, Iterable):
            raise Unscored(f"returned {reprlib.repr(returned)}, which is not a list of the items that are picked")
        return [str(item) for item in plain]
    # True might mean that either is the better one.
    if isinstance(plain, bool) or plain not in (0, 1, None):
        raise Unscored(f"returned {reprlib.repr(returned)}, and not 0 for the first set, 1 for the second, or None")
    return None if plain is None else int(plain)


def as_score(returned: object) -> float:
    """Whatever converts to one finite number: a scalar, or an array, tensor, table or list that holds just one."""
    try:
        value = float(_only_element(returned))
    except OverflowError:
        value = math.inf
    except Exception as error:  # the conversion runs the value's own code
        raise Unscored(f"returned {reprlib.repr(returned)}, which is not a number") from error
    if not math.isfinite(value):
        raise (NotANumber if math.isnan(value) else Unscored)(f"returned {value}, which is not a finite number")
    return value


def _only_element(value: Any) -> Any:
    for unwrap in ("tolist", "to_numpy", "numpy"):  # NumPy and torch; data frames; TensorFlow
        if hasattr(value, unwrap) and type(plain := getattr(value, unwrap)()) is not type(value):
            return _only_element(plain)
    if isinstance(value, list | tuple):
        [only] = value
        return _only_element(only)
    # float() would take these, but they are more often a slip than a score.
    if isinstance(value, bool | str | bytes):
        raise TypeError(type(value))
    return value


def describe_error(error: BaseException, path: str | None = None) -> str:
    """Completes "it …", with the error's first cause, and the last line that it passed in the file at `path`."""
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == path]
    place = f" ({Path(path).name}, line {lines[-1]})" if path and lines else ""
    if isinstance(error, SystemExit):
        return f"exited with {error.code!r}{place}"
    *_, first = _causes(error)
    is_told = first is error or (str(first) and _message(first) in _message(error))
    return f"raised {_summary(error)}{place}{'' if is_told else f', caused by {_summary(first)}'}"


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    for _ in range(_MOST_CAUSES):  # they can form a ring
        if error is None:
            return
        yield error
        if isinstance(error, BaseExceptionGroup):
            error = error.exceptions[0]
        else:
            error = error.__cause__ or (None if error.__suppress_context__ else error.__context__)


def _summary(error: BaseException) -> str:
    message = _message(error)
    if len(message) > _MESSAGE_START + _MESSAGE_END:  # one that quotes a traceback has its cause at the end
        message = f"{message[:_MESSAGE_START]} … {message[-_MESSAGE_END:]}"
    return f"{type(error).__name__}: {message}" if message else type(error).__name__


def _message(error: BaseException) -> str:
    printed = getattr(error, "stderr", None)  # by a program that `subprocess.run` found to have failed
    if isinstance(printed, bytes):
        printed = printed.decode(errors="replace")
    return " ".join(f"{error} {printed if isinstance(printed, str) else ''}".split())
