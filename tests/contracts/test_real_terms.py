"""Risk periods, event terms, warranties and reinstatement rates, against known values."""

import itertools
import math

import numpy as np
import pytest
from scipy import integrate, stats

import catlib as cl

CLAIM = cl.Lomax(shape=2.5, scale=3)
LOSSES = cl.LossProcess(cl.Poisson(rate=2), CLAIM)
MIXED = cl.LossProcess(cl.GammaMixedPoisson(shape=4, rate=2), CLAIM)
QUAKE = cl.LossProcess(cl.Poisson(rate=0.1), cl.Lognormal(mu=2, sigma=1))
LATER = LOSSES.given(time=1.5, claims=[14, 9, 12], dates=[0.4, 0.8, 1.2])
COX = cl.LossProcess(cl.ShotNoiseCox(shot_rate=1, shot_mean=2, decay=1, initial=2), CLAIM)


def bond(**terms):
    usual = {"trigger": 20, "exhaustion": 30, "maturity": 3, "coupon": 0.08, "coupons_per_year": 4}
    return cl.CatBond(**usual | {"risk_period": 1} | terms)


def fixed(*losses, rate):
    chances = np.full(len(losses), 1 / len(losses))
    return cl.LossProcess(cl.Poisson(rate), cl.Discrete(values=losses, probabilities=chances))


def three_figures(figures):
    names = ("expected_loss", "attachment_probability", "exhaustion_probability")
    return np.array([[getattr(figures, name), figures.errors[name]] for name in names]).T


# From an extrapolated lattice, and good to 1e-8.
@pytest.mark.filterwarnings("ignore:.*lost already")
@pytest.mark.parametrize(
    ("terms", "model", "expected_loss", "price"),
    [
        ({"risk_period": None}, LOSSES, 0.087974995, 1.026408009),
        ({}, LOSSES, 0.037318612, 1.074549159),
        ({"floating": True}, LOSSES, 0.037318612, 1.185466503),
        ({"franchise": 2}, LOSSES, 0.033282892, 1.078557025),
        ({"event_deductible": 2, "event_cap": 15}, LOSSES, 0.002783788, 1.109185106),
        ({"basis": "occurrence"}, LOSSES, 0.023365295, 1.088421859),
        ({"basis": "per_event", "risk_period": None}, LOSSES, 0.023377437, 1.088409770),
        ({}, MIXED, 0.042609545, 1.069279219),
        ({}, LOSSES + QUAKE, 0.084924404, 1.026712168),
        ({}, LATER, 0.330498992, 0.709052920),
    ],
)
def test_reference_bonds(terms, model, expected_loss, price):
    found = cl.price(bond(**terms), model, interest=0.04)
    assert found.value == pytest.approx(price, abs=1e-8)
    assert found.method != "simulation"
    figures = cl.bond_figures(bond(**terms), model)
    assert figures.expected_loss == pytest.approx(expected_loss, abs=1e-8)


def test_closed_forms():
    found = [
        cl.price(cl.ILW(trigger=10, maturity=1), LOSSES).value,
        cl.price(cl.ILW(trigger=10, maturity=1, events=2), LOSSES).value,
        cl.bond_figures(
            cl.CatBond(trigger=50, exhaustion=100, maturity=3, basis="per_event"),
            fixed(70, rate=0.2),
        ).expected_loss,
        cl.bond_figures(
            cl.CatBond(trigger=25, maturity=3, risk_period=1), fixed(10, rate=0.5)
        ).attachment_probability,
        cl.price(
            cl.OccurrenceXL(attachment=20, limit=20, maturity=1, reinstatement_rates=[0, 1]),
            fixed(30, 60, rate=1.5),
        ).value,
    ]
    wanted = [0.049878311, 0.001265136, 0.233858956, 0.042544996, 16.775949327]
    assert found == pytest.approx(wanted, abs=1e-9)


def whole_number_law(rate, years):
    """The law of the sum of the layer from 4 to 14 over the years, for losses of 3 and of 7."""
    counts = np.arange(80)
    masses = stats.poisson.pmf(counts, rate / 2)
    layer = np.clip(np.add.outer(3 * counts, 7 * counts) - 4, 0, 10)
    year, law = np.bincount(layer.ravel(), np.outer(masses, masses).ravel()), np.ones(1)
    for _ in range(years):
        law = np.convolve(law, year)
    return np.append(law[:10], 1 - law[:10].sum())


