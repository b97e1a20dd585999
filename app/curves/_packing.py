"""Stored curves, built to be kept in memory. Days that differ only in value are built as one."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from app.curves.base import Curve
from app.curves.stored import CurveSpec
from app.curves.wrappers import Packed, Tailed

_OVERHEAD = 600  # bytes of any curve, beyond its numbers


def _shape(key: int, spec: CurveSpec) -> Hashable:
    """The other forms' arithmetic takes one day at a time."""
    if spec.ultimate or spec.tail == "none" or spec.form == "humped_spline":
        return key
    return spec.form, spec.compounding, spec.tail, spec.end, tuple(spec.knots)


def _alike(specs: Sequence[CurveSpec]) -> list[tuple[Curve, int]]:
    first = specs[0]
    columns: Any = np.array([spec.values for spec in specs]).T
    curve = (replace(first, values=columns) if len(specs) > 1 else first).build()
    if isinstance(curve, Tailed) and (rows := curve.rows()):
        return [
            (Packed(row, spec.shortest, spec.horizon), _OVERHEAD + len(row.values))
            for row, spec in zip(rows, specs, strict=True)
        ]
    # Par yields are bootstrapped to every half year.
    points = 2 * first.end if first.form == "par_points" else len(first.knots)
    return [(curve, _OVERHEAD * (3 if first.ultimate else 1) + 50 * int(points))]


def packed(specs: Mapping[int, CurveSpec]) -> Iterator[tuple[int, Curve, int]]:
    """Each one's key, its curve, and about how many bytes that holds."""
    groups: dict[Hashable, list[int]] = defaultdict(list)
    for key, spec in specs.items():
        groups[_shape(key, spec)].append(key)
    for keys in groups.values():
        for key, built in zip(keys, _alike([specs[key] for key in keys]), strict=True):
            yield key, *built
