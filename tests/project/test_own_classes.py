"""A user's class, however it is written, gives the right number or says why it cannot."""

import math
from dataclasses import dataclass

import numpy as np
import pytest
from scipy import special, stats

import catlib as cl
from catlib._core.atoms import Atoms
from catlib.severity._analytic import Analytic

LOSSES = cl.LossProcess(cl.Poisson(rate=2), cl.Exponential(mean=1))
PATHS = LOSSES.simulate(1, paths=60, rng=1)


def process(claim):
    return cl.LossProcess(cl.Poisson(rate=2), claim)


class Decaying(cl.Severity):
    def _sf(self, x):
        return np.exp(-x / self.scale)

    def _pdf(self, x):
        return np.exp(-x / self.scale) / self.scale


class Private(Decaying):
    def __init__(self, scale):
        self._scale = scale

    scale = property(lambda self: self._scale)


class Unrecorded(Decaying):
    def __init__(self, scale):
        object.__setattr__(self, "scale", scale)


def as_dataclass(**options):
    return dataclass(**options)(type("Data", (Decaying,), {"__annotations__": {"scale": float}}))


DATACLASSES = [
    as_dataclass(frozen=frozen, eq=eq) for frozen in (False, True) for eq in (False, True)
]


@pytest.mark.parametrize("family", [Private, Unrecorded, *DATACLASSES])
def test_a_sum_tells_two_members_of_a_family_apart(family):
    assert family(1) != family(3)
    right = (LOSSES + process(cl.Exponential(mean=3))).aggregate(1).sf(9)
    for change in (lambda claim: claim, lambda claim: claim.layer(limit=1000)):
        total = (process(change(family(1))) + process(change(family(3)))).aggregate(1)
        assert (total.mean(), total.sf(9)) == pytest.approx((8, right), abs=1e-7)


def test_equal_arguments_still_make_equal_objects():
    class ByAverage(cl.Lomax):
        def __init__(self, average):
            super().__init__(shape=2, scale=average)

    assert all(family(1) == family(1) != family(2) for family in (Private, ByAverage))


@pytest.mark.parametrize("family", DATACLASSES)
def test_the_fields_of_a_dataclass_can_be_calibrated(family):
    cover = cl.AggregateXL(attachment=4, limit=5, maturity=1)
    quote = cl.Quote(cover, price=cl.price(cover, process(cl.Exponential(mean=1.5))))
    fit = cl.calibrate(process(family(1.0)), quote, vary="severity.scale")
    assert fit.parameters["severity.scale"] == pytest.approx(1.5, rel=1e-5)


@pytest.mark.parametrize(
    ("parent", "hook"),
    [
        (cl.Lomax, "_sf"),
        (cl.Gamma, "_pdf"),
        (cl.AggregateXL, "_payoff"),
        (cl.Call, "_payoff"),
        (cl.LossProcess, "_total"),
        (cl.YearLossTable, "_largest"),
    ],
)
def test_a_formula_that_a_ready_made_parent_would_ignore_is_reported(parent, hook):
    formula = {hook: lambda self, x: x}
    words = f"Mine has its own {hook}, but inherits formulas from {parent.__name__}"
    for bases, body in ((parent,), formula), ((type("Mixin", (), formula), parent), {}):
        with pytest.warns(cl.InputWarning, match=words) as caught:
            type("Mine", bases, body)
        assert caught[0].filename == __file__
    assert issubclass(type("Named", (parent,), {"label": "wind"}), parent)


def test_the_formulas_of_a_mixin_may_take_single_numbers():
    formulas = dict.fromkeys(("_sf", "_pdf"), lambda self, x: math.exp(-x))
    claim = type("Mixed", (type("Formulas", (), formulas), cl.Severity), {})()
    assert claim.var() == pytest.approx(1)


def test_a_parameter_may_not_hide_a_method():
    class ByMean(Decaying):
        def __init__(self, mean):
            self.mean = mean

    with pytest.raises(ValueError, match="cannot be called mean"):
        ByMean(2)


def test_atoms_may_be_lists_but_must_be_in_order():
    class Stepped(cl.Severity):
        def __init__(self, values):
            self._atoms = Atoms(values, [0.2, 0.2])

        def _sf(self, x):
            return 0.6 * np.exp(-x) + 0.2 * (x < 2)

        def _pdf(self, x):
            return 0.6 * np.exp(-x)

    assert Stepped([0, 2]).mean() == pytest.approx(1)
    for values in [2, 0], [2, 2]:
        with pytest.raises(ValueError, match="by increasing value"):
            Stepped(values).mean()