@pytest.mark.parametrize("level", [0, 0.4])
@pytest.mark.parametrize(
    ("arrivals", "rates"),
    [
        (cl.Poisson(1.2), None),
        (cl.GammaMixedPoisson(shape=1.5, rate=2), stats.gamma(1.5, scale=0.5)),
        (cl.GIGMixedPoisson(mu=1, beta=0.5, index=-0.5), stats.geninvgauss(-0.5, 2)),
    ],
)
def test_shares_that_add_up_to_exactly_the_principal(arrivals, rates, level):
    law = whole_number_law(1.2, 3)
    if rates is not None:
        law = integrate.quad_vec(lambda r: rates.pdf(r) * whole_number_law(r, 3), 0, np.inf)[0]
    tails = stats.norm.cdf(stats.norm.ppf(1 - np.cumsum(law)[:10]) + level)
    model = cl.wang(cl.LossProcess(arrivals, fixed(3, 7, rate=1).severity), level, on="total")
    terms = {"trigger": 4, "exhaustion": 14, "coupons_per_year": 1}
    values, errors = three_figures(cl.bond_figures(bond(**terms), model))
    assert (np.abs(values - [tails.mean(), tails[0], tails[-1]]) <= errors + 1e-11).all()
    assert errors.max() < 1e-6


@pytest.mark.parametrize(("shape", "trigger", "width"), [(2, 3, 6), (0.5, 0, 2), (40, 70, 60)])
def test_smooth_shares_that_pass_the_principal(shape, trigger, width):
    counts = np.arange(1, 60)
    chances, sums = stats.poisson.pmf(counts, 2), stats.gamma(shape * counts)

    def sf(x):
        return chances @ sums.sf(trigger + x)

    def used(x):
        """The mean of a layer of one year's loss."""
        ends = np.array([[trigger], [trigger + x]])
        above = shape * counts * stats.gamma.sf(ends, shape * counts + 1) - ends * sums.sf(ends)
        return (above[0] - above[1]) @ chances

    def over_first_year(f):
        def integrand(root):
            return 2 * root * (chances @ sums.pdf(trigger + root**2)) * f(root**2)

        inside = integrate.quad(integrand, 0, math.sqrt(width), epsabs=1e-13, epsrel=1e-12)[0]
        return (1 - sf(0)) * f(0) + inside + sf(width)

    wanted = [
        over_first_year(lambda x: (x + used(width - x)) / width),
        1 - (1 - sf(0)) ** 2,
        over_first_year(lambda x: sf(width - x)),
    ]
    model = cl.LossProcess(cl.Poisson(2), cl.Gamma(shape=shape, rate=1))
    two_years = bond(trigger=trigger, exhaustion=trigger + width, maturity=2, coupons_per_year=1)
    values, errors = three_figures(cl.bond_figures(two_years, model))
    assert (np.abs(values - wanted) <= errors + 1e-12).all()
    assert errors.max() < 1e-8


YEARS = [[30, 45], [62], [20, 20, 35], []]
TABLE = cl.YearLossTable(
    year=[0, 0, 1, 2, 2, 2], loss=np.concatenate(YEARS), date=[0, 0.7, 1, 0.2, 0.5, 0.9], years=4
)


@pytest.mark.parametrize("alpha", [0, 0.01])
def test_a_year_table_draws_each_year_afresh(alpha):
    totals = np.array(list(itertools.product(map(sum, YEARS), repeat=3)))
    weights = np.exp(alpha * totals.sum(axis=1))
    weights /= weights.sum()
    model = cl.esscher(TABLE, alpha, horizon=3)
    assert model.aggregate(3).sf(140) == pytest.approx(weights @ (totals.sum(axis=1) > 140))
    lost = np.minimum(np.clip(totals - 60, 0, 32).sum(axis=1) / 32, 1)
    figures = cl.bond_figures(bond(trigger=60, exhaustion=92), model)
    assert three_figures(figures)[0] == pytest.approx(
        np.array([lost, lost > 0, lost == 1]) @ weights
    )


