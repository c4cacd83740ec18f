"""The exact models in the CPLEX LP format."""

from collections.abc import Iterable, Iterator
from itertools import islice

from scvrpsd.io.files.output import check_output, replacing
from scvrpsd.io.files.places import PathLike
from scvrpsd.model import checks
from scvrpsd.model.instance import Instance
from scvrpsd.model.settings import choose_recourse, without_day_factor
from scvrpsd.solvers.milp.model import MOST_CUSTOMERS, Model, assignment, ingredients, linear


def write_model(
    instance: Instance, path: PathLike, *, formulation: str = "linear", recourse: str | None = None
) -> None:
    """Writes the paper's "linear" or nonlinear "assignment" model as an .lp file.

    `Z_i_r` puts customer `i` at position `r`, and `X_i_j` drives from node `i` to node `j`.
    """
    checks.choice(formulation, "formulation", MOST_CUSTOMERS)
    instance = without_day_factor(instance, "the paper's model", "solve")
    recourse = choose_recourse(instance, recourse, otherwise="detour")
    check_output(path, [".lp"])
    build = linear if formulation == "linear" else assignment
    model = build(*ingredients(instance, recourse, formulation))
    with replacing(path) as scratch, scratch.open("w", encoding="ascii") as file:
        file.writelines(f"{line}\n" for line in _lines(model))


def _wrapped(words: Iterable[str]) -> Iterator[str]:
    """A few words a line, because some readers limit a line's length."""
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
