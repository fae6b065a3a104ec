"""Low-rank covariances, learned from noisy soundings alone."""

import numpy as np

from netsim.arrays import Complex, Index, Mask, Real
from netsim.channel.covariance import beam_powers, hermitian, principal

# The largest eigenvalue of pure noise wanders a little above the edge of its bulk.
DETECTION_MARGIN = 1.2
# Soundings are folded in once this many wait, or this many of their snapshots. That bounds memory
# for any update period and any number of subbands.
BATCH, BATCH_SNAPSHOTS = 16, 256
CHUNK = 2**13  # users × beams folded at once, so that the copies stay small
SPARE_RANK, ITERATIONS = 4, 2  # of `strongest_components`
UNHEARD_RANK = 2  # a path lies between two beams
SURE_ODDS = 100  # against noise alone making any beam so loud


class CovarianceEstimator:
    """Tracks S = Σ w y yᴴ over soundings y, with w = exp(−age / memory), as a thin factor."""

    def __init__(
        self, users: int, beams: int, rank: int, noise_power: float | Real, memory_slots: float
    ) -> None:
        self._rank = min(rank, beams)
        self._noise_power = np.broadcast_to(noise_power, users)[:, None]
        self._memory_slots = memory_slots
        self._sketch: Complex = np.zeros((users, beams, 0), complex)
        self._powers: Real = np.zeros((users, 0))
        self._beam_powers: Real = np.zeros((users, beams))  # diag S, which the factor loses
        self.unheard: Index = np.zeros(0, np.int64)  # as last published: known by beams alone
        self.doubtful = self.unheard  # those of them whose beams may be noise: see `_doubtful`
        self._slot = 0
        self._weight = self._weight_squared = 0.0
        self._waiting: list[tuple[int, Complex]] = []

    def observe(self, slot: int, soundings: Complex) -> None:
        """Take soundings of shape (users, beams, snapshots): one for each subband and antenna."""
        self._waiting.append((slot, soundings))
        if len(self._waiting) >= min(BATCH, BATCH_SNAPSHOTS / soundings.shape[2]):
            self._fold()

    def publish(self) -> Complex:
        """Factors (users, beams, rank) of the components that stand above the noise."""
        self._fold()
        unit, soundings = self._weight * self._noise_power, self._weight**2 / self._weight_squared
        signal = remove_noise(self._powers / unit, self._sketch.shape[1] / soundings)
        factors = self._sketch * np.sqrt(signal / np.maximum(self._powers, 1e-300))[:, None, :]
        unheard = self.unheard = np.flatnonzero(signal[:, 0] == 0)
        sample = (self._beam_powers / unit)[unheard]
        self.doubtful = unheard[_doubtful(sample, soundings, len(signal))]
        if unheard.size:
            loudest = loudest_beams(sample, soundings, self._rank)
            missing = max(loudest.shape[2] - factors.shape[2], 0)
            factors = np.pad(factors, ((0, 0), (0, 0), (0, missing)))
            factors[unheard, :, : loudest.shape[2]] = loudest
        factors *= np.sqrt(self._noise_power)[:, None]
        return factors[:, :, factors.any(axis=(0, 1))]

    def _fold(self) -> None:
        if not self._waiting:
            return
        now = self._waiting[-1][0]
        decay = np.exp((self._slot - now) / self._memory_slots)
        columns = [(np.sqrt(decay), self._sketch)]
        self._beam_powers *= decay
        self._weight *= decay
        self._weight_squared *= decay**2
        for slot, soundings in self._waiting:
            weight = np.exp((slot - now) / self._memory_slots)
            columns.append((np.sqrt(weight), soundings))
            self._beam_powers += weight * beam_powers(soundings)
            self._weight += weight * soundings.shape[2]
            self._weight_squared += weight**2 * soundings.shape[2]
        self._slot, self._waiting = now, []
        users, beams = self._beam_powers.shape
        scales = np.repeat([scale for scale, _ in columns], [part.shape[2] for _, part in columns])
        rank = min(self._rank, len(scales))
        self._sketch, self._powers = (
            np.empty((users, beams, rank), complex),
            np.empty((users, rank)),
        )
        step = max(CHUNK // beams, 1)
        for start in range(0, users, step):
            some = slice(start, start + step)
            stacked = np.concatenate([part[some] for _, part in columns], axis=2, dtype=complex)
            stacked *= scales
            self._sketch[some], self._powers[some] = strongest_components(stacked, rank)


def strongest_components(stacked: Complex, rank: int) -> tuple[Complex, Real]:
    """`principal`, at a cost that grows only linearly with the columns.

    A large problem is first narrowed by subspace iteration. That starts from the first `rank`
    columns, which are the last answer, and a few of the others.
    """
    _, beams, columns = stacked.shape
    if min(beams, columns) <= max(4 * rank, 32):
        return principal(stacked, rank)
    others = np.linspace(rank, columns - 1, SPARE_RANK, dtype=int)
    narrow = stacked[:, :, [*range(rank), *others]]
    for _ in range(ITERATIONS):
        narrow = stacked @ np.linalg.qr(hermitian(hermitian(narrow) @ stacked)).Q
    return principal(narrow, rank)


def remove_noise(sample: Real, ratio: float) -> Real:
    """Signal powers from sample eigenvalues (users, rank), both in units of the noise power.

    With `ratio` γ = beams / soundings, noise alone fills the eigenvalues up to (1 + √γ)², and a
    signal of power ℓ > √γ appears at (1 + ℓ)(1 + γ/ℓ). This inverts that, and zeroes the rest.
    """
    edge = (1 + np.sqrt(ratio)) ** 2
    excess = np.maximum(sample, edge) - 1 - ratio
    signal = (excess + np.sqrt(np.maximum(excess**2 - 4 * ratio, 0))) / 2
    return signal * (sample > DETECTION_MARGIN * edge)


def loudest_beams(sample: Real, soundings: float, rank: int) -> Real:
    """Factors with a column for each of a user's loudest beams, in units of the noise.

    A direction among M dimensions needs about M times the soundings that one beam's power does,
    so this still finds a user whose eigenvalues are lost in the noise. The loudest beam is kept
    in any case, so that the user can be scheduled.
    """
    users, beams = sample.shape
    floor = _noise_peak(beams + 1, soundings)
    order = np.argsort(-sample, axis=1)[:, : min(rank, UNHEARD_RANK)]
    excess = np.take_along_axis(sample, order, axis=1) - 1
    excess[:, 0] = np.maximum(excess[:, 0], floor)
    factors = np.zeros((users, beams, order.shape[1]))
    amplitudes = np.sqrt(np.where(excess >= floor, excess, 0))
    np.put_along_axis(factors, order[:, None, :], amplitudes[:, None, :], axis=1)
    return factors


def _doubtful(sample: Real, soundings: float, users: int) -> Mask:
    """The unheard users, of so many in the cell, whose pilots are a better guide than `sample`.

    Pilots show only the beams in use, and may miss a user's best. So they overrule neither a beam
    that is surely loud, nor the soundings of a cell in which most users are overrated alike.
    """
    is_quiet = sample.max(axis=1) - 1 < _noise_peak(SURE_ODDS * sample.shape[1], soundings)
    return is_quiet & (2 * len(sample) <= users)


def _noise_peak(trials: float, soundings: float) -> float:
    """About the most that noise alone adds to a mean power, in so many trials."""
    chance = np.log(trials) / soundings
    return float(np.sqrt(2 * chance) + chance)
