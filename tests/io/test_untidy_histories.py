"""Histories with repeated, cancelled, misdated and mixed records, and the options beside them."""

import re
import warnings
from datetime import date
from pathlib import Path

import pytest
import xlsxwriter
from scvrpsd import InputError, backtest, read
from scvrpsd.io.readers.instances import Reading
from scvrpsd.io.readers.text import dates

REPORTED = Path(__file__).parents[1] / "inputs" / "reported"
PLACES = REPORTED / "places.csv"


def load(path=PLACES, **options):
    """Returns the instance, and its warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        instance = read(path, capacity=9000, **options)
    return instance, "\n".join(str(each.message) for each in caught)


@pytest.fixture
def totals(save, monkeypatch):
    """Reads histories of customer A, and returns the amounts by day of March, and the warnings."""
    readings, build = [], Reading.instance
    monkeypatch.setattr(Reading, "instance", lambda it, day: readings.append(it) or build(it, day))

    def totals(*texts, **options):
        _, said = load(history=[save(f"h{k}.csv", t) for k, t in enumerate(texts)], **options)
        records = readings[-1].records
        days = [date.fromordinal(day).day for day in records.days]
        return dict(zip(days, records.amounts, strict=True)), said

    return totals


def dated(form):
    return lambda text: re.sub(
        r"\d{4}-\d\d-\d\d", lambda found: date.fromisoformat(found[0]).strftime(form), text
    )


@pytest.mark.parametrize(
    "respell",
    [
        str,
        str.upper,
        str.title,
        lambda text: dated("%d.%m.%Y")(text.replace(",", ";")),
        lambda text: dated("%d %b %y")(text.replace(",", "\t")),
        lambda text: dated("%m/%d/%y")(text.replace(",", "|")),
    ],
)
@pytest.mark.parametrize(
    ("table", "name", "means", "message"),
    [
        ("places", "repeated", [100], "14 repeated tickets"),
        ("places", "cancelled", [100], "14 cancelled tickets"),
        ("places", "far_date", [102], r"line 30: the date 2062-03-04 is far .* left out"),
        ("products", "products_history", [800, 500], "2 other product's records"),
    ],
)
def test_reported_histories(save, respell, table, name, means, message):
    past = save("h.csv", respell((REPORTED / f"{name}.csv").read_text()))
    instance, said = load(REPORTED / f"{table}.csv", history=past)
    assert instance.mean[1:] == pytest.approx(means, rel=0.02)
    assert re.search(message, said)
    assert "records skipped" in dict(instance.origin.notes)


def rows(header, *lines):
    """A history of A. Each line starts with its day of March."""
    return f"id,date,{header}\n" + "".join(f"A,2026-03-0{line}\n" for line in lines)


@pytest.mark.parametrize(
    ("texts", "expected", "message"),
    [
        ([rows("litres,Ticket #", "1,10,07", "1,10,7", "1,10,8")], {1: 20}, "1 repeated ticket"),
        ([rows("litres,docket", "1,10,7", "1,12,7")], {1: 12}, "only its last row counts"),
        ([rows("litres,ticket", "1,10,7", "2,12,7")], {1: 10, 2: 12}, "both days count"),
        ([rows("litres,ticket", "1,10,7", "1,-10,7", "1,9,7")], {1: 9}, "last row"),
        ([rows("litres,ticket", *["1,10,7", "1,-2,7"] * 2)], {1: 8}, "2 repeated"),
        ([rows("litres,ticket", "1,10,n/a", "1,5,n/a")], {1: 15}, "^$"),
        ([rows("litres,invoice no", "1,10,7", "1,5,7", "1,5,7")], {1: 15}, "1 repeated"),
        ([rows("litres", "1,10", "1,10")], {1: 20}, r"identical rows .*\(line 3\)"),
        ([rows("litres", "1 08:00,10", "1 15:00,10")], {1: 20}, "^$"),
        ([rows("litres,Void?", "1,10,N", "1,5,Y", "2,,yes")], {1: 10}, "2 cancelled"),
        ([rows("litres", "1,10", "2,VOID")], {1: 10}, "1 cancelled"),
        ([rows("litres,status", "1,10,ok", "2,5,ok", "2,-5,Voided")], {1: 10}, "2 cancelled"),
        ([rows("litres,status", "1,10,Pending")], {1: 10}, "'Pending' is counted"),
        ([rows("litres,fuel", "1,10,oil", "1,5,gas")], {1: 15}, "A took several products"),
        (
            [rows("litres", "1,10", "2,11"), rows("quantity", "2,11", "2,4", "3,12")],
            {1: 10, 2: 15, 3: 12},
            "h1.csv, line 2: .*1 overlapping record",
        ),
        (
            [rows("litres,ticket", "1,10,1", "2,9,2"), rows("litres,ticket,status", "2,9,2,void")],
            {1: 10},
            "1 cancelled",
        ),
        ([rows("litres", "1,10"), rows("gallons", "2,3")], {1: 10, 2: 3}, "different units"),
    ],
)
def test_which_tickets_count(totals, texts, expected, message):
    amounts, said = totals(*texts)
    assert amounts == expected
    assert re.search(message, said)


def test_named_headings_apply_to_the_files_that_have_them(totals):
    texts = rows("drop,chit", "1,10,1", "1,10,1"), rows("litres", "2,11")
    amounts, _ = totals(*texts, history_columns={"amount": "drop", "ticket": "chit"})
    assert amounts == {1: 10, 2: 11}


def test_dated_and_undated_histories_are_not_merged(totals):
    with pytest.raises(InputError, match=r"h1\.csv: this history has no dates"):
        totals(rows("litres", "1,10"), "id,litres\nA,5\n")


def test_two_orders_at_one_address_each_get_their_product(save):
    table = "id,x,y,product\ndepot,0,0,\nA,1,1,Kerosene\nA,1,1,Diesel\nB,2,1,Kerosene\n"
    instance, _ = load(save("a.csv", table), history=REPORTED / "products_history.csv")
    assert instance.mean[1:] == pytest.approx([800, 4000, 500], rel=0.02)


@pytest.mark.parametrize(
    ("heading", "stamp"),
    [
        ("date", "2026-03-03T02:30:00Z"),
        ("date", "2026-03-03t02:30:00.000z"),
        ("date", "2026-03-03 02:30:00+00:00"),
        ("date", "3 Mar 2026 2:30 AM UTC"),
        ("date", "1772505000"),
        ("Date (UTC)", "2026-03-03 02:30"),
    ],
)
def test_stamps_in_utc(totals, heading, stamp):
    text = f"id,{heading},litres\nA,{stamp},10\n"
    amounts, said = totals(text)
    assert amounts == {3: 10}
    assert "--timezone" in said
    assert totals(text, timezone="america/chicago") == ({2: 10}, "")


def test_a_time_zone_leaves_plain_dates_alone(totals):
    amounts, said = totals(rows("litres", "3T00:00:00Z,10"), timezone="America/Chicago")
    assert amounts == {3: 10}
    assert "no effect" in said
    assert totals(rows("litres", "3T23:30-05:00,10"), timezone="Europe/Paris") == ({4: 10}, "")
    with pytest.raises(InputError, match="'Mars' is unknown"):
        load(timezone="Mars")


@pytest.mark.parametrize(("short", "year"), [("69", 2069), ("70", 1970), ("74", 1974)])
def test_two_digit_years_have_one_pivot(short, year):
    found, _ = dates.days([f"25/03/{short}", f"25 Mar {short}", f"March 25, {short}"])
    assert {*found.values()} == {date(year, 3, 25).toordinal()}


def test_all_bad_rows_are_reported_at_once(totals):
    with pytest.raises(InputError, match=r"line 2.*'full'.*; line 4.*4 cells.*; line 5.*'lots'"):
        totals(rows("litres", "1,full", "2,10", "3,1,200", "4,lots"))
    with pytest.raises(InputError, match=r"and 10 more, on lines 22-31$"):
        totals(rows("litres", *["1,full"] * 30))


def test_a_workbooks_tickets_survive_a_mean_and_another_history(tmp_path, save, run):
    sheets = {
        "Customers": [["id", "x", "y"], ["depot", 0, 0], ["A", 1, 0], ["B", 0, 1], ["C", 1, 1]],
        "Tickets": [["id", "date", "litres"], ["A", "2026-03-01", 100], ["A", "2026-03-02", 100]],
    }
    with xlsxwriter.Workbook(path := tmp_path / "book.xlsx") as book:
        for name, cells in sheets.items():
            sheet = book.add_worksheet(name)
            for row, values in enumerate(cells):
                sheet.write_row(row, 0, values)
    b, c = (save(f"{name}.csv", f"id,date,litres\n{name},2026-03-02,100\n") for name in "BC")
    assert load(path, mean=800)[0].mean[1:] == pytest.approx([100, 800, 800])
    for history in b, [path, b], [f"{path}#Tickets", b, b]:
        assert load(path, mean=800, history=history)[0].mean[1:] == pytest.approx([100, 100, 800])
    flags = ["--history", b, "--history", c, "--capacity", 900, "--iterations", 1]
    status, out, _ = run("solve", path, *flags, "--busier", "20%")
    assert status == 0
    assert "4 records of 3 customers" in out
    assert "+20% on every demand" in out
    assert run("solve", path, *flags, "--output", c)[0] == 2


def test_grouped_frames():
    pd = pytest.importorskip("pandas")
    frame = pd.read_csv(REPORTED / "far_date.csv", parse_dates=["date"])[:-1]
    expected, groups = load(history=frame)[0].mean, frame.groupby(["id", "date"])
    series = groups["litres"].sum()
    shapes = [groups.sum(), series, series.rename(None), series.swaplevel()]
    for past in [*shapes, groups.agg({"litres": ["sum"]}), groups.sum().unstack()]:
        assert load(history=past)[0].mean == pytest.approx(expected)


@pytest.mark.parametrize(("busier", "factor"), [("20%", 1.2), (0.2, 1.2), ("-12,5 %", 0.875)])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"mean": [50], "sd": 5},
        {"mean": 50, "cv": 0.1},
        {"history": REPORTED / "repeated.csv", "date": "2026-03-30"},
    ],
)
def test_a_busier_day_scales_the_demands(options, busier, factor):
    usual, busy = load(**options)[0], load(**options, busier=busier)[0]
    assert busy.mean == pytest.approx(factor * usual.mean)
    assert busy.sd == pytest.approx(factor * usual.sd)


def test_a_busier_poisson_demand_stays_poisson():
    instance, _ = load(mean=50, distribution="poisson", busier="100%")
    assert (instance.mean[1], instance.sd[1]) == pytest.approx((100, 10))


@pytest.mark.parametrize("busier", [20, 1.2, "-100%", "lots", float("nan"), True])
def test_an_unclear_rise_is_refused(busier):
    with pytest.raises(InputError, match="such as 20%"):
        load(busier=busier)


def test_a_backtest_merges_histories_and_refuses_a_busier_day(save):
    stamps = rows("litres", "2T02:00Z,10", "3T02:00Z,11"), rows("litres", "4T02:00Z,12")
    past = [save(f"h{k}.csv", text) for k, text in enumerate(stamps)]
    options = {"history": past, "timezone": "America/Chicago", "capacity": 90, "iterations": 1}
    days = backtest(PLACES, start="2026-03-01", **options).days
    assert [(day.date.day, day.amounts) for day in days] == [(2, (11,)), (3, (12,))]
    with pytest.raises(InputError, match="takes no busier"):
        backtest(PLACES, busier="20%", **options)


@pytest.mark.parametrize(
    ("headings", "kept", "void"),
    [
        ("State,Status", "NY,delivered", "NY,cancelled"),
        ("Order Status,Delivery Status", "closed,delivered", "closed,void"),
        ("Rejected,Void", "N,N", "N,Y"),
        ("Driver,Notes", "x,", "x,Cancelled"),
        ("Driver,Done", "x,Y", "x,N"),
    ],
)
def test_any_status_column_can_cancel_a_ticket(totals, headings, kept, void):
    rows = f"A,2026-03-02,100,{kept}\nA,2026-03-03,100,{kept}\nA,2026-03-03,70,{void}\n"
    amounts, said = totals(f"id,date,litres,{headings}\n{rows}")
    assert amounts == {2: 100, 3: 100}
    assert "1 cancelled ticket" in said


@pytest.mark.parametrize(("kept", "other"), [("D", "V"), ("delivered", "no access")])
def test_an_unknown_status_is_warned_of(totals, kept, other):
    _, said = totals(f"id,date,litres,status\nA,2026-03-02,100,{kept}\nA,2026-03-03,70,{other}\n")
    assert "is counted as a delivery" in said


def test_the_product_column_is_the_one_that_matches_the_customers(save):
    header, *rows = (REPORTED / "products_history.csv").read_text().splitlines()
    lines = [f"grade,{header}", *(f"G{'diesel' in row:d},{row}" for row in rows)]
    instance, _ = load(REPORTED / "products.csv", history=save("h.csv", "\n".join(lines)))
    assert instance.mean[1] == pytest.approx(800)
