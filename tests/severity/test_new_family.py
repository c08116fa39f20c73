"""A claim size that is written as its survival function and density, and nothing more."""

import math
import pickle
from collections import Counter

import numpy as np
import pytest
from scipy import special, stats

import catlib as cl
from catlib._core.accuracy import hold_warnings
from catlib._core.atoms import Atoms
from catlib.severity._internal import Formulas, as_severity, tilt


class LogLogistic(cl.Severity):
    def __init__(self, shape, scale=1.0):
        self.shape, self.scale = shape, scale

    def _sf(self, x):
        return 1 / (1 + (x / self.scale) ** self.shape)

    def _pdf(self, x):
        z = x / self.scale
        return self.shape / self.scale * z ** (self.shape - 1) / (1 + z**self.shape) ** 2


class Written(cl.Severity):
    def __init__(self, sf, pdf):
        self.formulas = [sf, pdf]

    def _sf(self, x):
        return self.formulas[0](x)

    def _pdf(self, x):
        return self.formulas[1](x)


def total(claim, **options):
    return cl.LossProcess(cl.Poisson(rate=2), claim).aggregate(1, **options)


@pytest.mark.parametrize("shape", [0.3, 1, 1.02, 2, 2.05, 8, 60])
@pytest.mark.parametrize("scale", [1e-6, 1, 3e9])
def test_a_power_tail_is_found(shape, scale):
    claim, twin = LogLogistic(shape, scale), cl.Burr(c=shape, k=1, scale=scale)
    assert Formulas(claim).support == (0, math.inf)
    assert Formulas(claim).tail_index == pytest.approx(shape, rel=1e-11)
    assert (claim.mean(), claim.std()) == pytest.approx((twin.mean(), twin.std()), rel=1e-9)


def test_an_unlimited_cover_on_a_tail_that_barely_has_a_mean():
    cover = cl.AggregateXL(attachment=5, maturity=1)
    found, exact = (
        cl.price(cover, cl.LossProcess(cl.Poisson(rate=2), claim))
        for claim in (LogLogistic(1.02), cl.Burr(c=1.02, k=1, scale=1))
    )
    assert found.value == pytest.approx(exact.value, rel=1e-9)
    assert total(LogLogistic(1)).stop_loss(5) == math.inf


@pytest.mark.parametrize(
    ("law", "index", "rate"),
    [
        (stats.expon(scale=1e7), math.inf, 1e-7),
        (stats.expon(loc=1000), math.inf, 1),
        (stats.gamma(0.3, scale=2), math.inf, 0.5),
        (stats.gamma(15, loc=3), math.inf, 1),
        (stats.invgauss(0.5), math.inf, 2),
        (stats.halfnorm(), math.inf, math.inf),
        (stats.weibull_min(1.02), math.inf, math.inf),
        (stats.weibull_min(0.98), math.inf, 0),
        (stats.lognorm(0.05), math.inf, 0),
        (stats.lognorm(2.5, scale=1e6), math.inf, 0),
        (stats.pareto(2.5, scale=1.5), 2.5, 0),
        (stats.invgamma(3), 3, 0),
        (stats.uniform(2.1, 0.1), math.inf, math.inf),
        (stats.beta(0.5, 0.5), math.inf, math.inf),
        (stats.beta(3, 5, loc=1, scale=6), math.inf, math.inf),
    ],
    ids=lambda value: repr(as_severity(value)) if hasattr(value, "sf") else None,
)
def test_light_bounded_and_shifted_laws(law, index, rate):
    claim = Written(law.sf, law.pdf)
    assert Formulas(claim).support == pytest.approx(law.support(), rel=1e-15, abs=0)
    for found in (Formulas(claim), Formulas(as_severity(law))):
        assert (found.tail_index, found.tail_rate) == pytest.approx((index, rate), rel=1e-7, abs=0)
    assert (claim.mean(), claim.var()) == pytest.approx((law.mean(), law.var()), rel=1e-9)


