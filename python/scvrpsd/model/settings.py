"""The former home of three functions of `problem`."""

from scvrpsd.model.problem import choose_recourse, complete_fleet, without_day_factor

__all__ = ["choose_recourse", "complete_fleet", "without_day_factor"]
