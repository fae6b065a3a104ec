"""The all-beam reference: it hears every beam's pilots, and searches for the best few."""

from typing import ClassVar, NamedTuple

import numpy as np

from netsim.arrays import Complex, Index, Real
from netsim.phy.precoders import stand_in
from netsim.scheduling.pairing.beam_search import search_beams
from netsim.scheduling.protocol import Cell, Decision
from netsim.scheduling.weights import drift

STEPS = 4
MOST_FREED = 0.3  # of the beams, at a restart
STEADY = 0.01  # the drift of the weights within which a decision stands
NOBODY = np.zeros(0, np.int64)


class Found(NamedTuple):
    value: float  # Σ q ln(1 + SINR) under the precoder itself
    chosen: Index  # (subbands, streams)
    beams: Index


class AllBeam:
    """It names the users of its fullest subband. Greedy pairing follows, and starts from them."""

    csi: ClassVar[str] = "instantaneous"
    pairs: ClassVar[bool] = True

    def __init__(self, cell: Cell, restarts: int = 16) -> None:
        self._cell, self._restarts = cell, restarts
        self._factors: Complex | None = None
        self._weights: Real = np.zeros(cell.users)
        self._decision = Decision(NOBODY, NOBODY)

    def decide(self, slot: int, weights: Real, factors: Complex) -> Decision:
        rng, faded = self._cell.rng, factors is not self._factors
        if faded:
            self._factors = factors
            by_subband = factors.transpose(2, 0, 1) * np.sqrt(factors.shape[2])
            self._channels = np.ascontiguousarray(by_subband, np.complex128)
        elif drift(weights, self._weights) < STEADY:
            return self._decision
        self._weights = np.array(weights, float)
        # Weights may move in every slot, so only a new channel is searched afresh, and at length.
        best = self._search(NOBODY if faded else self._decision.beams)
        for _ in range(self._restarts if faded and best.value else 0):
            freed = 1 + int(rng.random() * MOST_FREED * len(best.beams))
            found = self._search(rng.permutation(best.beams)[freed:])
            best = found if found.value > best.value else best
        users = best.chosen[(best.chosen >= 0).sum(axis=1).argmax()]
        self._decision = Decision(users[users >= 0], best.beams if users[0] >= 0 else NOBODY)
        return self._decision

    def _search(self, start: Index) -> Found:
        cell, weights, precoder = self._cell, self._weights, stand_in(self._cell.precoder)
        chosen, beams = search_beams(
            self._channels, weights, cell.snr, precoder.form, cell.rf_chains, start, STEPS
        )
        sinr = precoder.alone(self._channels[:, :, beams], chosen, weights, cell.snr).sinr
        value = (weights[chosen] * np.log1p(sinr)).sum()
        return Found(float(value), chosen, beams)
