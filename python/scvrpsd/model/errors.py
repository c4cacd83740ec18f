"""The package's exceptions and warnings."""

import os
import sys
import warnings
from contextlib import suppress
from importlib.util import find_spec
from typing import Any

_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep


class InputError(ValueError):
    """A `ValueError` for unusable input. It names the cause and, for a file, the place in it."""


class InputWarning(UserWarning):
    """A warning that the input was used, but looks mistaken or fits the model badly."""


class Interrupted(KeyboardInterrupt):
    """The `KeyboardInterrupt` that Ctrl-C raises during a search.

    Attributes
    ----------
    result
        The `Result` with the best plan found until then.
    """

    def __init__(self, result: Any) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return f"stopped at an expected cost of {self.result.expected_cost:.6g}"


class NodeError(InputError):
    """An invalid value of one node. A file reader uses the attributes to locate it in the file.

    Attributes
    ----------
    field
        The kind of value, such as "mean" or "distance".
    node
        The node's number.
    other
        The column of a matrix, or the axis of a coordinate.
    """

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
    """Raises `InputError` if the optional `module` that `purpose` needs is not installed.

    `package` is the name to install, where that differs from the module's.
    """
    with suppress(ImportError):
        if find_spec(module) is not None:
            return
    raise InputError(f"{purpose} needs a library: pip install {package or module}")
