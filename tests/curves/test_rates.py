from dataclasses import replace
from typing import get_args

import numpy as np
import pytest
from scipy.integrate import quad

from app.curves._packing import packed
from app.curves.rates import Rate, par_duration
from app.curves.stack import Stack
from app.curves.stored import CurveSpec, Form
from app.curves.svensson import Svensson
from app.curves.wrappers import Combination, Tailed
from app.errors import InvalidInput
from tests.support.markets import svensson_spot
from tests.support.shared import fed_rows

SVENSSON = Svensson(0.045, -0.01, -0.04, 0.05, 0.6, 9)
KNOTS = [0, 1.5, 3, 7, 15, 30]
FORWARDS = [0.03, 0.032, 0.04, 0.045, 0.055, 0.06, 0.05, 0.05]


def points(form, knots, values, **more):
    return CurveSpec(form=form, knots=knots, values=values, end=knots[-1], **more).build()


EVERY_FORM = {
    "svensson": Tailed(SVENSSON, 30, "mean_forward"),
    "forward_spline": points("forward_spline", KNOTS, FORWARDS),
    "humped_spline": points("humped_spline", KNOTS, [*FORWARDS, -2.0]),
    "discount_spline": points("discount_spline", [0, 10, 30], [1, 0.9, 0.6, 0.4, 0.3, 0.2]),
    "spot_points": points("spot_points", [1, 5, 30], [3, 4, 4.5]),
    "par_points": points("par_points", [0.25, 2, 30], [5, 4, 4.5], tail="flat_spot"),
    "blend": Combination(
        [SVENSSON, Svensson(0.03, 0.01, 0, 0, 2, 2)], [0.4, 0.6], [(1, 0.01), (20, 0.0)], cap=30
    ),
}


@pytest.mark.parametrize("name", ["feds200628-rows.csv", "feds200628-1961.csv"])
def test_the_feds_parameters_give_its_rates(name):
    columns = {
        "SVENY": Rate("spot", "continuous"),
        "SVENPY": Rate("par", "semiannual"),
        "SVENF": Rate("forward", "continuous"),
        "SVEN1F": Rate("forward", "semiannual", term=1, kind="par"),
    }
    compared = 0
    for row in fed_rows(f"data/curves/{name}").values():
        betas = [float(row[f"BETA{i}"]) / 100 for i in range(4)]
        curve = Svensson(*betas, float(row["TAU1"]), abs(float(row["TAU2"])))
        for column, text in row.items():
            if column[:-2] in columns and text != "NA":
                ours = columns[column[:-2]](curve, np.array([float(column[-2:])]))[0]
                assert 100 * ours == pytest.approx(float(text), abs=1e-4), column
                compared += 1
    assert compared > 300


@pytest.mark.parametrize("curve", EVERY_FORM.values(), ids=EVERY_FORM)
def test_the_forward_rate_is_the_slope_of_the_log_discount(curve):
    t = np.array([0.1, 0.7, 2.2, 9.1, 12.3, 19.9, 29.2, 31.7, 80.1, 120.0])
    slope = np.log(curve.discount(t - 1e-5) / curve.discount(t + 1e-5)) / 2e-5
    np.testing.assert_allclose(curve.forward(t), slope, atol=1e-8)


@pytest.mark.parametrize("curve", EVERY_FORM.values(), ids=EVERY_FORM)
@pytest.mark.parametrize("measure", ["spot", "par", "forward"])
def test_zero_maturity_is_the_limit_of_short_ones(curve, measure):
    rates = Rate(measure, "continuous")(curve, np.array([0, 1e-12, 1e-6]))
    np.testing.assert_allclose(
        rates, -np.log(curve.discount(np.array([1e-5]))[0]) / 1e-5, atol=1e-6
    )


def test_zero_maturity_of_the_svensson_curve():
    for measure in ("spot", "forward"):
        rates = Rate(measure, "continuous")(SVENSSON, np.array([0, 1e-12]))
        np.testing.assert_allclose(rates, 0.035, atol=1e-12)


