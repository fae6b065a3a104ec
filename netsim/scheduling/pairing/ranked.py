"""Greedy pairing, also of users whose ranks are set: each comes with all its layers, or none."""

import numpy as np

from netsim.arrays import Index
from netsim.kernels.jit import kernel, leaf, routine
from netsim.phy.candidates import Candidates
from netsim.phy.forms import Form
from netsim.scheduling.pairing.greedy import LEAST_GAIN, pair_greedily
from netsim.scheduling.pairing.tableau import (
    NONE,
    Tableau,
    put_served,
    tableau_of,
    toggle,
    value_after,
)


def greedy(
    candidates: Candidates, parts: Index, layers: Index | None, chosen: Index, form: Form
) -> None:
    """A `Pairing`."""
    if layers is None:
        pair_greedily(candidates, parts, form, chosen)
    else:
        _pair_by_rank(candidates, parts, layers, form, chosen)


@kernel
def _pair_by_rank(
    candidates: Candidates, parts: Index, layers: Index, form: Form, chosen: Index
) -> None:
    """Users come by their gain per layer. Then each in turn makes way for whoever gains most."""
    # In the tableau, the items of user u are firsts[u] to firsts[u + 1].
    rows, firsts = np.empty(layers.shape[1], np.int64), np.zeros(layers.shape[1] + 1, np.int64)
    for place, subband in parts:
        users = 0
        for own in layers[place]:
            if own[0] >= 0 and candidates.weights[place, own[0]] > 0:
                users += 1
                firsts[users] = firsts[users - 1]
                for row in own:
                    if row >= 0:
                        rows[firsts[users]] = row
                        firsts[users] += 1
        tableau = tableau_of(candidates, place, subband, rows[: firsts[users]], form)
        _fill(tableau, firsts[: users + 1], True)
        for user in range(users):
            if tableau.held[firsts[user]]:
                _toggle_all(tableau, firsts[user], firsts[user + 1])
                _fill(tableau, firsts[: users + 1], False)
        put_served(chosen[place, subband], tableau, rows)


@routine
def _fill(tableau: Tableau, firsts: Index, per_layer: bool) -> None:
    """Add the user that gains the most, for as long as one fits and gains."""
    while True:
        value, room = value_after(tableau, NONE, NONE), 0
        for item in tableau.served:
            room += item == NONE
        coming, best = NONE, 0.0
        for user in range(len(firsts) - 1):
            first, end = firsts[user], firsts[user + 1]
            if not tableau.held[first] and end - first <= room:
                gain = _value_with(tableau, first, end) - value * LEAST_GAIN
                gain /= end - first if per_layer else 1
                if gain > best:
                    coming, best = user, gain
        if coming == NONE:
            return
        _toggle_all(tableau, firsts[coming], firsts[coming + 1])


@leaf
def _value_with(tableau: Tableau, first: int, end: int) -> float:
    """Two items can be tried without a sweep."""
    _toggle_all(tableau, first + 2, end)
    value = value_after(tableau, first, first + 1 if first + 1 < end else NONE)
    _toggle_all(tableau, first + 2, end)
    return value


@leaf
def _toggle_all(tableau: Tableau, first: int, end: int) -> None:
    for item in range(first, end):
        toggle(tableau, item)