def test_formulas_that_overflow_far_from_the_body():
    claim = Written(lambda x: (1 + x + x**2 / 2) * np.exp(-x), lambda x: x**2 * np.exp(-x) / 2)
    twin = cl.Gamma(shape=3, rate=1)
    assert claim.ppf([0.01, 0.999]) == pytest.approx(twin.ppf([0.01, 0.999]), rel=1e-12)
    assert total(claim).sf([3, 30]) == pytest.approx(total(twin).sf([3, 30]), abs=2e-8)
    tilted, log_moment = tilt(claim, 0.6)
    assert (tilted.mean(), log_moment) == pytest.approx((3 / 0.4, -3 * math.log(0.4)), rel=1e-11)
    with pytest.raises(ValueError, match="alpha must be below 1,"):
        tilt(claim, 1)


def test_a_family_inside_the_package_may_overflow_too():
    class Frechet(cl.Severity):
        __module__ = "catlib.severity._frechet"

        def _sf(self, x):
            return -np.expm1(-(x**-2.5))

        def _pdf(self, x):
            return 2.5 * x**-3.5 * np.exp(-(x**-2.5))

    assert Frechet().pdf([0, 1e-200, 1]).tolist() == [0, 0, pytest.approx(2.5 / math.e)]


def test_changes_of_measure_and_calibration():
    claim, twin = LogLogistic(3.0, 2.0), cl.Burr(c=3, k=1, scale=2)
    assert cl.wang(claim, 0.3).mean() == pytest.approx(cl.wang(twin, 0.3).mean(), rel=1e-10)
    model, exact = (cl.LossProcess(cl.Poisson(rate=2), size) for size in (claim, twin))
    bond = cl.CatBond(trigger=9, maturity=1)
    assert cl.price(bond, cl.esscher(model, -0.1)).value == pytest.approx(
        cl.price(bond, cl.esscher(exact, -0.1)).value, abs=2e-8
    )
    with pytest.raises(ValueError, match="heavier than any exponential"):
        cl.esscher(model, 0.1)
    quote = cl.Quote(bond, price=cl.price(bond, exact).value)
    start = cl.LossProcess(cl.Poisson(rate=2), LogLogistic(3.0, 1.5))
    found = cl.calibrate(start, quote, vary="severity.scale")
    assert found.parameters["severity.scale"] == pytest.approx(2, rel=1e-5)


def test_assignment_makes_parameters_and_ends_with_the_constructor():
    class Child(LogLogistic):
        def __init__(self, shape):
            super().__init__(shape)
            self._tail_index = 7

    claim = LogLogistic(2, 3)
    assert repr(claim) == "LogLogistic(shape=2, scale=3)"
    assert len({claim, pickle.loads(pickle.dumps(claim)), LogLogistic(2, 4)}) == 2
    assert hash(Written(np.exp, np.exp)) == hash(Written(np.exp, np.exp))
    assert Formulas(Child(2)).tail_index == 7
    with pytest.raises(AttributeError, match="cannot set shape outside __init__"):
        claim.shape = 5


def test_the_released_hooks():
    class Capped(cl.Severity):
        def __init__(self, cap):
            self._set(cap=cap)

        def _sf(self, x):
            return np.where(x < self.cap, np.exp(-x), 0.0)

        _pdf = _sf

        @property
        def _atoms(self):
            return Atoms(np.array([self.cap]), np.exp([-self.cap]))

    twin = cl.Exponential(mean=1).layer(limit=2)
    assert Formulas(Capped(2.0)).support == (0, 2)
    assert total(Capped(2.0)).sf(3) == pytest.approx(total(twin).sf(3), abs=1e-9)


def _capped(x):
    return np.where(x < 2, np.exp(-x), 0.0)


@pytest.mark.parametrize(
    ("sf", "pdf", "words"),
    [
        (_capped, _capped, "near 2: check both, and list any point mass"),
        (lambda x: np.exp(-x) / 2, lambda x: np.exp(-x) / 2, "near 0: check both"),
        (lambda x: np.exp(-2 * x), lambda x: np.exp(-2 * x), "not the slope"),
        (lambda x: 1 - x**2 / (1 + x**2), LogLogistic(2).pdf, "without subtracting from 1"),
    ],
)
def test_formulas_that_do_not_fit_together_are_named(sf, pdf, words):
    with pytest.warns(cl.AccuracyWarning) as caught:
        Written(sf, pdf).mean()
    assert any(words in str(warning.message) for warning in caught)


