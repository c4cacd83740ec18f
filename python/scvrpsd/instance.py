"""A name under which stored pickles and programs find `Instance`."""

from scvrpsd.model.instance import Instance, Tour

__all__ = ["Instance", "Tour"]
