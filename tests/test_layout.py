"""The crate's files depend on each other in one direction, and the tests mirror the packages."""

import re
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
CRATE = ROOT / "rust/core/src"
LAYERS = ["model", "simulation", "evaluation", "search", "solve", "exact"]


def expand(tree):
    """The paths of a `use` tree: `a::{b, c::d}` gives (a, b) and (a, c, d)."""
    prefixes, path = [()], ()
    for token in re.findall(r"\w+|[{},]", re.sub(r"\bas \w+", "", tree) + ","):
        if token == "{":
            prefixes.append(prefixes[-1] + path)
        elif token not in ",}":
            path += (token,)
            continue
        elif path:
            yield prefixes[-1] + (path[:-1] if path[-1] == "self" else path)
        if token == "}":
            prefixes.pop()
        path = ()


def dependencies(crate):
    """For each module, the modules that define what it names, seen through re-exports."""
    imports, paths = {}, {}
    for file in crate.rglob("*.rs"):
        if file.stem in ("lib", "tests", "testing"):
            continue
        module = file.relative_to(crate).with_suffix("").parts
        module = module[:-1] if file.stem == "mod" else module
        code = re.sub(r"//.*|(?s:#\[cfg\(test\)\]\s*mod \w+ \{.*)", "", file.read_text("utf-8"))
        used = [path for tree in re.findall(r"\buse ([^;]+);", code) for path in expand(tree)]
        inline = re.findall(r"\b[a-z_]+(?:::\w+)+", re.sub(r"\buse [^;]+;", "", code))
        imports[module] = {path[-1]: path for path in used}
        paths[module] = used + [tuple(path.split("::")) for path in inline]

    def resolve(module, path):
        for name in path:
            source = imports.get(module, {}).get(name)
            if name in ("crate", "super", "self"):
                module = {"crate": (), "super": module[:-1], "self": module}[name]
            elif (*module, name) in imports:
                module = (*module, name)
            elif source and source[0] != name:
                module = resolve(module, source)
            else:
                break
        return module

    def targets(module):
        # A path that ends at a module only brings its name into scope.
        resolved = ((path, resolve(module, path)) for path in paths[module])
        return {found for path, found in resolved if found and found[-1] != path[-1]} - {module}

    return {module: targets(module) for module in paths}


def cycle(graph):
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return ["::".join(module) for module in error.args[1]]
    return []


def test_a_cycle_through_a_re_export_is_found(tmp_path):
    (tmp_path / "a").mkdir()
    (tmp_path / "a/mod.rs").write_text("mod b; mod c; pub use b::B; pub use c::{C, D};")
    (tmp_path / "a/b.rs").write_text("use super::{C, D}; pub struct B;")
    (tmp_path / "a/c.rs").write_text("pub struct C; pub struct D;")
    assert not cycle(dependencies(tmp_path))
    (tmp_path / "a/c.rs").write_text("pub struct C(crate::a::B); pub struct D;")
    assert set(cycle(dependencies(tmp_path))) == {"a::b", "a::c"}


def test_no_module_of_the_crate_is_in_a_cycle():
    assert cycle(dependencies(CRATE)) == []


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_of_the_crate_uses_only_those_before_it(layer):
    graph, allowed = dependencies(CRATE), LAYERS[: LAYERS.index(layer) + 1]
    assert {module[0] for module in graph} == set(LAYERS)
    uses = [(module, used) for module in graph if module[0] == layer for used in graph[module]]
    assert uses
    assert [(module, used) for module, used in uses if used[0] not in allowed] == []


def test_the_folders_of_tests_mirror_the_packages():
    packages = {path.parent.name for path in ROOT.glob("python/scvrpsd/*/__init__.py")}
    assert {path.parent.name for path in ROOT.glob("tests/*/test_*.py")} == packages
