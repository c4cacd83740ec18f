"""The examples in the README and the manual run as written."""

import re
import shlex
import shutil

import pytest
from conftest import ROOT


@pytest.mark.parametrize("page", ["README.md", "docs/api.md"])
def test_the_examples_run(page, run, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    blocks = re.findall(r"```(python|console)\n(.*?)```", (ROOT / page).read_text("utf-8"), re.S)
    assert {kind for kind, _ in blocks} == {"python", "console"}
    names = {}
    for kind, text in blocks:
        if kind == "python":
            exec(text, names)
        else:
            for line in text.replace("\\\n", "").splitlines():
                assert run(*shlex.split(line.removeprefix("$ scvrpsd ")))[0] == 0, line


def test_the_sample_table_and_matrix_read(save):
    from scvrpsd import read

    table, matrix = re.findall(r"```text\n(.*?)```", (ROOT / "docs/formats.md").read_text(), re.S)
    instance = read(save("a.csv", table), capacity=9000, matrix=save("m.csv", matrix))
    assert (instance.ids, instance.distance(1, 0)) == (("depot", "007"), 10.1)
