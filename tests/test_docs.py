"""The examples in the README and the manual run as written, and print what the page shows.

A `python` block's output is the `text` block right after it; without one, it must print nothing.
In a `console` block, a command's output follows it, and `# exit status N` marks one that fails.
`...` stands for any text within a line, such as a time, and on a line of its own for any lines.
The width of a gap is ignored. A page's examples share their variables and their folder.

`SCVRPSD_REWRITE_DOCS=1 pytest tests/test_docs.py` rewrites the outputs that differ. Read the diff,
and the prose that quotes them.
"""

import difflib
import os
import re
import shlex
import shutil

import pytest
from conftest import ROOT

EXAMPLE = re.compile(
    r"^```python\n(?P<code>(?s:.*?))^```\n(?:\n```text\n(?P<printed>(?s:.*?))^```\n)?"
    r"|^\$ (?P<command>(?:.*\\\n)*.*)\n(?P<answer>(?:(?!\$ |```).*\n)*)",
    re.M,
)
PAGES = [
    page.relative_to(ROOT).as_posix()
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
    if EXAMPLE.search(page.read_text("utf-8"))
]


def matches(shown, actual):
    def lines(text):
        return [" ".join(line.split()) + "\n" for line in text.splitlines()]

    pattern = "".join(
        r"(?:.*\n)*" if line == "...\n" else ".*".join(map(re.escape, line.split("...")))
        for line in lines(shown)
    )
    return re.fullmatch(pattern, "".join(lines(actual))) is not None


def without_times(text):
    """The lines, with a wildcard for each "0.3 s" and for a table's column of seconds."""
    lines = [line.rstrip() for line in re.sub(r"\b\d[\d.,]*(?= m?s\b)", "...", text).splitlines()]
    if lines and (column := re.search(r"(?<=  )seconds\b", lines[0])):
        lines[1:] = [f"{row[: column.start()]}    ...{row[column.end() :]}" for row in lines[1:]]
    return lines


def rewritten(shown, actual):
    """`actual` in the form of `shown`. An excerpt stays an excerpt, of the most similar lines."""
    old, lines = shown.splitlines(), without_times(actual)
    if lines and "..." in old:
        kept = {line for line in old if matches(f"...\n{line}\n...", actual)}
        lines = [
            line if line in kept else difflib.get_close_matches(line, lines, 1, 0)[0]
            for line in old
        ]
    return "".join(f"{line}\n" for line in lines)


@pytest.mark.parametrize("page", PAGES)
def test_the_examples_print_what_the_page_shows(page, run, capsys, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    # A search's plan depends on its threads, and the pages show those of two cores.
    monkeypatch.setattr("scvrpsd.model.machine.cores", lambda: 2)
    names = {}

    def refreshed(example):
        if code := example["code"]:
            exec(code, names)
            shown, actual = example["printed"] or "", capsys.readouterr().out
        else:
            line, _, expected = example["command"].replace("\\\n", "").partition("# exit status")
            program, *arguments = shlex.split(line)
            status, actual, errors = run(*arguments)
            assert (program, status) == ("scvrpsd", int(expected or 0)), f"{line}\n{errors}"
            shown = example["answer"]
        if matches(shown, actual):
            return example[0]
        output = rewritten(shown, actual)
        if not matches(output, actual):  # the excerpt's lines have moved
            output = rewritten("", actual)
        if code:
            return f"```python\n{code}```\n" + (output and f"\n```text\n{output}```\n")
        return f"$ {example['command']}\n{output}"

    text = (ROOT / page).read_text("utf-8")
    fresh = EXAMPLE.sub(refreshed, text)
    if os.environ.get("SCVRPSD_REWRITE_DOCS"):
        (ROOT / page).write_text(fresh, "utf-8", newline="\n")
    else:
        changes = difflib.unified_diff(text.splitlines(), fresh.splitlines(), lineterm="")
        assert fresh == text, "\n".join(changes)


@pytest.mark.parametrize(
    ("shown", "same"),
    [
        ("cost 12.5\ntook ... s\ndone\n", True),
        ("...\ndone\n", True),
        ("cost 12.6\n...\n", False),
        ("cost 12\n...\n", False),
        ("cost ...\ndone\n", False),
        ("...\ndone\n...\ncost 12.5\n...\n", False),
        ("", False),
    ],
)
def test_only_wildcards_hide_a_difference(shown, same):
    actual = "cost   12.5\ntook 0.31 s\ndone\n"
    assert matches(shown, actual) == same


def test_a_rewrite_keeps_excerpts_and_hides_times():
    actual = "cost 12.5\ntook 0.31 s\ndone\n"
    assert rewritten("", actual) == "cost 12.5\ntook ... s\ndone\n"
    assert rewritten("cost 11.0\n...\n", actual) == "cost 12.5\n...\n"
    table = "best  seconds  runs\n12.5     0.31     5\n"
    assert rewritten("", table) == table.replace("0.31", " ...")


def test_the_sample_table_and_matrix_read(save):
    from scvrpsd import read

    page = (ROOT / "docs/formats.md").read_text("utf-8")
    table, trucks, matrix = re.findall(r"```text\n(.*?)```", page, re.S)
    instance = read(
        save("a.csv", table), vehicles=save("v.csv", trucks), matrix=save("m.csv", matrix)
    )
    assert (instance.ids, instance.distance(1, 0)) == (("depot", "007"), 10.1)


def test_the_bundled_instance_is_as_its_docstring_says():
    from scvrpsd import example

    instance = example()
    assert (instance.num_customers, instance.capacity, instance.name) == (50, 10, "synthetic50")
    assert instance.coords[0].tolist() == [50, 50]
    assert 0 <= instance.coords.min() < instance.coords.max() <= 100
    assert {*instance.mean[1:]} == {1}
    assert {*instance.sd[1:]} == {0.2}