def test_a_year_table_gives_every_law_over_several_years():
    assert TABLE.maximum(2).cdf(45) == pytest.approx(9 / 16)
    assert TABLE.count(2.5).mean() == pytest.approx(15 / 4)
    assert TABLE.given(time=1.5, claims=[7]).aggregate(2).mean() == pytest.approx(7 + 142 / 4)
    assert cl.exceedance(TABLE, [20], horizon=2).aep.item() == 150
    paths = TABLE.simulate(2, 200, rng=1)
    assert set(np.diff(paths.total([0, 1, 2])).ravel()) == {0, 62, 75}
    with pytest.warns(cl.InputWarning, match="later years"):
        cl.esscher(TABLE, 0.01, horizon=1).aggregate(2)


def test_the_years_add_up_to_the_whole():
    figures = cl.bond_figures(bond(), LOSSES)
    first = LOSSES.aggregate(1).sf(20)
    years = figures.by_year
    assert list(years.index) == [1, 2, 3]
    assert years.attachment_probability.to_numpy() == pytest.approx(
        first * (1 - first) ** np.r_[:3]
    )
    assert years.sum().to_dict() == pytest.approx({name: getattr(figures, name) for name in years})
    several = cl.bond_figures(bond(trigger=[10, 20]), LOSSES).by_year
    assert several.loc[1].to_numpy() == pytest.approx(years.to_numpy(), abs=1e-9)


def test_cox_arrivals_are_simulated_only_across_periods():
    assert cl.price(bond(basis="per_event"), COX).method != "simulation"
    last_year = COX.given(time=2, claims=[], intensity=3)
    assert cl.price(bond(), last_year).method != "simulation"
    # With no shots the intensity is known, so the seasonal process is the same model.
    fading = cl.ShotNoiseCox(shot_rate=0, shot_mean=0, decay=1, initial=2)
    simulated = cl.price(bond(), cl.LossProcess(fading, CLAIM))
    exact = cl.price(bond(), cl.LossProcess(cl.SeasonalPoisson(lambda t: 2 * np.exp(-t)), CLAIM))
    assert simulated.method == "simulation"
    assert abs(simulated - exact) < 4 * simulated.error < 1e-3
    with pytest.raises(ValueError, match="'auto' or 'simulation'"):
        cl.price(bond(), COX, method="lattice")


def test_a_claim_on_the_last_date_of_a_period_belongs_to_it():
    calm = cl.LossProcess(cl.Poisson(0), CLAIM)
    for dates, left in (([0, 1], 0.7), ([1, 1.001], 1.0)):
        later = calm.given(time=1.5, claims=[14, 9], dates=dates)
        assert cl.price(bond(coupon=0), later).value == pytest.approx(left)
    assert cl.price(bond(coupon=0), calm.given(time=1, incurred=23)).value == pytest.approx(0.7)


def test_a_loss_at_the_franchise_counts_in_full():
    cover = cl.AggregateXL(attachment=0, maturity=1, franchise=5, event_deductible=1, event_cap=6)
    assert cl.price(cover, fixed(4.9, 5, 20, rate=3)).value == pytest.approx(0 + 4 + 6)


def test_one_rate_for_all_reinstatements_is_a_list_of_equal_rates():
    terms = {"attachment": 3, "limit": [2, 5], "maturity": 1, "aggregate_deductible": 1}
    listed = cl.price(cl.OccurrenceXL(**terms, reinstatement_rates=[0.5, 0.5]), LOSSES)
    single = cl.price(cl.OccurrenceXL(**terms, reinstatements=2, reinstatement_rate=0.5), LOSSES)
    assert listed.value == pytest.approx(single.value, abs=1e-6)