def test_a_formula_that_ignores_its_support_is_refused():
    with pytest.raises(ValueError, match="must fall from 1 to 0 over all x >= 0"):
        Written(lambda x: x**-2.0, lambda x: 2 * x**-3.0).mean()


@pytest.mark.parametrize(("index", "words"), [(1.003, "does not settle"), (1.04, "good only to")])
def test_a_tail_that_is_not_quite_a_power_law_is_reported(index, words):
    law = stats.gamma(2, scale=1 / index)
    claim = Written(lambda x: law.sf(np.log1p(x)), lambda x: law.pdf(np.log1p(x)) / (1 + x))
    with pytest.warns(cl.AccuracyWarning, match=words):
        claim.mean()


def test_a_warning_is_not_lost_in_a_calibration():
    # The search holds warnings back, and is the first to look at the claim size.
    claim = Written(lambda x: np.exp(-x), lambda x: np.exp(-x) / 2)
    with hold_warnings():
        claim.mean()
    with pytest.warns(cl.AccuracyWarning, match="not the slope"):
        claim.mean()
    assert claim.mean() == pytest.approx(1)


def _tail(x):
    return 1 if x < 10 else (10 / x) ** 2.5


def _slope(x):
    return 0 if x < 10 else 0.25 * (10 / x) ** 3.5


@pytest.mark.parametrize(
    ("sf", "pdf", "twin"),
    [
        (_tail, _slope, stats.pareto(2.5, scale=10)),
        (np.vectorize(_tail), np.vectorize(_slope), stats.pareto(2.5, scale=10)),
        (
            lambda x: np.minimum(1, (10 / x) ** 2.5),
            lambda x: (x >= 10) * 0.25 * (10 / x) ** 3.5,
            stats.pareto(2.5, scale=10),
        ),
        (lambda x: math.exp(-x), lambda x: [math.exp(-v) for v in x], stats.expon()),
        (
            lambda x: 2 / (1 + math.exp(x)),
            lambda x: 2 * np.exp(x) / (1 + np.exp(x)) ** 2,
            stats.halflogistic(),
        ),
        (
            lambda x: math.erfc(math.log(x) / math.sqrt(2)) / 2,
            lambda x: np.exp(-(np.log(x) ** 2) / 2) / (x * math.sqrt(2 * math.pi)),
            stats.lognorm(1),
        ),
        (
            lambda x: (1 - 0.3 * x) ** (10 / 3),
            lambda x: (1 - 0.3 * x) ** (7 / 3),
            stats.genpareto(-0.3),
        ),
    ],
    ids=["if", "vectorize", "mask", "math", "overflow", "log of 0", "no value past the end"],
)
def test_formulas_as_people_write_them(sf, pdf, twin):
    claim, x = Written(sf, pdf), np.array([0, 0.5, 3, 12, 1e4])
    assert claim.sf(x) == pytest.approx(twin.sf(x), rel=1e-12)
    assert claim.pdf(x) == pytest.approx(twin.pdf(x), rel=1e-12)
    assert (claim.sf(12), claim.mean()) == pytest.approx((twin.sf(12), twin.mean()), rel=1e-9)
    moment = twin.expect(lambda x: math.exp(-0.1 * x))
    assert math.exp(tilt(claim, -0.1)[1]) == pytest.approx(moment, rel=1e-7)


def test_a_fault_in_a_formula_is_not_taken_for_an_overflow():
    with pytest.raises(ValueError, match="could not convert"):
        Written(lambda x: float("one"), np.exp).mean()


def test_a_wrong_density_is_reported_by_whatever_rests_on_it():
    class Unscaled(cl.Severity):
        def __init__(self, rate):
            self.rate = rate

        def _sf(self, x):
            return np.exp(-self.rate * x)

        def _pdf(self, x):
            return self.rate**2 * np.exp(-self.rate * x)

    with pytest.warns(cl.AccuracyWarning, match="not the slope"):
        tilt(Unscaled(0.5), -1)
    with pytest.warns(cl.AccuracyWarning, match="not the slope"):
        cl.fit_severity([1, 5, 9], Unscaled)


