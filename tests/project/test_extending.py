"""The page "Extending catlib" is true, and so are the recipes of the first release."""

import math
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import catlib as cl
from catlib._core import checks
from catlib.contracts._base import Contract, layer_mean

PAGE = Path(__file__).parents[2] / "book" / "reference" / "catlib" / "extending.md"
PROGRAM = "\n".join(re.findall(r"```python\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL))
LOSSES = cl.LossProcess(cl.Poisson(rate=2), cl.Exponential(mean=1))


@pytest.fixture(scope="module")
def page():
    names = {}
    exec(PROGRAM, names)
    return names


def test_the_examples_run_outside_the_package_and_print_what_they_say(tmp_path):
    (tmp_path / "mine.py").write_text(PROGRAM, encoding="utf-8")
    command = [sys.executable, "-W", "error", "mine.py"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout.splitlines() == re.findall(r"\)  # (.*)", PROGRAM), done.stderr
    assert not re.search(r"catlib\.|cl\._", PROGRAM)


def test_the_claim_size_is_scipys_log_logistic(page):
    theirs = cl.LossProcess(cl.Poisson(rate=2), stats.fisk(2, scale=3))
    x = [1, 10, 100]
    assert page["losses"].aggregate(1).sf(x) == pytest.approx(theirs.aggregate(1).sf(x), abs=2e-8)


@pytest.mark.parametrize("threshold", [2, 2.5, [1, 4, 7], np.array([[1], [3]])])
def test_a_contract_prices_the_same_from_its_payoff_alone(page, threshold):
    class PayoffOnly(page["Franchise"]):
        _value = cl.Contract._value

    fast, slow = (
        cl.price(kind(threshold, 6, 1), LOSSES, interest=0.04)
        for kind in (page["Franchise"], PayoffOnly)
    )
    assert np.shape(fast.value) == np.shape(slow.value) == np.shape(threshold)
    assert fast.value == pytest.approx(slow.value, abs=1e-7)
    assert np.all(fast.error < 1e-7)


def test_a_value_in_plain_numbers_has_no_known_error(page):
    class Plain(page["Franchise"]):
        def _value(self, market):
            return market.total(self.maturity).mean()

    found = cl.price(Plain(0, 1, 1), LOSSES)
    assert (found.value, math.isnan(found.error), found.method) == (2, True, "unknown")


def test_the_model_is_a_seasonal_process_and_combines_like_one(page):
    mine = page["Warming"](rate=2, growth=0.05, claim=cl.Exponential(mean=1))
    same = cl.LossProcess(cl.SeasonalPoisson(lambda t: 2 * np.exp(0.05 * t)), mine.claim)
    bond = cl.CatBond(trigger=9, exhaustion=12, maturity=2, coupon=0.1)
    for change in (lambda m: m, lambda m: 1.5 * m + LOSSES, lambda m: cl.wang(m, 0.2, on="total")):
        right = cl.price(bond, change(same)).value
        assert cl.price(bond, change(mine)).value == pytest.approx(right, abs=1e-7)
    assert cl.exceedance(mine, 50).to_numpy() == pytest.approx(cl.exceedance(same, 50).to_numpy())
    with pytest.raises(ValueError, match="cannot apply a layer"):
        cl.price(cl.OccurrenceXL(attachment=1, limit=1, maturity=1), mine)


def test_a_model_may_give_a_claim_size_as_its_law():
    class GammaProcess(cl.Model):
        def _total(self, horizon, settings):
            return cl.Gamma(shape=3 * horizon, rate=1)

    bond = cl.CatBond(trigger=5, maturity=2)
    assert cl.price(bond, GammaProcess()).value == pytest.approx(stats.gamma.cdf(5, 6))
    assert cl.price(bond, GammaProcess(), method="simulation", trials=100).method == "simulation"
    assert cl.exceedance(GammaProcess(), 10).oep.isna().all()


def test_a_contract_written_for_the_first_release():
    class Cap(Contract):
        def __init__(self, *, limit, maturity):
            self._set(limit=checks.amounts("limit", limit), maturity=maturity)

        def _payoff(self, loss):
            return np.minimum(loss, self.limit)

        def _value(self, market):
            paid = layer_mean(market.total(self.maturity), 0, self.limit, self.limit)
            return market.discount(self.maturity) * paid

    right = LOSSES.aggregate(1).limited_mean(3)
    assert cl.price(Cap(limit=3, maturity=1), LOSSES).value == pytest.approx(right)


@pytest.mark.parametrize("shape", [0.5, 1, 1.02, 2, 2.5, 4])
def test_the_tail_is_found_though_the_density_underflows_early(page, shape):
    claim, right = page["LogLogistic"](shape, 3), stats.fisk(shape, scale=3)
    assert claim.mean() == pytest.approx(right.mean() if shape > 1 else math.inf, rel=1e-9)
    assert claim.var() == pytest.approx(right.var() if shape > 2 else math.inf, rel=1e-9)
