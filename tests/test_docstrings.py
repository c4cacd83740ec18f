"""Every public name is in the reference, with a docstring that lists each of its parameters."""

import inspect
import re
from functools import cached_property

import pytest
import scvrpsd
from conftest import ROOT
from scvrpsd import plotting

EXPORTS = {name: getattr(scvrpsd, name) for name in scvrpsd.__all__ if name != "__version__"}


def public():
    """The exports, the plots, and the methods and properties that the package's classes define."""
    found = EXPORTS | {name: getattr(plotting, name) for name in plotting.__all__}
    for cls in filter(inspect.isclass, EXPORTS.values()):
        for base in (base for base in cls.__mro__ if base.__module__.startswith("scvrpsd")):
            for name, member in vars(base).items():
                code = inspect.isroutine(member) or isinstance(member, property | cached_property)
                if code and not name.startswith("_"):
                    found[f"{base.__name__}.{name}"] = getattr(base, name)
    return found


def listed(docstring, title):
    """The names that head the entries in one section of a NumPy docstring."""
    _, *parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", docstring, flags=re.M)
    sections = dict(zip(parts[::2], parts[1::2], strict=True))
    entries = re.findall(r"^([*\w]+(?:, [*\w]+)*)(?: :.*)?$", sections.get(title, ""), re.M)
    return {name.lstrip("*") for entry in entries for name in entry.split(", ")}


@pytest.mark.parametrize("name", public())
def test_the_docstring_lists_each_parameter(name):
    member = public()[name]
    assert member.__doc__
    if not callable(member) or (inspect.isclass(member) and issubclass(member, BaseException)):
        return
    docstring = inspect.cleandoc(member.__doc__)
    parameters = {each for each in inspect.signature(member).parameters if each[0] != "_"}
    # A result is not built by its user, so its fields are attributes, of its class or of a base.
    bases = [inspect.getdoc(base) or "" for base in getattr(member, "__mro__", [])]
    attributes = {each for text in bases for each in listed(text, "Attributes")}
    assert parameters - {"self"} <= listed(docstring, "Parameters") | attributes
    assert listed(docstring, "Parameters") <= parameters


def test_the_reference_has_every_export():
    pages = "".join(page.read_text("utf-8") for page in ROOT.glob("docs/reference/*.md"))
    assert set(EXPORTS) <= set(re.findall(r"^::: scvrpsd\.(\w+)$", pages, re.M))
