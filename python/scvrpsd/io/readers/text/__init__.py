"""From bytes to cells: encodings, separators, workbooks, numbers and angles."""
