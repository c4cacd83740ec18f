"""The drivers' workbook as LibreOffice prints it."""

import re
import shutil
import subprocess

import numpy as np
import openpyxl
import pytest
from conftest import convert
from scvrpsd import Fleet, evaluate, read, read_tour

A4, LETTER = 9, 1


def round_of(save, stops, notes=0):
    """A synthetic route with names, addresses, windows, refills and `notes` long columns."""
    rng, extra = np.random.default_rng(1), [f"Remark {k}" for k in range(notes)]
    rows = [["id,lat,lon,mean,Name,Phone,Address,Opening hours", *extra], ["depot,52,-2.7"]]
    for k in range(1, stops + 1):
        lat, lon = rng.uniform(-0.03, 0.03, 2) + np.array([52, -2.7])
        who = f'Willow Cottage Farm N{k}N,01632 960{k:03},"{k} Station Lane, Ledbury A{k}A"'
        hours = "6:00-23:00" * (k % 3 == 0)
        remarks = [f"use the second gate R{k}R"] * notes
        rows.append([f"C{k}C,{lat},{lon},{rng.integers(500, 1500)},{who},{hours}", *remarks])
    table = save("round.csv", "\n".join(map(",".join, rows)))
    fleet = Fleet(start="7:00", speed=40, driving_cv=0.1, break_time=30, break_at="12:00")
    instance = read(table, capacity=6000, service_time=5, deliveries="split")
    return evaluate(instance, [range(1, stops + 1)], fleet=fleet, recourse="restock")


def printed(plan, folder, paper):
    """The text of each page, and the median height of the words in points."""
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext is not installed")
    plan.write(path := folder / "drivers.xlsx")
    assert list(read_tour(path, plan.instance)) == list(plan.tour)
    if paper != A4:
        book = openpyxl.load_workbook(path)
        for sheet in book:
            sheet.page_setup.paperSize = paper
        book.save(path)
    pdf = convert(path, "pdf", folder)
    text, boxes = (
        subprocess.check_output(["pdftotext", mode, pdf, "-"], encoding="utf-8")
        for mode in ("-layout", "-bbox")
    )
    assert f'<page width="{841 if paper == A4 else 792}' in boxes
    spans = re.findall(r'yMin="([\d.]+)".*yMax="([\d.]+)"', boxes)
    return text.split("\f")[:-1], np.median(np.diff(np.array(spans, float)))


@pytest.mark.parametrize("paper", [A4, LETTER])
def test_twenty_stops_and_their_refills_take_one_page(save, tmp_path, paper):
    (summary, sheet), height = printed(round_of(save, 20), tmp_path, paper)
    assert not re.search("(?i)columns|carried along", summary)
    assert re.search("Name +Phone +Address .* Arrived +Delivered", sheet)
    assert sheet.count("% of days") >= 3
    assert all(f"N{k}N" in sheet and f"A{k}A" in sheet for k in range(1, 21))
    assert "###" not in sheet
    assert height >= 8


@pytest.mark.parametrize("paper", [A4, LETTER])
def test_a_page_break_never_parts_a_stop_from_its_lines(save, tmp_path, paper):
    (_, *pages), _ = printed(round_of(save, 60, notes=4), tmp_path, paper)
    assert len(pages) > 2
    for page in pages:
        stops = set(re.findall(r"C(\d+)C", page))
        assert all(set(re.findall(rf"{mark}(\d+){mark}", page)) == stops for mark in "NAR")
        assert re.search("Stop +ID +Name .*Address", page)
        assert "% of days" not in re.split(r"C\d+C|Page \d", page)[0]
    assert sum(len(re.findall(r"C\d+C", page)) for page in pages) == 60
