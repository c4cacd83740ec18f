"""A plan as a TSPLIB tour."""

from scvrpsd.files.spelling import tour_numbers
from scvrpsd.model.plan import Plan


def to_tour(plan: Plan) -> str:
    numbers = tour_numbers(plan.instance)
    lines = [
        f"NAME : {' '.join((plan.instance.name or 'tour').split())}",
        f"COMMENT : expected cost {plan.expected_cost!r} under {plan.recourse} recourse",
        "TYPE : TOUR",
        f"DIMENSION : {len(numbers)}",
        "TOUR_SECTION",
        *(numbers[node] for node in [0, *plan.tour]),
        "-1",
        "EOF",
    ]
    return "\n".join(lines) + "\n"