class Capped(cl.Severity):
    def __init__(self, average, cap):
        self.average, self.cap = average, cap

    @property
    def _atoms(self):
        return Atoms([self.cap], self._sf(np.nextafter([self.cap], 0)))

    def _sf(self, x):
        return np.exp(-x / self.average) * (x < self.cap)

    def _pdf(self, x):
        return self._sf(x) / self.average


@pytest.mark.parametrize(
    "change",
    [
        lambda claim: claim,
        lambda claim: cl.Mixture([claim, cl.Exponential(mean=0.01)], [0.5, 0.5]),
        lambda claim: cl.wang(claim, 0.3),
        lambda claim: claim.layer(limit=5),
    ],
)
@pytest.mark.parametrize(("share", "cap"), [(0.1, 3), (1, 0.1 + 0.2)])
def test_an_atom_that_rounding_moves_is_counted_once(change, share, cap):
    own, ready_made = Capped(cap / 1.5, cap), cl.Exponential(mean=cap / 1.5).layer(limit=cap)
    for contract in cl.ILW(trigger=0.3, maturity=1), cl.CatBond(trigger=0.3, maturity=1):
        found, right = (cl.price(contract, share * process(change(c))) for c in (own, ready_made))
        assert found.value == pytest.approx(right.value, abs=1e-6)


@pytest.mark.parametrize("average", [1, 2.5, 7, 300])
def test_a_cap_ends_the_law_whatever_its_mass(average):
    claim, ready_made = Capped(average, 3), cl.Exponential(mean=average).layer(limit=3)
    assert (claim.ppf(1), claim.mean()) == (3, pytest.approx(-average * math.expm1(-3 / average)))
    found, right = (cl.esscher(process(c), 0.1).aggregate(1).mean() for c in (claim, ready_made))
    assert found == pytest.approx(right)


def test_an_undeclared_atom_is_reported_for_the_largest_claim_too():
    class Undeclared(Capped):
        _atoms = Atoms([], [])

    with pytest.warns(cl.AccuracyWarning, match="list any point mass"):
        cl.price(cl.ILW(trigger=3, maturity=1), process(Undeclared(2, 3)))


class Smooth(Decaying, Analytic):
    scale, _sector = 1.0, math.pi / 2

    def _log_range(self, tail):
        return math.log(tail), math.log(-2 * math.log(tail))

    def _log_claim_density(self, z):
        return np.exp(z - np.exp(z))


@pytest.mark.parametrize(
    "slip",
    [
        {"_log_claim_density": lambda self, z: np.exp(-np.exp(z))},
        {"_log_range": lambda self, tail: (tail, -math.log(tail))},
    ],
)
def test_the_contours_hooks_are_compared_with_the_formulas(slip):
    right = LOSSES.aggregate(1).sf(3)
    assert process(Smooth()).aggregate(1, method="contour").sf(3) == pytest.approx(right, abs=1e-8)
    with pytest.warns(cl.AccuracyWarning) as caught:
        process(type("Slip", (Smooth,), slip)()).aggregate(1, method="contour").sf(3)
    assert "the contour's results are wrong" in str(caught[0].message)


class Digital(cl.Contract):
    def __init__(self, level):
        self.level, self.maturity = level, 1

    def _payoff(self, loss):
        return loss >= (0.8 if self.level is None else self.level)


@pytest.mark.parametrize(("level", "unit"), [(0.8, 0.1), (None, 0.1), (8 * (1 / 3), 1 / 3)])
def test_a_payoff_meets_a_total_that_rounding_leaves_just_short(level, unit):
    losses = process(cl.Discrete(values=[unit, round(7 * unit, 14)], probabilities=[0.5, 0.5]))
    # Each size comes once a year on average, and these are the years with fewer than 8 units.
    short = stats.poisson.pmf(0, 1) * stats.poisson.cdf(7, 1) + math.exp(-2)
    assert cl.price(Digital(level), losses).value == pytest.approx(1 - short, abs=1e-9)
    paths = losses.simulate(1, paths=200, rng=1)
    flows = cl.cash_flows(Digital(level), paths)
    assert (flows.present_value == (paths.total() > 7.5 * unit)).all()


def test_the_error_of_figures_from_the_same_trials_is_not_understated():
    class Strips(Digital):
        def _value(self, market):
            return sum(market.layer_mean(market.total(1), k / 2, (k + 1) / 2) for k in range(10))

    whole = cl.AggregateXL(attachment=0, limit=5, maturity=1)
    found, right = (
        cl.price(each, LOSSES, method="simulation", trials=2000, rng=1)
        for each in (Strips(0), whole)
    )
    assert found.value == pytest.approx(right.value)
    assert right.error <= found.error < 1.5 * right.error


