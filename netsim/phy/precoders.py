"""The precoders. Each builds, forecasts, and says how it shares its power."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from netsim.arrays import Complex, Index, Real
from netsim.phy import plain, robust
from netsim.phy.forms import COMMON_SCALE, EQUAL_POWER, WEIGHTED, Form
from netsim.phy.offer import Offer
from netsim.phy.streams import Streams, all_parts, no_streams


class Precoder:
    """One of unknown kind is planned for as if it were RZF with equal powers."""

    form = Form(EQUAL_POWER)
    reads_weights = True

    def build(self, offer: Offer, parts: Index, streams: Streams) -> None:
        """Set the precoders of these parts, with ‖V‖² at most ρ in each."""
        raise NotImplementedError

    def forecast(self, offer: Offer, parts: Index, streams: Streams) -> None:
        """Set the SINR that the base stations expect in these parts."""
        if offer.errors.size:
            robust.uncertain_sinr(parts, offer.sizes, offer.means, offer.errors, *streams)
        else:
            plain.plain_sinr(parts, offer.sizes, offer.rows, *streams)

    def alone(self, rows: Complex, chosen: Index, weights: Real, snr: float) -> Streams:
        """Of one lone cell, which knows its channels `rows` (subbands, rows, beams) exactly."""
        (subbands, count, beams), most = rows.shape, chosen.shape[1]
        offer = Offer(
            cells=1, subbands=subbands, users=count, layers=0, beams=beams, streams=most, snr=snr
        )
        offer.sizes[:, 0], offer.weights[0] = (count, count, beams, beams, most), weights
        offer.rows[0, :, :, :beams] = rows
        streams, parts = no_streams(offer), all_parts(offer)[0]
        streams.chosen[0] = chosen
        self.build(offer, parts, streams)
        self.forecast(offer, parts, streams)
        return Streams(chosen, streams.precoders[0], streams.sinr[0])


@dataclass
class BuiltIn(Precoder):
    """(γ Σ A + α S/ρ I)⁻¹ Hᴴ, of which `on_plain` is the case of no error and no leakage."""

    on_plain: Callable[[Offer, Index, Streams], None]
    form: Form = Precoder.form
    nulling: float = 1.0  # γ
    loading: float = 1.0  # α

    def __post_init__(self) -> None:
        self.reads_weights = self.form.rule == WEIGHTED

    def build(self, offer: Offer, parts: Index, streams: Streams) -> None:
        if offer.errors.size:
            self._on_moments(offer, parts, streams)
        elif np.count_nonzero(offer.priced):
            priced = offer.priced[parts[:, 0]]
            self._on_moments(offer, parts[priced], streams)
            self.on_plain(offer, parts[~priced], streams)
        else:
            self.on_plain(offer, parts, streams)

    def _on_moments(self, offer: Offer, parts: Index, streams: Streams) -> None:
        steps = robust.MOST_STEPS if self.reads_weights else 0
        form = self.nulling, self.loading, self.form.rule != COMMON_SCALE, steps
        known = offer.sizes, offer.rows, offer.means, offer.errors, offer.priced, offer.leakage
        chosen, precoders, _ = streams
        robust.regularised(parts, *known, chosen, offer.weights, offer.snr, form, precoders)


PRECODERS = {
    "rzf": BuiltIn(functools.partial(plain.inverted, 1.0, False), Form(COMMON_SCALE)),
    "rzf-equal": BuiltIn(functools.partial(plain.inverted, 1.0, True), Form(EQUAL_POWER)),
    "zf": BuiltIn(
        functools.partial(plain.inverted, 0.0, False), Form(COMMON_SCALE, 1e9), loading=0.0
    ),
    "mrt": BuiltIn(plain.matched, Form(COMMON_SCALE, 1e-18), nulling=0.0),
    "wmmse": BuiltIn(plain.wmmse, Form(WEIGHTED)),
}


def stand_in(name: str) -> Precoder:
    """The precoder that schedulers plan for: the named one, or for a user's own one like it."""
    return PRECODERS.get(name, PRECODERS["rzf-equal"])
