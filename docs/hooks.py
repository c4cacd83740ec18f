"""The site's build hooks: the README as its home page, and a correction to the reference."""

import re
from pathlib import Path
from typing import Any

import griffe
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add `index.md`: the README, with its links made relative to `docs/`."""
    readme = Path(config.config_file_path).with_name("README.md").read_text("utf-8")
    files.append(File.generated(config, "index.md", content=readme.replace("](docs/", "](")))
    return files


class PlainChoices(griffe.Extension):
    """Drop the braces around a parameter's choices, or Griffe shows the first as the default."""

    def on_instance(self, *, obj: griffe.Object, **_: Any) -> None:
        if obj.docstring:
            obj.docstring.value = re.sub(r"(?m)^(\w+ : )\{(.*)\}", r"\1\2", obj.docstring.value)
