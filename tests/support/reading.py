"""Each kind of file, read without a service."""

import datetime as dt

import numpy as np
import pytest

from app.curves.rates import Rate
from app.errors import InvalidInput
from app.files.reader import (
    read_cashflows,
    read_improvement,
    read_mortality,
    read_published,
    read_quotes,
)
from termcurve.schemas.files import CashFlowOptions, PublishedOptions, QuoteOptions, ReadOptions
from tests.support.shared import shared

TODAY = dt.date(2026, 12, 1)


def content(source):
    """Bytes, text, or the name of a file of real data."""
    if isinstance(source, bytes):
        return source
    return source.encode() if "\n" in source else shared(source).read_bytes()


def quotes(source, reference=None, **options):
    read, account = read_quotes(
        content(source), QuoteOptions(**{"date": "2026-03-25"} | options), TODAY, reference
    )
    return read.to_plain(), account


def curves(source, **options):
    return read_published(content(source), PublishedOptions(**options), TODAY)


def rate(published, date, maturity, measure="spot", compounding="semiannual"):
    curve = published.curves[dt.date.fromisoformat(date)].build()
    return pytest.approx(
        100 * Rate(measure, compounding)(curve, np.array([maturity], float))[0], abs=2e-5
    )


def cashflows(source, valuation=dt.date(2024, 1, 1), **options):
    return read_cashflows(content(source), CashFlowOptions(**options), valuation)


def mortality(source, **options):
    return read_mortality(content(source), ReadOptions(**options))


def improvement(source, **options):
    return read_improvement(content(source), ReadOptions(**options))


def refusal(read, source, **options):
    with pytest.raises(InvalidInput) as caught:
        read(source, **options)
    return caught.value.detail


def warned(account, words):
    return any(words in warning for warning in account.warnings)
