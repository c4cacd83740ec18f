"""A name under which stored pickles and programs find `Plan` and `Result`."""

from scvrpsd.model.plan import Plan, Result

__all__ = ["Plan", "Result"]
