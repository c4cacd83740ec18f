"""Synthetic inputs that the tests of several packages share."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
from conftest import ROOT

OIL = ROOT / "tests/inputs/heating_oil.xlsx"
MONDAY = date(2024, 1, 1)
VRP = """NAME : tiny
TYPE : CVRP
DIMENSION : 4
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 10
NODE_COORD_SECTION
1 0 0
2 3 4
3 6 8
4 0 2.5
DEMAND_SECTION
1 2
2 0
3 4.5
4 3
DEPOT_SECTION
2
-1
EOF
"""


def history(days, customers=30, weekday=0.0, day_cv=0.0, growth=0.0, seed=0):
    """Synthetic: the customers' table, and a record of mean 100 for each of them and day."""
    rng, ids = np.random.default_rng(seed), [f"c{k}" for k in range(customers)]
    table = pd.DataFrame({"id": ["depot", *ids], "x": rng.random(customers + 1), "y": 0.0})
    factors = (1 + weekday * (np.arange(days) % 7 == 3)) * (1 + growth * np.arange(days) / days)
    factors *= rng.gamma(day_cv**-2, day_cv**2, days) if day_cv else 1
    amounts = factors[:, None] * rng.gamma(25, 4, (days, customers))
    dates = np.repeat([MONDAY + timedelta(k) for k in range(days)], customers)
    return table, pd.DataFrame({"date": dates, "id": ids * days, "amount": amounts.ravel()})