@pytest.mark.parametrize(("tail", "value"), [("flat_forward", 67205.51), ("flat_spot", 90717.95)])
def test_tails(tail, value):
    # A forward rate that rises in a line from 3% to 5% has a spot rate of 4% at 30 years.
    curve = points("forward_spline", [0, 30], np.linspace(0.03, 0.05, 4).tolist(), tail=tail)
    assert 1e6 * curve.discount(np.array([60.0]))[0] == pytest.approx(value, abs=0.005)


def test_mean_forward_tail_holds_the_mean_of_the_second_half():
    mean = quad(lambda t: SVENSSON.forward(np.array([t]))[0], 15, 30)[0] / 15
    assert Tailed(SVENSSON, 30, "mean_forward").forward(np.array([75.0]))[0] == pytest.approx(mean)


def test_no_tail_refuses():
    with pytest.raises(InvalidInput, match="past the curve's data"):
        Tailed(SVENSSON, 30, "none").discount(np.array([30.5]))


def test_par_between_coupon_dates_has_a_short_first_coupon():
    flat = points("spot_points", [30], [4.0])
    assert 100 * Rate("par")(flat, np.array([2.3]))[0] == pytest.approx(3.997842, abs=5e-7)


def test_par_is_not_taken_for_spot():
    curve = points("par_points", [1, 2], [3, 5], compounding="annual")
    assert 100 * Rate("spot", "annual")(curve, np.array([2.0]))[0] == pytest.approx(
        5.051008, abs=5e-7
    )


def test_published_par_yields_come_back_even_between_coupon_dates():
    knots, values = (
        [1 / 12, 0.25, 0.5, 0.75, 1, 2.3, 10, 30],
        [5.3, 5.2, 5, 4.9, 4.7, 4.2, 4.1, 4.4],
    )
    ours = Rate("par")(points("par_points", knots, values), np.array(knots))
    np.testing.assert_allclose(100 * ours, values, atol=1e-9)


def test_interpolation_keeps_the_shape_of_the_points():
    curve = points("spot_points", [1, 2, 3, 10, 30], [1, 1, 5, 5.1, 5.1])
    rates = 100 * Rate()(curve, np.linspace(0, 30, 3001))
    assert (np.diff(rates) > -1e-12).all()
    assert rates[[0, -1]] == pytest.approx([1, 5.1])


def test_continuous_par_forward_and_duration_against_quadrature():
    def discount(t):
        return SVENSSON.discount(np.array([t]))[0]

    expected = (discount(2.2) - discount(9.5)) / quad(discount, 2.2, 9.5)[0]
    ours = Rate("forward", "continuous", term=7.3, kind="par")(SVENSSON, np.array([2.2]))
    assert ours[0] == pytest.approx(expected, abs=1e-11)
    macaulay = quad(lambda t: t * 0.06 * np.exp(-0.06 * t), 0, 12)[0] + 12 * np.exp(-0.72)
    assert par_duration(0.06, 12.0) == pytest.approx(macaulay)


@pytest.mark.parametrize("tail", ["mean_forward", "flat_forward", "flat_spot", "model"])
def test_an_average_of_many_days_is_the_mean_of_their_semiannual_rates(tail):
    days = [
        Tailed(Svensson(0.05, -0.02, 0.01 * i, 0.02, 1 + i, 12), 20 + 3 * i, tail) for i in range(5)
    ]
    average, t = Combination(days, [0.2] * 5), np.array([0, 0.3, 7, 21.5, 29.5, 80])
    expected = np.mean([2 * np.expm1(day.spot(t) / 2) for day in days], axis=0)
    np.testing.assert_allclose(2 * np.expm1(average.spot(t) / 2), expected, rtol=1e-13)
    slope = (average.integral(t[1:] + 1e-5) - average.integral(t[1:] - 1e-5)) / 2e-5
    np.testing.assert_allclose(average.forward(t[1:]), slope, rtol=1e-7)


