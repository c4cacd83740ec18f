"""What spreadsheets and routing services really write. The files are synthetic."""

import json
import zipfile

import openpyxl
import pytest
from scvrpsd import InputError, InputWarning, read

SPACES = {
    name: f"urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"
    for name in ("office", "table", "text")
} | {"calcext": "urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"}
COMMENT = "<office:annotation><text:p>Ask the office</text:p></office:annotation>"
ROWS = [["id", "x", "y", "mean", "sd", "note"], ["depot", 0, 0], ["A", 3, 4, 10]]


def ods(path, last_cell):
    def cell(value):
        kind = "string" if isinstance(value, str) else f'float" office:value="{value}'
        start = f'<table:table-cell office:value-type="{kind}">'
        return f"{start}<text:p>{value}</text:p></table:table-cell>"

    rows = ["".join(map(cell, row)) for row in ROWS]
    rows[-1] += last_cell
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    spaces = " ".join(f'xmlns:{name}="{address}"' for name, address in SPACES.items())
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Sites">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return path


@pytest.mark.parametrize("comment", ["", COMMENT])
@pytest.mark.parametrize("formula", ["", 'table:formula="of:=NA()"'])
@pytest.mark.parametrize("error", ["#N/A", "#NV", "Fehler:502", "#ДЕЛ/0!"])
def test_an_ods_error_in_any_language(tmp_path, error, formula, comment):
    cell = (
        f'<table:table-cell {formula} office:value-type="string" office:string-value="" '
        f'calcext:value-type="error">{comment}<text:p>{error}</text:p></table:table-cell>'
    )
    with pytest.raises(InputError, match=f"E3 holds the error {error}"):
        read(ods(tmp_path / "a.ods", cell), capacity=99)


def test_a_comment_is_no_result_of_a_formula(tmp_path):
    cell = f'<table:table-cell table:formula="of:=1+1">{COMMENT}</table:table-cell>'
    with pytest.raises(InputError, match="E3 holds a formula that has never been calculated"):
        read(ods(tmp_path / "a.ods", cell), capacity=99)


def xlsx(path, *last_cells, error=False):
    book = openpyxl.Workbook()
    for row in *ROWS[:-1], [*ROWS[-1], *last_cells]:
        book.active.append(row)
    if error:
        book.active["E3"].data_type = "e"
    book.save(path)
    return path


@pytest.mark.parametrize("error", ["#SPILL!", "#CALC!"])
def test_an_error_of_newer_excel_is_named(tmp_path, error):
    with pytest.raises(InputError, match=f"E3 holds the error {error}"):
        read(xlsx(tmp_path / "a.xlsx", error, error=True), capacity=99)


@pytest.mark.parametrize("text", ["x" * 32_767, "x" + "🚚" * 16_383], ids=["letters", "emoji"])
def test_a_cell_at_excels_limit_is_named(tmp_path, text):
    with pytest.warns(InputWarning, match="F3 has Excel's limit of 32,767"):
        read(xlsx(tmp_path / "a.xlsx", 1, text), capacity=99)
    assert read(xlsx(tmp_path / "a.xlsx", 1, text[1:]), capacity=99).details["note"][1] == text[1:]


@pytest.fixture
def roads(save):
    sites = save("sites.csv", "id,mean,sd\ndepot,0,0\nA,5,1\nB,5,1\n")
    return lambda answer: read(sites, matrix=save("m.json", json.dumps(answer)), capacity=99)


METRES = [[0, 900, 900], [900, 0, 0], [900, 7, 0]]


@pytest.mark.parametrize("field", ["distances", "durations"])
def test_osrms_slightly_negative_value_is_0(roads, field):
    def answer(value):
        table = [METRES[0], [900, 0, value], METRES[2]]
        return {"code": "Ok", "distances": METRES, field: table}

    with pytest.warns(InputWarning, match=r"1 pair has .* below 0 \(-0.3\)"):
        instance = roads(answer(-0.3))
    assert instance.distance_matrix().tolist() == METRES
    assert field == "distances" or instance.durations[1, 2] == 0
    with pytest.raises(InputError, match="negative"):
        roads(answer(-300))


def routes_api(**more):
    cells = (
        {"originIndex": origin, "destinationIndex": end, "distanceMeters": metres, **more}
        for origin, row in enumerate(METRES)
        for end, metres in enumerate(row)
    )
    return [{name: value for name, value in cell.items() if value} for cell in cells]


def test_googles_routes_api_omits_a_0(roads):
    assert roads(routes_api(condition="ROUTE_EXISTS")).distance_matrix().tolist() == METRES
    with pytest.warns(InputWarning, match="1 pair has no distance, which is read as 0"):
        assert roads(routes_api()).distance_matrix().tolist() == METRES


@pytest.mark.parametrize("zero", [{}, {"distance": {"text": "1 m"}}])
def test_googles_distance_matrix_omits_a_0(roads, zero):
    def element(metres):
        given = {"distance": {"value": metres}, "duration": {"value": metres / 10}}
        return {"status": "OK"} | (given if metres else zero)

    rows = [{"elements": [*map(element, row)]} for row in METRES]
    assert roads({"status": "OK", "rows": rows}).distance_matrix().tolist() == METRES


@pytest.mark.parametrize("job", [{"status": "waiting"}, {"status": "processing"}, {"job_id": "7"}])
def test_graphhoppers_unfinished_job(roads, job):
    with pytest.raises(InputError, match=r"m\.json: GraphHopper's job is still"):
        roads(job)