def test_a_value_in_plain_numbers_implies_a_risk_aversion():
    class Mean(Digital):
        def _value(self, market):
            return market.total(1).mean()

    assert cl.implied_risk_aversion(Mean(0), LOSSES, 2 / 0.8**2) == pytest.approx(0.2)


class Bond(cl.Contract):
    maturity = 1

    def _payoff(self, loss):
        return loss < 3

    def _value(self, market):
        return 1.1 * market.discount(1) * (1 - market.chance_of_reaching(market.total(1), 3))


class Half(cl.AggregateXL):
    def _value(self, market):
        return super()._value(market) / 2


class OneNumber(cl.Contract):
    maturity = 1

    def _payoff(self, loss):
        return max(loss - 3, 0)


class Swap(cl.Contract):
    def __init__(self, limits):
        self.limits, self.maturity = limits, 1

    def _payoff(self, loss):
        return loss

    def _value(self, market):
        paid = market.layer_mean(market.total(1), 0, self.limits)
        return -(5 * market.discount(0) - market.discount(1) * paid)


@pytest.mark.parametrize(
    ("contract", "paid", "today"),
    [
        (Bond(), lambda s: 1.1 * (s < 3), 0),
        (Half(attachment=3, maturity=1), lambda s: np.maximum(s - 3, 0) / 2, 0),
        (OneNumber(), lambda s: np.maximum(s - 3, 0), 0),
        (Swap(4), lambda s: np.minimum(s, 4), -5),
    ],
)
def test_cash_flows_follow_the_value(contract, paid, today):
    flows = cl.cash_flows(contract, PATHS, interest=0.05)
    assert flows.present_value == pytest.approx(today + math.exp(-0.05) * paid(PATHS.total()))


def test_a_quote_takes_the_sign_and_the_shape_of_the_value():
    swap = Swap([2, 4])
    prices = process(cl.Exponential(mean=1.5)).aggregate(1).limited_mean([2, 4]) - 5
    fit = cl.calibrate(LOSSES, cl.Quote(swap, price=prices), vary="severity_factor")
    assert fit.parameters["severity_factor"] == pytest.approx(1.5, rel=1e-5)
    with pytest.raises(ValueError, match=r"strikes, \(\), not \(2,\)"):
        cl.calibrate(LOSSES, cl.Quote(Swap(2), price=prices), vary="severity_factor")


def test_a_model_may_give_a_scipy_law():
    class GammaProcess(cl.Model):
        def _total(self, horizon, settings):
            return stats.gamma(3 * horizon)

    assert GammaProcess().aggregate(2).sf(5) == pytest.approx(special.gammaincc(6, 5))


@pytest.mark.parametrize("unit", [1e-3, 1e10])
def test_a_fit_finds_the_end_of_a_law_in_any_unit(unit):
    class Power(cl.Severity):
        def __init__(self, index, least):
            self.index, self.least = index, least

        def _sf(self, x):
            return np.minimum(self.least / x, 1) ** self.index

        def _pdf(self, x):
            return self.index / x * self._sf(x) * (x >= self.least)

    losses = cl.Pareto(shape=0.7, minimum=unit).sample(200, rng=1)
    with pytest.warns(cl.FitWarning):
        fit = cl.fit_severity(losses, Power)
    right = {"index": 1 / np.log(losses / losses.min()).mean(), "least": losses.min()}
    assert fit.parameters == pytest.approx(right, rel=1e-4)


class LogGamma(cl.Severity):
    def _sf(self, x):
        return special.gammaincc(2.5, 1.02 * np.log(np.maximum(x, 1)))

    def _pdf(self, x):
        return stats.gamma.pdf(np.log(x), 2.5, scale=1 / 1.02) / x


class RoundedFrechet(cl.Severity):
    def _sf(self, x):
        return 1 - np.exp(-(x**-1.05))

    def _pdf(self, x):
        return 1.05 * x**-2.05 * np.exp(-(x**-1.05))


@pytest.mark.parametrize(
    ("claim", "right"), [(LogGamma(), 51**2.5), (RoundedFrechet(), math.gamma(1 - 1 / 1.05))]
)
def test_the_warning_on_a_moment_gives_the_size_of_its_error(claim, right):
    with pytest.warns(cl.AccuracyWarning) as caught:
        error = abs(claim.mean() / right - 1)
    stated = float(str(caught[-1].message).rpartition("good only to ")[2])
    assert error / 2 < stated < 10 * error
