"""Excel's limit on the text of a cell, which readers and writers of workbooks both meet."""

#: The most characters in a cell. Excel counts UTF-16 code units, so an emoji is two.
CELL_LIMIT = 32_767


def cut_to_cell(text: str) -> str:
    """Returns as much of `text` as fits in a cell."""
    if 2 * len(text) <= CELL_LIMIT:
        return text
    return text.encode("utf-16-le", "replace")[: 2 * CELL_LIMIT].decode("utf-16-le", "ignore")


def fills_cell(text: str) -> bool:
    """Whether `text` is exactly as long as the limit, which suggests that it was cut."""
    return CELL_LIMIT in (len(text), len(text.encode("utf-16-le", "replace")) // 2)
