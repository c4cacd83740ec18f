"""Text that is too long for a cell of the drivers' workbook."""

import openpyxl
import pytest
from scvrpsd import InputWarning, evaluate, read


def test_a_text_that_is_cut_on_writing_is_named(save, tmp_path):
    path = save("a.csv", f"id,x,y,mean,sd,note\ndepot,0,0,0,0,\nA,3,4,5,1,{'word ' * 8000}\n")
    with pytest.warns(InputWarning, match="cut to Excel's limit of 32,767"):
        evaluate(read(path, capacity=99), [1]).write(tmp_path / "a.xlsx")
    rows = (row for sheet in openpyxl.load_workbook(tmp_path / "a.xlsx") for row in sheet.values)
    assert max(len(str(cell)) for row in rows for cell in row) == 32_767
