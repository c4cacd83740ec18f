"""Writes the paper's integer programming models in the CPLEX LP format."""

from collections.abc import Iterable, Iterator
from itertools import islice

from scvrpsd.io.files.output import check_output, replacing
from scvrpsd.io.files.places import PathLike
from scvrpsd.model import checks
from scvrpsd.model.choices import Recourse
from scvrpsd.model.instance import Instance
from scvrpsd.model.problem import choose_recourse, without_day_factor
from scvrpsd.solvers.milp.model import MOST_CUSTOMERS, Model, assignment, cost_matrices, linear


def write_model(
    instance: Instance,
    path: PathLike,
    *,
    formulation: str = "linear",
    recourse: Recourse | None = None,
) -> None:
    """Writes one of the paper's single-vehicle models as a CPLEX LP file.

    The variable `Z_i_r` puts customer `i` at position `r`. In the linear model, `X_i_j` is the arc
    from node `i` to node `j`.

    Parameters
    ----------
    instance
        An instance whose customers all have the same demand distribution.
    path
        The .lp file to write.
    formulation
        "linear" (up to 60 customers), or "assignment", which has a quadratic objective (up to 150).
    recourse
        "paper" or "detour". The default is "paper" for normal demands with whole deliveries, and
        "detour" otherwise.

    Raises
    ------
    InputError
        If the instance is too large, its demands differ, or the recourse is "restock".
    """
    checks.choice(formulation, "formulation", MOST_CUSTOMERS)
    instance = without_day_factor(instance, "the paper's model", "solve")
    recourse = choose_recourse(instance, recourse, otherwise="detour")
    check_output(path, [".lp"])
    build = linear if formulation == "linear" else assignment
    model = build(*cost_matrices(instance, recourse, formulation))
    with replacing(path) as scratch, scratch.open("w", encoding="ascii") as file:
        file.writelines(f"{line}\n" for line in _lines(model))


def _wrapped(words: Iterable[str]) -> Iterator[str]:
    """Yields five words per line, because some solvers limit the length of a line."""
    words = iter(words)
    while line := " ".join(islice(words, 5)):
        yield f" {line}"


def _lines(model: Model) -> Iterator[str]:
    names = model.names
    yield "Minimize\n cost:"
    yield from _wrapped(
        f"{cost:+.17g} {name}" for cost, name in zip(model.cost, names, strict=True)
    )
    if model.products is not None and len(model.products[0]):
        yield " + ["
        products = zip(*model.products, strict=True)
        yield from _wrapped(f"{2 * cost:+.17g} {names[a]} * {names[b]}" for a, b, cost in products)
        yield " ] / 2"
    yield "Subject To"
    for rows in model.rows:
        factors = [f"{value:+g} " for value in rows.values]
        for number, columns in enumerate(rows.columns.tolist(), 1):
            terms = (
                factor + names[column] for factor, column in zip(factors, columns, strict=True)
            )
            yield from _wrapped([f"{rows.name}_{number}:", *terms, f"{rows.sense} {rows.limit:g}"])
    spans = list(zip(names, model.lower, model.upper, strict=True))
    if general := [span for span in spans if span[1:] != (0, 1)]:
        yield "Bounds"
        yield from (f" {lower} <= {name} <= {upper}" for name, lower, upper in general)
        yield "General"
        yield from _wrapped(span[0] for span in general)
    yield "Binary"
    yield from _wrapped(span[0] for span in spans if span[1:] == (0, 1))
    yield "End"
