"""All that one base station knows. Schedulers, pairing and precoders read nothing else."""

from typing import NamedTuple

import numpy as np

from netsim.arrays import Complex, Index, Real
from netsim.csi.pilots import Covariances, Estimator, Pilots
from netsim.csi.prices import dearness

NEGLIGIBLE = 1e-4  # of what its power is worth to a cell; a smaller leakage changes nothing


class Known(NamedTuple):
    """A cell's channels on some beams. Times `scale`, noise and interference have power 1."""

    beams: Index
    mean: Complex  # (users, subbands, antennas, beams)
    scale: Real
    error: Complex | None  # (users, beams, beams): E[eᴴe] of each row, if the estimator gives one
    noise: Real  # (users,): else the variance of the pilots' noise
    leakage: Complex | None  # (beams, beams)


class Knowledge:
    """Users are numbered within the cell. `version` rises whenever anything here changes, and
    `slow_version` whenever anything but the pilots does."""

    pilots: Pilots

    def __init__(self, users: int, beams: int, estimator: Estimator, block_slots: int) -> None:
        self.estimator = estimator
        self.covariances = Covariances(
            np.zeros((users, beams, 0), complex), np.zeros((users, beams))
        )
        self.leakage: Complex | None = None  # tr(Vᴴ leakage V) is what V costs other cells
        self.version = self.slow_version = 0
        self.scale: Real = np.ones(users)  # 1 / √(1 + reported interference)
        self.discounts: Real | None = None  # how much weaker schedulers are shown each beam
        self._block_slots, self._slot, self._no_noise = block_slots, 0, np.zeros(users)
        self._estimated: tuple[int, Index, Complex, Complex | None] | None = None

    def learn(self, covariances: Covariances) -> None:
        self.covariances = covariances
        self._changed_slowly()

    def hear_interference(self, powers: Real) -> None:
        """Take each user's report of what other cells send it, over the noise."""
        self.scale = 1 / np.sqrt(1 + powers)
        self._changed_slowly()

    def hear_leakage(self, leakage: Complex | None, own_price: float) -> None:
        """`own_price` is what a unit of power has lately been worth to the cell itself: Σ c / ρ."""
        if leakage is not None and leakage.trace().real <= NEGLIGIBLE * own_price:
            leakage = None
        if leakage is None and self.leakage is None:
            return
        self.leakage, self.discounts = leakage, None
        if leakage is not None and own_price > 0:
            self.discounts = dearness(leakage / own_price).diagonal().real ** -0.5
        self._changed_slowly()

    def observe(self, slot: int, pilots: Pilots) -> None:
        self.pilots, self._slot = pilots, slot
        self.estimator.observe(slot, pilots, self.covariances)
        self.version += 1

    def age(self, slot: int) -> None:
        """Pilots grow older with each fading block."""
        if slot // self._block_slots != self._slot // self._block_slots:
            self.version += 1
        self._slot = slot

    def has_sounded(self, beams: Index) -> bool:
        return beams is self.pilots.beams or set(beams.tolist()).issubset(
            self.pilots.beams.tolist()
        )

    def factors(self) -> Complex:
        """F (users, beams, rank), scaled so that noise and interference have power 1."""
        return self.covariances.factors * self.scale[:, None, None]

    def estimate(self, beams: Index) -> tuple[Complex, Complex | None]:
        """The estimator's own answer for all users, unscaled."""
        last = self._estimated
        if last is None or last[0] != self.version or last[1] is not beams:
            last = self._estimated = (
                self.version,
                beams,
                *self.estimator.estimate(self._slot, beams),
            )
        return last[2], last[3]

    def channels(self, beams: Index) -> Known:
        mean, error = self.estimate(beams)
        noise, leakage = self.pilots.noise if error is None else self._no_noise, self.leakage
        if leakage is not None:
            leakage = leakage.take(beams, axis=0).take(beams, axis=1)
        return Known(beams, mean, self.scale, error, noise, leakage)

    def _changed_slowly(self) -> None:
        self.version += 1
        self.slow_version += 1