def layer(**terms):
    return cl.OccurrenceXL(attachment=1, limit=1, maturity=1, **terms)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bond(basis="occurrence", event_cap=20), "higher event_cap"),
        (lambda: bond(risk_period=0), "risk_period"),
        (lambda: bond(risk_period=1e-6), "in years"),
        (lambda: bond(franchise=-1), "franchise"),
        (lambda: bond(event_cap=0), "event_cap"),
        (lambda: bond(floating="yes"), "floating"),
        (lambda: cl.ILW(trigger=1, maturity=1, events=0), "events"),
        (lambda: layer(reinstatements=3, reinstatement_rates=[0, 1]), "reinstatement_rates alone"),
        (lambda: layer(reinstatement_rate=2, reinstatement_rates=[1]), "one of the two"),
        (lambda: layer(reinstatement_rates=1), "a list"),
        (lambda: LOSSES.given(time=1, dates=[0.5]), r"give claims="),
        (lambda: LOSSES.given(time=1, claims=[1, 2], dates=[0.5]), "one date for each"),
        (lambda: LOSSES.given(time=1, claims=[1], dates=[2024]), "in the future"),
        (lambda: cl.price(bond(), LOSSES.given(time=1.5, claims=[9])), r"claims=\[9\] and dates="),
        (lambda: cl.price(bond(), LOSSES.given(time=1.5, incurred=9)), "dates="),
        (lambda: cl.price(bond(franchise=1), LOSSES.given(time=0.5, incurred=9)), "claims="),
        (lambda: cl.price(bond(), LOSSES + cl.wang(QUAKE, 0.3, on="total")), "whole sum"),
    ],
)
def test_errors_say_what_to_give(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_tilt_that_ends_before_the_bond_warns():
    light = cl.LossProcess(MIXED.arrivals, cl.Exponential(mean=3))
    with pytest.warns(cl.InputWarning, match="past horizon=1"):
        cl.price(bond(coupon=0), cl.esscher(light, 0.01, horizon=1))


def test_only_the_terms_in_use_are_printed():
    assert repr(bond(franchise=2)).endswith("basis='aggregate', risk_period=1, franchise=2)")


def test_calibration_recovers_loads_from_every_new_contract():
    real = (LOSSES + QUAKE).given(time=1.25, claims=[8], dates=[0.5])
    market = cl.wang(1.0 * real, 0.3, on="total")
    bonds = bond(trigger=[15, 25], floating=True), bond(basis="per_event", coupons_per_year=1)
    quotes = [cl.Quote(b, spread=cl.bond_figures(b, market).fair_spread) for b in bonds]
    for cover in (
        cl.ILW(trigger=[5, 10], maturity=2, events=2),
        cl.AggregateXL(attachment=9, limit=9, maturity=2, franchise=2),
        cl.OccurrenceXL(attachment=9, limit=9, maturity=2, reinstatement_rates=[0, 1, 1]),
    ):
        quotes.append(cl.Quote(cover, price=cl.price(cover, market).value))
    fit = cl.calibrate(real, quotes, vary="wang_total")
    assert fit.parameters["wang_total"] == pytest.approx(0.3, abs=1e-5)


def test_calibration_keeps_the_dates_of_the_claims():
    quote = cl.Quote(bond(), price=cl.price(bond(), LATER).value)
    fit = cl.calibrate(LATER, quote, vary="arrivals.rate", start={"arrivals.rate": 1})
    assert fit.parameters["arrivals.rate"] == pytest.approx(2, abs=1e-5)


def test_calibration_copes_with_a_bond_that_must_be_simulated():
    fading = cl.ShotNoiseCox(shot_rate=0, shot_mean=0, decay=1, initial=0.2)
    season = cl.SeasonalPoisson(lambda t: 0.3 * np.exp(-t))
    note = bond(trigger=1, exhaustion=4, maturity=2, coupon=0)
    quote = cl.Quote(note, price=cl.price(note, cl.LossProcess(season, CLAIM)).value)
    fit = cl.calibrate(cl.LossProcess(fading, CLAIM), quote, vary="arrivals.initial")
    error = fit.standard_errors["arrivals.initial"]
    assert abs(fit.parameters["arrivals.initial"] - 0.3) < 4 * error < 0.01


@pytest.mark.parametrize("months", [6, 12])
def test_a_risk_period_in_months_warns(months):
    with pytest.warns(cl.InputWarning, match="in years"):
        bond(risk_period=months)


def test_a_yearly_restart_changes_nothing_within_a_year():
    once, yearly = (cl.price(bond(maturity=0.5, risk_period=p), LOSSES) for p in (None, 1))
    assert yearly.value == pytest.approx(once.value, abs=1e-12)


def test_no_triggers_give_no_prices():
    assert cl.price(bond(trigger=[]), LOSSES).value.shape == (0,)


@pytest.mark.parametrize("level", [0, 0.5])
@pytest.mark.parametrize("exhaustion", [None, 300])
def test_several_periods_keep_the_promise_of_one(exhaustion, level):
    table = fixed(*np.random.default_rng(1).lognormal(1.5, 1.5, 1000), rate=2)
    model = cl.wang(table, level, on="total")
    terms = bond(trigger=100, exhaustion=exhaustion, maturity=4, coupons_per_year=1)
    values, errors = three_figures(cl.bond_figures(terms, model, tol=1e-5))
    assert np.all(errors <= [2e-5 if exhaustion else 1e-5, 1e-5, 1e-5])
    finer, finer_errors = three_figures(cl.bond_figures(terms, model))
    assert np.all(finer_errors <= [2e-6 if exhaustion else 1e-6, 1e-6, 1e-6])
    assert np.all(np.abs(values - finer) <= errors + finer_errors)


def test_an_accuracy_out_of_reach_over_several_periods_warns():
    with pytest.warns(cl.AccuracyWarning, match="3 risk periods"):
        cl.price(bond(exhaustion=None), LOSSES, tol=1e-16)


def test_a_rough_season_warns_over_several_periods_too():
    model = cl.LossProcess(cl.SeasonalPoisson(lambda t: 0.1 * t**-0.75), CLAIM)
    with pytest.warns(cl.AccuracyWarning, match="expected count"):
        cl.price(bond(), model)


@pytest.mark.parametrize("unit", [1, 1e8])
@pytest.mark.parametrize("with_process", [False, True])
def test_calibration_finds_the_tilt_of_a_year_table(unit, with_process):
    model = cl.YearLossTable(
        year=[1, 1, 2, 3], loss=[12, 13, 28, 22], date=[0.1, 0.6, 0.3, 0.9], years=400
    )
    if with_process:
        model += fixed(3, rate=0.5)
    model = unit * model.given(time=1.2, claims=[9], dates=[1.1])
    terms = bond(trigger=20 * unit, exhaustion=30 * unit)
    spread = cl.bond_figures(terms, cl.esscher(model, 0.05 / unit)).fair_spread
    fit = cl.calibrate(model, cl.Quote(terms, spread=spread), vary="esscher")
    assert unit * fit.parameters["esscher"] == pytest.approx(0.05, rel=1e-5)


@pytest.mark.parametrize(
    ("rates", "past", "deductible"), [([0, 1], [30], 0), ([1.5, 0, 0.5], [60, 30], 10), ([], [], 0)]
)
def test_reinstatement_rates_in_mid_life(rates, past, deductible):
    counts = np.arange(30)
    chances = np.outer(*[stats.poisson.pmf(counts, 0.375)] * 2) * math.exp(-0.02)
    layered = 10 * counts[:, None] + 20 * counts + sum(min(loss - 20, 20) for loss in past)
    paid = np.clip(layered - deductible, 0, 20 * (len(rates) + 1))
    bought = sum(rate * np.clip(paid / 20 - k, 0, 1) for k, rate in enumerate(rates))
    terms = {"reinstatement_rates": rates, "aggregate_deductible": deductible}
    cover = cl.OccurrenceXL(attachment=20, limit=20, maturity=1, **terms)
    price = cl.price(cover, fixed(30, 60, rate=1.5).given(time=0.5, claims=past), interest=0.04)
    assert price.value == pytest.approx(np.sum(chances * paid) / (1 + np.sum(chances * bought)))


def test_a_spread_that_lost_principal_puts_out_of_reach_is_explained():
    quote = cl.Quote(bond(), spread=0.05)
    with pytest.warns(cl.CalibrationWarning), pytest.warns(cl.InputWarning, match="lost already"):
        cl.calibrate(LATER, quote, vary="frequency_factor", bounds={"frequency_factor": (0.5, 2)})


@pytest.mark.parametrize(
    ("franchise", "deductible", "cap"), [(2, 0, np.inf), (2, 0.5, 3), (4, 0.5, 3), (3.5, 0.5, 3)]
)
def test_the_mean_of_events_under_a_franchise_is_its_closed_form(franchise, deductible, cap):
    claim = cl.Mixture(
        [cl.Exponential(mean=1), cl.Discrete(values=[1, franchise], probabilities=[0.5, 0.5])],
        [0.8, 0.2],
    )
    cover = cl.AggregateXL(
        attachment=0, maturity=1, franchise=franchise, event_deductible=deductible, event_cap=cap
    )
    at_franchise = min(franchise - deductible, cap)
    above = np.exp(-franchise) - np.exp(-max(deductible + cap, franchise))
    each = 0.8 * (at_franchise * np.exp(-franchise) + above) + 0.1 * at_franchise
    found = cl.price(cover, cl.LossProcess(cl.Poisson(rate=3), claim))
    assert found.value == pytest.approx(3 * each, rel=1e-11)
