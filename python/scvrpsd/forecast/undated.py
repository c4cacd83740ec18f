"""Forecasts demands from records without dates."""

import numpy as np

from scvrpsd.forecast.records import Forecast, Records
from scvrpsd.model.demands import DEFAULT_CV

#: The weight, in records, of the pooled variance in each customer's own estimate.
BORROWED_RECORDS = 6


def predict(past: Records) -> Forecast:
    """Predicts each customer's sample mean, with a cv that is shrunk towards the pooled cv.

    A few records tend to understate the spread, hence the shrinkage. The cv also includes the
    sampling error of the mean.
    """
    records, size = past.counts(), past.customers
    mean = np.bincount(past.who, past.amounts, size) / records.clip(1)
    squares = np.bincount(past.who, (past.amounts - mean[past.who]) ** 2, size)
    informative = (records > 1) & (mean > 0)
    own = np.divide(squares, (records - 1) * mean**2, out=np.zeros(size), where=informative)
    pooled = own[informative].mean() if informative.any() else DEFAULT_CV**2
    weight = (records - 1).clip(0)
    blended = (weight * own + BORROWED_RECORDS * pooled) / (weight + BORROWED_RECORDS)
    error = np.divide(1, records, out=np.zeros(size), where=records > 0)
    return Forecast(records, mean, np.sqrt(blended * (1 + error)), not informative.any())