def test_a_fit_finds_a_negative_shape():
    class Excess(cl.Severity):
        def __init__(self, shape, scale):
            self.shape, self.scale = shape, scale

        def _sf(self, x):
            return (1 + self.shape * x / self.scale) ** (-1 / self.shape)

        def _pdf(self, x):
            return self._sf(x) ** (1 + self.shape) / self.scale

    losses = cl.GeneralizedPareto(shape=-0.3, scale=2).sample(200, rng=1)
    exact = cl.fit_severity(losses, cl.GeneralizedPareto).parameters
    assert cl.fit_severity(losses, Excess).parameters == pytest.approx(exact, rel=1e-5)


CALLS = Counter()


class InverseGaussian(cl.Severity):
    """A family with every hook of a change of measure. Its formulas overflow beside 0."""

    def __init__(self, mu, shape):
        self.mu, self.shape = mu, shape

    def _sf(self, x):
        root, ratio = np.sqrt(self.shape / x), x / self.mu
        mirrored = 2 * self.shape / self.mu + special.log_ndtr(-root * (ratio + 1))
        return special.ndtr(-root * (ratio - 1)) - np.exp(mirrored)

    def _pdf(self, x):
        return np.exp(self._log_pdf(x))

    def _log_pdf(self, x):
        exponent = self.shape * (x / self.mu - 1) ** 2 / (2 * x)
        return np.log(self.shape / (2 * np.pi * x**3)) / 2 - exponent

    def _scaled(self, c):
        CALLS["severity_factor"] += 1
        return InverseGaussian(c * self.mu, c * self.shape)

    def _tilted(self, alpha):
        CALLS["esscher"] += 1
        root = math.sqrt(1 - 2 * alpha * self.mu**2 / self.shape)
        return InverseGaussian(self.mu / root, self.shape), self.shape / self.mu * (1 - root)

    def _distorted(self, level):
        CALLS["wang_claims"] += 1
        return super()._distorted(level)


@pytest.mark.parametrize(
    ("name", "value", "change"),
    [
        ("severity_factor", 1.3, lambda model, c: c * model),
        ("esscher", 0.1, cl.esscher),
        ("wang_claims", 0.2, lambda model, level: cl.wang(model, level, on="claims")),
    ],
)
def test_a_family_s_own_hooks_are_the_ones_used(name, value, change):
    model, twin = (
        cl.LossProcess(cl.Poisson(rate=2), claim)
        for claim in (InverseGaussian(2.0, 3.0), stats.invgauss(2 / 3, scale=3))
    )
    bond, before = cl.CatBond(trigger=8, maturity=1), CALLS[name]
    quote = cl.Quote(bond, price=cl.price(bond, change(twin, value)).value)
    assert cl.calibrate(model, quote, vary=name).parameters[name] == pytest.approx(value, rel=1e-5)
    assert CALLS[name] > before


def test_a_log_density_may_overflow_outside_the_body():
    claim, twin = InverseGaussian(2.0, 3.0), stats.invgauss(2 / 3, scale=3)
    moment = twin.expect(lambda x: math.exp(0.6 * x), ub=9) + twin.sf(9) * math.exp(5.4)
    assert tilt(claim.layer(limit=9), 0.6)[1] == pytest.approx(math.log(moment), rel=1e-9)
    losses = twin.rvs(100, random_state=1)
    exact = {"mu": losses.mean(), "shape": 1 / np.mean(1 / losses - 1 / losses.mean())}
    assert cl.fit_severity(losses, InverseGaussian).parameters == pytest.approx(exact, rel=1e-5)


def test_a_log_density_without_its_constant_is_reported():
    class Careless(Written):
        def _log_pdf(self, x):
            return -2 * x

    with pytest.warns(cl.AccuracyWarning, match="_log_pdf of .* is not the log of its _pdf"):
        tilt(Careless(lambda x: np.exp(-2 * x), lambda x: 2 * np.exp(-2 * x)), -1)
