"""A base class that keeps dataclasses immutable across pickling."""

from dataclasses import fields
from typing import Any

import numpy as np


class Frozen:
    """A dataclass mixin that pickles only the fields, and restores their arrays as read-only."""

    def __getstate__(self) -> dict[str, Any]:
        return self._own(self.__dict__)

    def __setstate__(self, state: dict[str, Any]) -> None:
        for value in state.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        self.__dict__.update(self._own(state))

    def _own(self: Any, state: dict[str, Any]) -> dict[str, Any]:
        return {field.name: state[field.name] for field in fields(self) if field.name in state}