def spec_of(form, shift, tail):
    knots = [0, 1.5, 3, 7, 15, 30]
    rates = [0.03 + shift, 0.035, 0.04, 0.05, 0.045 + shift, 0.05, 0.05, 0.05]
    fields = {
        "svensson": {"values": [0.05, -0.02 + shift, 0.01, 0.02, 2, 9]},
        "periodic_svensson": {"values": [0.05, -0.02 + shift, 0.01, 0.02, 2, 9]},
        "forward_spline": {"values": rates, "knots": knots},
        "humped_spline": {"values": [*rates, -1 + 100 * shift], "knots": knots},
        "discount_spline": {
            "values": [1, 0.98, 0.95, 0.85, 0.7, 0.5, 0.35, 0.3, 10 * shift],
            "knots": [*knots[:-1], 28 + 99 * shift],
        },
        "spot_points": {"values": [3, 4 + 100 * shift, 5], "knots": [0.5, 10, 29.5]},
        "par_points": {"values": [3, 4, 4.5], "knots": [0.25, 7 + 100 * shift, 30]},
    }
    return CurveSpec(
        form=form, tail=tail, end=30 - 100 * shift * (form == "svensson"), **fields[form]
    )


@pytest.mark.parametrize("tail", ["mean_forward", "model"])
@pytest.mark.parametrize("form", get_args(Form))
def test_days_evaluated_at_once_are_the_days_one_by_one(form, tail):
    curves = [spec_of(form, shift, tail).build() for shift in (0, 0.005, 0.01)]
    stack = Stack([curve.row for curve in curves])
    for t in (np.array([0, 0.3, 3, 10, 12.2, 27]), np.array([0, 1, 28.2, 29.7, 30, 45, 100, 150])):
        for method in ("spot", "forward"):
            expected = np.array([getattr(curve, method)(t) for curve in curves])
            assert getattr(stack, method)(t) == pytest.approx(expected, abs=1e-13)


@pytest.mark.parametrize("tail", ["mean_forward", "flat_forward", "flat_spot", "model", "none"])
@pytest.mark.parametrize("form", get_args(Form))
def test_a_packed_day_is_itself_whatever_it_was_built_with(form, tail):
    shapes, rng = [spec_of(form, shift, tail) for shift in (0, 0.01)], np.random.default_rng(0)
    specs = {
        key: replace(
            spec := shapes[key % 2],
            values=[value * rng.uniform(0.99, 1.01) for value in spec.values],
            shortest=key / 100,
        )
        for key in range(21)
    }
    t = np.array([0, 0.3, 3, 10, 12.2, 28.2] + [29.7, 30, 45, 100, 150] * (tail != "none"))
    together = {key: curve for key, curve, _ in packed(specs)}
    for key, spec in specs.items():
        whole, (_, alone, _) = spec.build(), *packed({key: spec})
        assert (together[key].shortest, together[key].horizon) == (whole.shortest, whole.horizon)
        for method in ("spot", "forward"):
            found = getattr(together[key], method)(t)
            assert found == pytest.approx(getattr(whole, method)(t), abs=1e-13)
            # To the last bit, or two API processes would give one answer two ETags.
            assert found.tolist() == getattr(alone, method)(t).tolist()


@pytest.mark.parametrize(("compounding", "periods"), [("annual", 1), ("semiannual", 2)])
def test_svenssons_formula_as_a_periodic_rate(compounding, periods):
    values, t = [0.045, -0.01, -0.04, 0.05, 0.6, 9], np.array([0.5, 3, 20])
    curve = CurveSpec(form="periodic_svensson", values=values, compounding=compounding).build()
    spots = np.array([svensson_spot(each, *values) for each in t])
    assert curve.discount(t) == pytest.approx((1 + spots / periods) ** (-periods * t))
    slopes = np.log(curve.discount(t - 1e-5) / curve.discount(t + 1e-5)) / 2e-5
    assert curve.forward(t) == pytest.approx(slopes, abs=1e-8)
