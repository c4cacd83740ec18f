"""Demands from past deliveries."""

import numpy as np
import pytest
from conftest import ROOT
from scipy import stats
from scvrpsd import InputError, evaluate, read

TABLE = "id,x,y,mean\ndepot,0,0,\n01,1,0,\n02,0,1,\n03,1,1,40\n"
PAST = "date,id,amount\nMay,01,10\nMay,02,20\nJune,01,30\n"


@pytest.mark.parametrize(
    "text",
    [
        PAST,
        PAST.replace(",0", ","),
        "Deliveries\n\n" + PAST.replace(",", ";").replace("0\n", "0,0\n") + "Total;;60\n",
        "ID,Customer,Litres delivered\n1,01,10\n2,02,20\n3,01,30\n",
    ],
)
def test_the_prediction_leans_on_the_other_customers(save, text):
    """Only 01 shows a spread: a variance of 200 around 20, so a squared cv of 0.5."""
    instance = read(save("a.csv", TABLE), history=save("h.csv", text), capacity=900)
    assert (instance.distribution, list(instance.mean)) == ("gamma", [0, 20, 20, 40])
    assert (instance.sd[1:] / instance.mean[1:]) ** 2 == pytest.approx([0.75, 1, 0.5])
    assert "3 records of 2 customers; 1 without" in str(evaluate(instance, [1, 2, 3]))


@pytest.mark.parametrize(
    ("table", "past", "message"),
    [
        (TABLE.replace("40", ""), PAST, r"a\.csv, line 5: customer 03 has no past deliveries"),
        (TABLE, PAST.replace("20", "full"), r"h\.csv, line 3, column 3.*not a number"),
        (TABLE, PAST.replace("amount", "price"), "no column for the amount"),
        (TABLE, PAST.replace(",0", ",x"), "no record has the id of a customer"),
    ],
)
def test_what_is_wrong_is_located(save, table, past, message):
    with pytest.raises(InputError, match=message):
        read(save("a.csv", table), history=save("h.csv", past), capacity=900)


def test_unknown_ids_get_a_note(save):
    past = save("h.csv", PAST + "July,77,5\nJuly,88,5\n")
    plan = evaluate(read(save("a.csv", TABLE), history=past, capacity=900), [1, 2, 3])
    assert "2 records of '77', '88'" in str(plan)


def test_four_records_predict_the_95th_percentile(save):
    rng, customers = np.random.default_rng(0), 3000
    mean, cv = rng.uniform(300, 1500, customers), rng.uniform(0.15, 0.4, customers)
    amounts = rng.gamma(cv**-2, mean * cv**2, (24, customers))
    table = "id,x,y\ndepot,0,0\n" + "".join(f"c{k},{k},1\n" for k in range(customers))
    past = "id,amount\n" + "".join(f"c{k},{a}\n" for row in amounts[:4] for k, a in enumerate(row))
    instance = read(save("a.csv", table), history=save("h.csv", past), capacity=9000)
    mean, sd = instance.mean[1:], instance.sd[1:]
    assert (
        0.04
        < np.mean(amounts[4:] > stats.gamma.ppf(0.95, (mean / sd) ** 2, scale=sd**2 / mean))
        < 0.075
    )


def test_the_command_line_says_what_restocking_would_save(run):
    oil = [ROOT / "examples/heating_oil.csv", "--capacity", 9000, "--iterations", 50]
    assert "--recourse restock would save" in run("solve", *oil)[1].splitlines()[-1]
    history = ["--history", ROOT / "examples/heating_oil_history.csv", "--deliveries", "split"]
    for options in ["--recourse", "paper"], ["--json"], history:
        status, out, err = run("solve", *oil, *options)
        assert (status, err, "would save" in out) == (0, "", False)
