"""Annual series, as mappings from year to value."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from app.bonds.dates import Floats, Ints, split

Annual = dict[int, float]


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
