"""The base stations' basebands: from what each knows of its users to streams and precoders."""

import numpy as np

from netsim.arrays import Complex, Index, Real
from netsim.channel.array import Beams
from netsim.csi.knowledge import Known
from netsim.link.grants import MOST_LAYERS
from netsim.phy.band import Demand, share_band
from netsim.phy.candidates import Pairing, candidates_of
from netsim.phy.layers import add_layers, promise_of
from netsim.phy.offer import SENT_BEAMS, Offer
from netsim.phy.precoders import Precoder
from netsim.phy.ranks import set_layers, trim
from netsim.phy.sent import Transmission
from netsim.phy.streams import all_parts, no_streams


class Transmitter:
    """In a slot, cells `take` their places in the offer, and then all `precode` at once.

    If something reads the SINR that a base station expects, it `predicts`. Users with several
    antennas may have to keep to `one_rank`. With a `demand`, pairing gives a user only the subbands
    that it needs.
    """

    def __init__(
        self,
        offer: Offer,
        *,
        precoder: Precoder,
        pairing: Pairing | None,
        beams: Beams,
        predicts: bool,
        one_rank: bool = False,
        demand: Demand | None = None,
    ) -> None:
        self.offer, self.precoder, self.pairing = offer, precoder, pairing
        self._beams, self._predicts, self._one_rank = beams, predicts, one_rank
        self._demand, self._streams, self._parts = demand, no_streams(offer), all_parts(offer)
        self._whiteners: list[Complex | None] = []  # of each place that is taken
        self._radiated: Real = np.zeros(len(offer.cells))
        self._layers: Index = np.full((*offer.owners.shape, MOST_LAYERS), -1)
        streams = np.arange(offer.most_streams)
        self._first_rows = np.where(streams < np.arange(len(streams) + 1)[:, None], streams, -1)

    def take(
        self,
        cell: int,
        known: Known,
        users: Index,
        rows: Index,
        weights: Real,
        data_share: float = 1.0,
        start: Index | None = None,
    ) -> None:
        """Serve these rows, as `Offer.put` takes them.

        A user that combines its antennas is named once. It gets its strongest eigenmode, and more
        where the chains allow and it pays. With pairing the rows are only candidates, of which each
        subband takes its own, beginning with those in `start`.
        """
        offer, place = self.offer, len(self._whiteners)
        self._whiteners.append(whitener := self._beams.whitener(known.beams))
        if whitener is not None:
            known = _whitened(known, whitener)
        offer.put(place, known, users, rows, weights)
        offer.cells[place], offer.data_shares[place] = cell, data_share
        if start is not None:
            offer.starts[place] = False
            offer.starts[place, : len(rows)] = np.isin(rows, start)
        if self.pairing is None:
            self._streams.chosen[place] = self._as_scheduled(place, len(rows))

    def precode(self) -> Transmission | None:
        """Of the cells that have taken a place since the last call, if any has."""
        offer, streams, count = self.offer, self._streams, len(self._whiteners)
        if not count:
            return None
        if self.pairing is not None:
            self._paired(np.arange(count))
        elif offer.layers:
            add_layers(self.precoder, offer, self._parts[:count], streams, self._one_rank)
        else:
            self._build(self._parts[:count].reshape(-1, 2))
        # A precoder may switch a layer off in some subbands, and a scheduler may name too many.
        while self._one_rank and len(
            trimmed := trim(count, offer.sizes, offer.owners, streams.chosen, streams.sinr)
        ):
            self._build(self._parts_of(trimmed))
        for place, whitener in enumerate(self._whiteners):
            if whitener is not None:
                self._unwhiten(place, whitener)
        self._whiteners.clear()
        names = (
            offer.cells[:count],
            offer.sizes[SENT_BEAMS],
            offer.beams,
            offer.owners,
            offer.antennas,
        )
        return Transmission(*names, *streams, offer.data_shares, self._radiated)

    def _as_scheduled(self, place: int, users: int) -> Index:
        """If the scheduler named more than may be served, the most promising of them."""
        offer, most = self.offer, self.offer.most_streams
        if users <= most:
            return self._first_rows[users]
        rows, weights = offer.rows[place, :, :users], offer.weights[place, :users]
        promise = promise_of(rows, weights, offer.snr / most).sum(axis=0)
        return np.sort(np.argsort(-promise, kind="stable")[:most])

    def _paired(self, places: Index) -> None:
        """Where that gives a user several ranks, it sets the ranks for a second round."""
        offer, unbuilt = self.offer, self._round(places, None)
        if self._one_rank:
            given = offer.sizes, offer.owners, self._streams.chosen, self._layers
            if len(again := set_layers(len(places), *given)):
                self._round(again, self._layers)
        if len(unbuilt):
            self._build(self._parts_of(unbuilt))

    def _round(self, places: Index, layers: Index | None) -> Index:
        """Pair. Cells that share their band need precoders for that; returns the others."""
        offer, streams = self.offer, self._streams

        def pair(parts: Index) -> None:
            assert self.pairing is not None
            self.pairing(candidates_of(offer, parts), parts, layers, streams.chosen)

        def serve(parts: Index) -> None:
            pair(parts)
            self._build(parts)

        pair(self._parts_of(places))
        if self._demand is None:
            return places
        limited = self._demand.open(offer, places)
        if len(sharing := places[limited]):
            self._build(self._parts_of(sharing))
            share_band(offer, sharing, streams, self._demand, serve)
        return places[~limited]

    def _build(self, parts: Index) -> None:
        self.precoder.build(self.offer, parts, self._streams)
        if self._predicts:
            self.precoder.forecast(self.offer, parts, self._streams)

    def _parts_of(self, places: Index) -> Index:
        return self._parts[places].reshape(-1, 2)

    def _unwhiten(self, place: int, whitener: Complex) -> None:
        chosen, precoders = self._streams.chosen[place], self._streams.precoders[place]
        precoders = precoders[:, : len(whitener), : chosen.shape[1]]
        sent = np.where(chosen[:, None] >= 0, precoders[:, : whitener.shape[1]], 0)
        self._radiated[place] = np.vdot(sent, sent).real / len(sent)
        precoders[:] = whitener @ sent


def _whitened(known: Known, whitener: Complex) -> Known:
    """On the orthonormal columns of B W. Noise is taken at its strongest there."""

    def turned(moment: Complex | None) -> Complex | None:
        return None if moment is None else whitener.conj().T @ moment @ whitener

    return known._replace(
        mean=known.mean @ whitener,
        error=turned(known.error),
        noise=known.noise * (abs(whitener) ** 2).sum(axis=0).max(),
        leakage=turned(known.leakage),
    )
