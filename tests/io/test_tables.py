"""Customer tables and road matrices, as people save them."""

import gzip

import numpy as np
import pytest
from conftest import distances
from scvrpsd import InputError, InputWarning, read

TABLE = "id,x,y,mean,sd\n007,3,4.5,1200.5,10\nDepot,0,0,,\nCafé,-6,8,700,20.25\n"
GERMAN = TABLE.replace(",", ";").replace(".", ",")
ROADS = "from,Café,007,Depot\nDepot,2.5,1,0\n007,4,0,3\nCafé,0,6,5\n"

SAVED = {
    "byte-order mark": TABLE.encode("utf-8-sig"),
    "UTF-16": TABLE.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": TABLE.encode("utf-16-be"),
    "Windows-1252": TABLE.encode("cp1252"),
    "gzip": gzip.compress(TABLE.encode()),
    "semicolons": TABLE.replace(",", ";"),
    "decimal commas": GERMAN,
    "quoted decimal commas": "\n".join(
        '"' + line.replace(";", '" ,"') + '"' for line in GERMAN.split()
    ),
    "sep line": "sep=;\r\n" + GERMAN,
    "Windows line ends": TABLE.replace("\n", "\r\n"),
    "old Mac line ends": TABLE.replace("\n", "\r").rstrip(),
    "title": "Customers, by name; week 3\n\n" + TABLE,
    "empty rows": TABLE.replace("\n", "\n,,,,\n\n"),
    "empty columns": TABLE.replace("\n", ",,\n,").replace("id", ",id"),
    "stray spaces": TABLE.replace(",", " ,\u00a0 "),
    "thousands": TABLE.replace("1200.5", '"1,200.5"'),
    "German thousands": GERMAN.replace("1200,5", "1.200,5"),
    "French thousands": GERMAN.replace("1200,5", "1\u202f200,5"),
    "exponents and minus signs": TABLE.replace("700", "7E+02").replace("-", "\u2212"),
    "other headings": TABLE.replace("id,x,y,mean,sd", "Customer ID,X,Y,Mean Demand (L),Std. Dev"),
    "headings in brackets": TABLE.replace("mean,sd", "Demand (mean),Demand (sd)"),
    "long headings": TABLE.replace("mean,sd", "Mean Usage,Standard Deviation of Demand"),
    "quotes within a cell": '"Round" one\n' + TABLE.replace("\n", ',"Rose" cottage\n'),
    "other columns": TABLE.replace("\n", ',"two\nlines"\n'),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_table_reads_the_same_however_it_is_saved(save, form):
    instance = read(save("a.csv", SAVED[form]), capacity=5000)
    assert instance.ids == ("Depot", "007", "Café")
    assert instance.coords.tolist() == [[0, 0], [3, 4.5], [-6, 8]]
    assert (list(instance.mean), list(instance.sd)) == ([0, 1200.5, 700], [0, 10, 20.25])


def test_latitude_longitude_and_a_cv_in_percent(save):
    text = "Name;Lng;LAT;Demand;CV\nyard;2,350;48,857;;\nb;2,350;49,857;50;10%\n"
    instance = read(save("a.csv", text), capacity=99)
    assert (instance.metric, instance.sd[1]) == ("haversine", 5)
    assert instance.distance(0, 1) == pytest.approx(111.195, 1e-4)


def test_the_depot_is_the_named_one_or_else_the_first_row(save):
    path = save("a.csv", "id,x,y,mean\na,0,0,1\nb,1,1,\n")
    assert read(path, capacity=9, depot="b").ids == ("b", "a")
    with pytest.warns(InputWarning, match=r"first row \(a\) is taken as the depot"):
        assert read(save("b.csv", "id,x,y,mean\na,0,0,1\nb,1,1,2\n"), capacity=9).ids == ("a", "b")


def test_a_deviation_in_percent_is_relative(save):
    assert read(save("a.csv", TABLE.replace("sd", "sd (%)")), capacity=5000).sd[1] == pytest.approx(
        120.05
    )


def test_two_columns_that_could_be_the_mean_warn(save):
    with pytest.warns(InputWarning, match=r"4 \(mean\) is taken"):
        read(save("a.csv", TABLE.replace("sd", "litres")), capacity=5000)


def test_an_array_over_the_nodes_follows_the_file(save):
    assert list(read(save("a.csv", TABLE), capacity=99, mean=[5, 0, 6], cv=0).mean) == [0, 5, 6]


@pytest.mark.parametrize("text", ["1,2,3\n0,7,9\n8,0,3\n", "1,0,7\n2,8,0\n3,4,5\n"])
def test_numeric_labels_are_not_taken_for_a_missing_row_or_column(save, text):
    with pytest.raises(InputError):
        read(save("a.csv", "id,mean\n1,0\n2,5\n3,6\n"), capacity=9, matrix=save("m.csv", text))


def test_an_argument_replaces_a_column_that_cannot_be_read(save):
    assert read(save("a.csv", TABLE.replace("20.25", "?")), capacity=5000, cv=0.1).sd[2] == 70


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            TABLE.replace("1200.5", '"1,234"').replace(".", ""),
            r"line 2, column 4 \(mean\): '1,234' could be read two",
        ),
        (
            GERMAN.replace("1200,5", "1.234"),
            r"line 2, column 4 \(mean\): '1.234' could be read two",
        ),
        (TABLE.replace("700", ""), r"line 4, column 4 \(mean\): the cell is blank"),
        (TABLE.replace("700", "7_00"), "line 4, column 4.*not a number"),
        (TABLE.replace("700", "nan"), "line 4, column 4.*not a number"),
        (TABLE.replace("700", "-700"), "line 4, column 4.*is negative"),
        (TABLE.replace("700", "7000"), "line 4, column 4.*above the capacity"),
        (TABLE.replace("Café", "007"), "line 4, column 1.*repeated from line 2"),
        (TABLE.replace("Café", ""), "line 4, column 1.*id is blank"),
        (TABLE.replace("Café", "depot"), "line 4.*several depots"),
        (TABLE.replace("4.5", "4,5"), "line 2, column 6: the row has 6 cells"),
        ("id,x,y,mean,note\ndepot,0,0,,\nA,1,1,1,200,\n", "line 3.*the row has 6 cells"),
        (TABLE.replace("mean", "Order"), "no column for the mean demand"),
        (TABLE.replace("Café", '"Café'), "line 4.*quotation mark"),
        (TABLE.replace("x,y", "lat,lon").replace("-6", "91"), "line 4, column 2.*beyond 90"),
        (TABLE.replace("mean", "wish"), "no column for the mean demand"),
        (TABLE.replace("x,", "w,"), "no column for latitude and longitude or for x and y"),
        (TABLE.replace("sd", "mean"), "line 1, column 5.*this heading too"),
        (TABLE + "Total,-3,12.5,1900.5,30\n", "line 5.*row of totals"),
        ("1,2,3\n4,5,6\n", "neither a TSPLIB file nor a table"),
        (b"PK\x03\x04", "damaged or locked workbook"),
        ("x,y\n" + "1,2\n" * 200_001, "the limit is 200,000"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_what_is_wrong_is_located(save, text, message):
    with pytest.raises(InputError, match=rf"a\.csv.*{message}"):
        read(save("a.csv", text), capacity=5000)


PLAIN = "0,3,4\n1,0,2.5\n6,5,0\n"
MATRICES = {
    "labels in any order": ROADS,
    "a blank corner": ROADS.removeprefix("from"),
    "no corner": ROADS.removeprefix("from,"),
    "a title and empty rows": "Road km\n\n" + ROADS.replace("\n", "\n,,,\n"),
    "decimal commas": ROADS.replace(",", ";").replace(".", ",").encode("cp1252"),
    "UTF-16 with tabs": ROADS.replace(",", "\t").encode("utf-16"),
    "a blank diagonal": ROADS.replace(",0,", ",,").replace(",0\n", ",\n"),
    "other places too": ROADS.replace("\n", ",9\n") + "9,1,1,1,0\n",
    "a row of totals": ROADS + "Total,6.5,7,8\n",
    "a row of units": ROADS.replace("Depot\n", "Depot\n,km,km,km\n"),
    "a column of remarks": ROADS.replace("\n", ",checked\n"),
    "no labels": PLAIN,
    "spaces and a title": "Distances in km\n" + PLAIN.replace(",", "  "),
    "column labels": "007,Depot,Café\n" + PLAIN,
    "row labels": "Depot,0,1,2.5\n007,3,0,4\nCafé,5,6,0\n",
}


@pytest.mark.parametrize("form", MATRICES)
def test_a_matrix_reads_the_same_however_it_is_saved(save, form):
    instance = read(save("a.csv", TABLE), capacity=5000, matrix=save("m.csv", MATRICES[form]))
    assert np.array_equal(distances(instance), [[0, 1, 2.5], [3, 0, 4], [5, 6, 0]])


def test_a_matrix_needs_no_coordinates(save):
    table = save("a.csv", "id,mean\nDepot,\n007,1\nCafé,2\n")
    assert read(table, capacity=9, matrix=save("m.csv", ROADS)).coords is None


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ROADS.replace(",4,", ",far,"), r"line 3, column 2 \(Café\).*not a number"),
        (ROADS.removesuffix(",5\n"), "line 4.*truncated"),
        (ROADS.replace(",4,", ",-4,"), "line 3, column 2.*from 007 to Café is negative"),
        (ROADS.replace("007", "7"), "no column is labelled '007'"),
        (ROADS.replace("\nCafé", "\n007"), "line 4.*label '007' is repeated"),
        (ROADS.rpartition("Café")[0], "label"),
        ("0,1\n1,0\n", "needs 3 rows of 3"),
        ("007,Depot,Café\n0,1,2\n", "must be square"),
    ],
)
def test_what_is_wrong_in_a_matrix_is_located(save, text, message):
    with pytest.raises(InputError, match=rf"m\.csv.*{message}"):
        read(save("a.csv", TABLE), capacity=5000, matrix=save("m.csv", text))
