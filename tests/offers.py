"""The offer of one cell, from plain arrays."""

import numpy as np

from netsim.csi.knowledge import Known
from netsim.phy.candidates import candidates_of
from netsim.phy.offer import Offer
from netsim.phy.streams import all_parts, no_streams


def known_of(mean, error=None, leakage=None):
    """`mean` is (users, subbands, antennas, beams)."""
    users, beams = len(mean), np.arange(mean.shape[3])
    return Known(beams, np.ascontiguousarray(mean), np.ones(users), error, np.zeros(users), leakage)


def offer_of(known, weights, snr, most=None, layers=0):
    users, subbands, _, beams = known.mean.shape
    sizes = {"subbands": subbands, "users": users, "beams": beams, "streams": most or users}
    offer = Offer(cells=1, layers=layers, snr=float(snr), **sizes)
    offer.put(0, known, np.arange(users), np.arange(users), weights)
    return offer


def offer_of_rows(rows, weights, snr, most=None, error=None, leakage=None):
    """`rows` is (subbands, rows, beams)."""
    return offer_of(known_of(rows.swapaxes(0, 1)[:, :, None], error, leakage), weights, snr, most)


def paired(pairing, offer, layers=None, **options):
    """`chosen` (subbands, streams)."""
    parts, chosen = all_parts(offer)[0], no_streams(offer).chosen
    layers = None if layers is None else layers[None]
    pairing(candidates_of(offer, parts), parts, layers, chosen, **options)
    return chosen[0]


def served(precoder, offer):
    """The precoder (beams, rows) and the SINRs of all the rows of the first subband."""
    streams, parts = no_streams(offer), all_parts(offer)[0]
    streams.chosen[:] = np.arange(offer.most_streams)
    precoder.build(offer, parts, streams)
    precoder.forecast(offer, parts, streams)
    return streams.precoders[0, 0, :, : offer.most_streams], streams.sinr[0, 0]
