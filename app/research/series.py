"""Series, as mappings from the year or the month to a value."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from app.bonds.dates import Floats, Ints, split

Annual = dict[int, float]
Monthly = dict[int, float]  # by months since the year 0


@dataclass(frozen=True)
class Series:
    """Observations on days. A year's own value is dated 1 January."""

    days: Ints
    values: Floats


def annual_means(series: Series) -> tuple[Annual, list[int]]:
    """Each year's mean, and the years left out for covering fewer months than the others do."""
    months = split(series.days)[0].tolist()
    years: dict[int, dict[int, list[float]]] = defaultdict(lambda: defaultdict(list))
    for month, value in zip(months, series.values.tolist(), strict=True):
        years[1970 + month // 12][month].append(value)
    most = max(map(len, years.values()), default=0)
    whole = 12 if most > 4 else most
    means = {
        year: float(np.mean([value for values in by_month.values() for value in values]))
        for year, by_month in sorted(years.items())
        if len(by_month) == whole
    }
    return means, sorted(set(years) - set(means))


def monthly_means(series: Series) -> Monthly:
    months, places = np.unique(split(series.days)[0] + 12 * 1970, return_inverse=True)
    means = np.bincount(places, series.values) / np.bincount(places)
    return dict(zip(months.tolist(), means.tolist(), strict=True))


def year_ends(series: Series) -> Annual:
    """Each year's last value: that of its fourth quarter, unless no year has more than one."""
    values = monthly_means(series)
    yearly = len({month // 12 for month in values}) == len(values)
    return {month // 12: value for month, value in values.items() if yearly or month % 12 > 8}
