"""NR's rule that a user has the same number of layers, at most four, in every subband it has.

`chosen` (subbands, streams) names rows, padded with −1, and `owners` is each row's user.
"""

import numpy as np

from netsim.arrays import Index, Real
from netsim.kernels.jit import kernel, leaf
from netsim.link.grants import MOST_LAYERS, SILENT
from netsim.phy.offer import ROWS


@kernel
def set_layers(count: int, sizes: Index, owners: Index, chosen: Index, layers: Index) -> Index:
    """The places among an offer's first that break the rule. It sets their `layers_of`."""
    places, found = np.empty(count, np.int64), 0
    for place in range(count):
        if not layers_of(chosen[place], owners[place, : sizes[ROWS, place]], layers[place]):
            places[found], found = place, found + 1
    return places[:found]


@kernel
def trim(count: int, sizes: Index, owners: Index, chosen: Index, sinr: Real) -> Index:
    """The places among an offer's first whose streams had to be `trimmed`."""
    places, found = np.empty(count, np.int64), 0
    for place in range(count):
        if trimmed(chosen[place], sinr[place], owners[place, : sizes[ROWS, place]]):
            places[found], found = place, found + 1
    return places[:found]


@kernel
def layers_of(chosen: Index, owners: Index, layers: Index) -> bool:
    """Set `layers` (users, MOST_LAYERS) to the rows that each user should have, padded.

    Its rank is the rounded mean over the subbands that chose it, or 1 with none, and its rows are
    those chosen most often. Returns whether `chosen` keeps the rule already.
    """
    members = _numbered(owners)
    counts = _counts(chosen, members)
    picks = np.zeros(len(owners), np.int64)
    layers.fill(-1)
    for rows in chosen:
        for row in rows:
            picks[row] += row >= 0
    keeps_rule = True
    for user in range(len(counts)):
        keeps_rule &= _has_one_rank(counts[user])
        total = served = 0
        for count in counts[user]:
            total, served = total + count, served + (count > 0)
        for layer in range(min(int(total / served + 0.5), MOST_LAYERS) if served else 1):
            best, most = -1, -1
            for row, member in enumerate(members):
                if member == user and picks[row] > most:
                    best, most = row, picks[row]
            layers[user, layer], picks[best] = best, -1
    return keeps_rule


@kernel
def trimmed(chosen: Index, sinr: Real, owners: Index) -> bool:
    """Take the streams that break the rule out of `chosen`. False if none does.

    A silent stream is no layer. A user with several ranks keeps the one that leaves it the largest
    Σ log(1 + SINR): it loses its weakest streams where it has more, and subbands with fewer.
    """
    members, live = _numbered(owners), chosen.copy()
    for subband in range(len(chosen)):
        for stream in range(chosen.shape[1]):
            if not sinr[subband, stream] >= SILENT:
                live[subband, stream] = -1
    counts, changed = _counts(live, members), False
    places = _places(live, sinr, members)
    for user in range(len(counts)):
        if _has_one_rank(counts[user]):
            continue
        rank, most, changed = 1, 0.0, True
        for trial in range(1, MOST_LAYERS + 1):
            rate = 0.0
            for subband in range(len(chosen)):
                for stream, row in enumerate(live[subband]):
                    stays = places[subband, stream] < trial <= counts[user, subband]
                    if row >= 0 and members[row] == user and stays:
                        rate += np.log1p(sinr[subband, stream])
            if rate > most:
                rank, most = trial, rate
        for subband in range(len(chosen)):
            for stream, row in enumerate(chosen[subband]):
                stays = places[subband, stream] < rank <= counts[user, subband]
                if row >= 0 and members[row] == user and not stays:
                    chosen[subband, stream] = -1
    for rows in chosen:
        _close_up(rows)
    return changed


@kernel
def _numbered(owners: Index) -> Index:
    """The same users, numbered from 0."""
    numbers, members, count = np.full(owners.max() + 1, -1), owners.copy(), 0
    for row, user in enumerate(owners):
        if numbers[user] < 0:
            numbers[user], count = count, count + 1
        members[row] = numbers[user]
    return members


@kernel
def _counts(chosen: Index, members: Index) -> Index:
    """(users, subbands): the layers."""
    counts = np.zeros((members.max() + 1, len(chosen)), np.int64)
    for subband, rows in enumerate(chosen):
        for row in rows:
            if row >= 0:
                counts[members[row], subband] += 1
    return counts


@kernel
def _places(chosen: Index, sinr: Real, members: Index) -> Index:
    """How many streams of its user in its subband are ahead of each; too many where it is none."""
    places = np.full(chosen.shape, MOST_LAYERS)
    for subband, rows in enumerate(chosen):
        for stream, row in enumerate(rows):
            if row >= 0:
                ahead, own = 0, sinr[subband, stream]
                for other, rival in enumerate(rows):
                    if rival >= 0 and members[rival] == members[row]:
                        level = sinr[subband, other]
                        ahead += level > own or (level == own and other < stream)
                places[subband, stream] = ahead
    return places


@leaf
def _has_one_rank(counts: Index) -> bool:
    rank = 0
    for count in counts:
        if count and rank and count != rank:
            return False
        rank = max(rank, count)
    return rank <= MOST_LAYERS


@leaf
def _close_up(rows: Index) -> None:
    filled = 0
    for stream, row in enumerate(rows):
        if row >= 0:
            rows[stream] = -1
            rows[filled] = row
            filled += 1
