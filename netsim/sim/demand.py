"""The NR link: tells pairing when a user has been granted as much as it needs."""

from collections.abc import Callable

import numpy as np

from netsim.arrays import Index, Mask, Real
from netsim.kernels.jit import leaf, routine
from netsim.kernels.typed import typed_once
from netsim.link.adaptation import OuterLoop, choose_mcs, offset_for
from netsim.link.blocks import block_size
from netsim.link.errors import Codes
from netsim.link.grants import Grants, add_stream
from netsim.link.harq import NONE, Harq
from netsim.phy.offer import ROWS, Offer
from netsim.phy.streams import Streams
from netsim.sim.adapting import Sender


class BlockDemand:
    """New data needs a transport block that holds it all, at the MCS that the grant would get.

    A HARQ retransmission needs as many resource elements as the block's first try had. Its `grants`
    are only drafts.
    """

    def __init__(self, sender: Sender, grants: Grants, clock: Callable[[], int]) -> None:
        self._sender, self._grants, self._clock = sender, grants, clock
        self._open, self._grant = typed_once(_open), typed_once(_grant)

    def open(self, offer: Offer, places: Index) -> Mask:
        sender, limited = self._sender, np.zeros(len(places), bool)
        self._elements = sender.formats[self._clock() % len(sender.formats)].subband_elements
        needs = self._grants.counts, sender.harq, sender.unsent_bits
        self._open(places, offer.sizes[ROWS], offer.owners, *needs, limited)
        return limited

    def grant(self, offer: Offer, parts: Index, streams: Streams) -> None:
        _, ceiling_db, *link = self._sender
        self._grant(
            parts, offer.owners, offer.weights, offer.data_shares, streams.chosen, streams.sinr,
            self._elements, ceiling_db, self._grants, *link,
        )  # fmt: skip


@leaf
def _open(
    places: Index, rows: Index, owners: Index, counts: Index, harq: Harq, unsent_bits: Real,
    limited: Mask,
) -> None:  # fmt: skip
    for index, place in enumerate(places):
        for user in owners[place, : rows[place]]:
            counts[user] = 0
            limited[index] |= unsent_bits[user] < np.inf or _elements_again(harq, user) > 0


@routine
def _grant(
    parts: Index,
    all_owners: Index,
    weights: Real,
    data_shares: Real,
    chosen: Index,
    sinr: Real,
    subband_elements: Index,
    ceiling_db: float,
    grants: Grants,
    codes: Codes,
    loop: OuterLoop,
    harq: Harq,
    unsent_bits: Real,
) -> None:
    for place, subband in parts:
        rows, owners, shared = chosen[place, subband], all_owners[place], False
        elements = int(subband_elements[subband] * data_shares[place])
        for row in rows:
            shared |= row >= 0 and owners[row] != owners[rows[0]]
        for stream, row in enumerate(rows):
            if row >= 0:
                ratio = sinr[place, subband, stream]
                add_stream(grants, owners[row], NONE, elements, ratio, ceiling_db, shared)
        for row in rows:
            user = owners[row]
            if row < 0 or not weights[place, row] or not grants.counts[user]:
                continue
            if _has_enough(grants, user, codes, loop, harq, unsent_bits[user]):
                for other, owner in enumerate(owners):
                    if owner == user:
                        weights[place, other] = 0.0


@leaf
def _has_enough(
    grants: Grants, user: int, codes: Codes, loop: OuterLoop, harq: Harq, bits: float
) -> bool:
    elements = grants.elements[user, : grants.counts[user]]
    total, again = elements.sum(), _elements_again(harq, user)
    if again:
        return total >= again
    if total * codes.orders[-1] < bits:
        return False
    offset_db = loop.offsets_db[offset_for(loop, grants, user)]
    mcs = choose_mcs(codes, elements, grants.expected_db[user], offset_db, loop.target)
    room = block_size(total, codes.orders[mcs], codes.rates[mcs], codes.small_blocks)[0]
    return room >= bits * (1 - 1e-9)


@leaf
def _elements_again(harq: Harq, user: int) -> int:
    """Those of the block that the user's next grant sends again; 0 if it is for new data."""
    block = harq.blocks[user, harq.upcoming[user]]
    return block.elements if harq.upcoming[user] != NONE and block.tries else 0
