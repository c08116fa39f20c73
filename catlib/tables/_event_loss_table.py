"""A catalogue of possible events, each with its rate."""

import numpy as np
from numpy.typing import ArrayLike

from .._core import checks
from .._core.accuracy import warn
from .._core.slips import InputWarning
from .._core.types import Floats
from ..arrivals._poisson import Poisson
from ..models._process import LossProcess
from ..severity._discrete import Discrete
from ..severity._internal import BetaMixture, Severity
from ..severity._mixture import Mixture
from ._reading import Table

__all__ = ["EventLossTable"]

#: Vendors compute in single precision, so a total loss can pass its exposure by this share.
SLACK = 1e-6
# A standard deviation within this share of 0, or of the greatest possible, is taken as that.
_ROUNDING = 1e-12


class EventLossTable(Table):
    r"""Events that occur independently, each as a Poisson process, as :func:`read_elt` gives them.

    Together they arrive at the rate :math:`\lambda = \sum_i \lambda_i`, and each arrival is event
    :math:`i` with probability :math:`\lambda_i / \lambda`.

    Parameters
    ----------
    rates
        :math:`\lambda_i \ge 0`, in occurrences a year.
    losses
        :math:`m_i \ge 0`, the mean loss when the event occurs.
    sds, exposures
        The standard deviation :math:`s_i` of that loss, and its greatest value :math:`e_i`. Only
        secondary uncertainty needs them.

    Raises
    ------
    ValueError
        If the columns differ in length or hold a negative number, no rate is above 0, or a loss is
        above its exposure.

    References
    ----------
    Mitchell-Wallace and others (2017), *Natural Catastrophe Risk Management and Modelling*.

    Examples
    --------
    >>> import catlib as cl
    >>> table = cl.EventLossTable(
    ...     rates=[0.1, 0.02], losses=[10, 50], sds=[8, 30], exposures=[100, 200]
    ... )
    >>> for uncertain in (False, True):
    ...     total = table.process(secondary_uncertainty=uncertain).aggregate(1)
    ...     print(f"{total.mean():.4f} {total.sf(80):.4f}")
    2.0000 0.0002
    2.0000 0.0036
    """

    rates: Floats
    losses: Floats
    sds: Floats | None
    exposures: Floats | None
    # What the reader found ambiguous, and only secondary uncertainty depends on.
    _ambiguities: tuple[str, ...] = ()

    def __init__(
        self,
        *,
        rates: ArrayLike,
        losses: ArrayLike,
        sds: ArrayLike | None = None,
        exposures: ArrayLike | None = None,
    ) -> None:
        self._set(rates=checks.array("rates", rates, at_least=0))
        if self.rates.ndim != 1 or not self.rates.any():
            raise ValueError(f"rates must be a list with a rate above 0, not {rates!r}")
        for name, given in (("losses", losses), ("sds", sds), ("exposures", exposures)):
            column = None
            if given is not None or name == "losses":
                column = checks.array(name, np.asanyarray(given), at_least=0)
                if column.shape != self.rates.shape:
                    raise ValueError(
                        f"{name} must be a list of {len(self)} numbers, like rates, not of shape "
                        f"{column.shape}"
                    )
            self._set(**{name: column})
        if self.exposures is not None:
            for index in np.flatnonzero(self.losses > self.exposures * (1 + SLACK))[:1]:
                raise ValueError(
                    f"losses must not be above exposures, but {self.losses[index]:.12g} is above "
                    f"{self.exposures[index]:.12g} at index {index}"
                )

    def __len__(self) -> int:
        return len(self.rates)

    def __repr__(self) -> str:
        return (
            f"<Event loss table of {len(self):,} event{'s' * (len(self) != 1)}: "
            f"{self.rates.sum():.6g} a year, mean annual loss {self.rates @ self.losses:.6g}>"
        )

    def process(self, *, secondary_uncertainty: bool = False) -> LossProcess:
        r"""The table as a compound Poisson process, which prices without simulation.

        Parameters
        ----------
        secondary_uncertainty
            If false, each event causes its mean loss. If true, it causes :math:`e_i B_i`, where
            :math:`B_i` has the beta law that gives the mean :math:`m_i` and the standard
            deviation :math:`s_i`. The mixture of these laws is tabulated once, to 1e-10 in
            probability; the ``error`` of a price leaves that out.

        Returns
        -------
        LossProcess
            Poisson arrivals at the total rate, with the events' losses as the claim size.

        Raises
        ------
        ValueError
            If secondary uncertainty is asked of a table without standard deviations or exposures.

        Warns
        -----
        UserWarning
            If some :math:`s_i^2 > m_i (e_i - m_i)`, which no law on :math:`[0, e_i]` allows. It
            is capped there, where the beta laws end in a loss of all or nothing. The mean is kept.
        InputWarning
            If the reader was unsure of the standard deviations or the exposures.
        """
        checks.choice("secondary_uncertainty", secondary_uncertainty, (False, True))
        rate = float(self.rates.sum())
        shares = self.rates / rate
        if secondary_uncertainty:
            return LossProcess(Poisson(rate=rate), self._uncertain_claim(shares))
        return LossProcess(Poisson(rate=rate), Discrete(values=self.losses, probabilities=shares))

    def _uncertain_claim(self, shares: Floats) -> Severity:
        if self.sds is None or self.exposures is None:
            lacking = "standard deviations" if self.sds is None else "exposures"
            raise ValueError(
                f"secondary_uncertainty=True needs {lacking}, and this table has none; name the "
                f"column with {'sd' if self.sds is None else 'exposure'}= in read_elt, or see the "
                "table's reading for why it was left out"
            )
        for ambiguity in self._ambiguities:
            warn(ambiguity, InputWarning)
        means, sds, tops = self.losses, self.sds, np.maximum(self.exposures, self.losses)
        greatest = np.sqrt(means) * np.sqrt(tops - means)
        if (capped := np.flatnonzero(sds > greatest * (1 + _ROUNDING))).size:
            first = capped[0]
            warn(
                f"the standard deviation of {capped.size:,} of {len(self):,} events is too large "
                "for a beta law, and is capped, which makes their loss all or nothing; the first, "
                f"at index {first}, falls from {sds[first]:.6g} to {greatest[first]:.6g}",
                UserWarning,
            )
        fixed = (sds <= _ROUNDING * means) | (greatest == 0)
        extreme = ~fixed & (sds >= greatest * (1 - _ROUNDING))
        beta = ~fixed & ~extreme & (shares > 0)

        parts: list[Severity] = []
        weights = []
        hit = means[extreme] / tops[extreme]
        values = np.concatenate([means[fixed], tops[extreme], [0.0]])
        masses = np.concatenate(
            [shares[fixed], shares[extreme] * hit, [shares[extreme] @ (1 - hit)]]
        )
        if masses.any():
            weights.append(masses.sum())
            parts.append(Discrete(values=values, probabilities=masses / weights[-1]))
        if beta.any():
            weights.append(shares[beta].sum())
            parts.append(
                BetaMixture(shares[beta] / weights[-1], means[beta], sds[beta], tops[beta])
            )
        return parts[0] if len(parts) == 1 else Mixture(parts, weights=weights)
