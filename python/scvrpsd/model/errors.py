"""What the package raises and warns with."""

import os
import sys
import warnings
from contextlib import suppress
from importlib.util import find_spec
from typing import Any

_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and, for a file, the line."""


class InputWarning(UserWarning):
    """Input that can be used, but whose answer deserves doubt."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a solve. `result` is the `Result` with the best tour found until then."""

    def __init__(self, result: Any) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return f"stopped at an expected cost of {self.result.expected_cost:.6g}"


class NodeError(InputError):
    """A bad value that belongs to a node, so that a reader can say where it stood in the file."""

    def __init__(self, message: str, field: str = "", node: int = 0, other: int = 0) -> None:
        super().__init__(message)
        self.field, self.node, self.other = field, node, other


def warn(message: str) -> None:
    """Issues an `InputWarning` that points at the first caller outside this package."""
    level, frame, package = 1, sys._getframe(), _PACKAGE
    while frame.f_back and frame.f_code.co_filename.startswith(package):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, InputWarning, stacklevel=level)


def need(module: str, purpose: str, package: str | None = None) -> None:
    """Refuses `purpose` if an optional library is missing, with a command that installs it."""
    with suppress(ImportError):
        if find_spec(module) is not None:
            return
    raise InputError(f"{purpose} needs a library: pip install {package or module}")
