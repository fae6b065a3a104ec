"""Greedy pairing: add the user that most raises the weighted rate, until none does."""

import numpy as np

from netsim.arrays import Index
from netsim.kernels.jit import kernel, leaf, routine
from netsim.phy.candidates import Candidates
from netsim.phy.forms import Form
from netsim.scheduling.pairing.tableau import (
    NONE,
    Tableau,
    closest_user,
    is_full,
    put_served,
    tableau_of,
    toggle,
    value_after,
)

LEAST_GAIN = 1 + 1e-6


@kernel
def pair_greedily(candidates: Candidates, parts: Index, form: Form, chosen: Index) -> None:
    """Among the rows with a weight, from those that `starts` names."""
    rows = np.empty(candidates.weights.shape[1], np.int64)
    for place, subband in parts:
        count = 0
        for row, weight in enumerate(candidates.weights[place]):
            rows[count] = row
            count += weight > 0
        tableau = tableau_of(candidates, place, subband, rows[:count], form)
        for item in range(count):
            if candidates.starts[place, rows[item]] and not is_full(tableau):
                toggle(tableau, item)
        improve_users(tableau)
        put_served(chosen[place, subband], tableau, rows)


@routine
def improve_users(tableau: Tableau) -> float:
    """Make the best move for as long as one gains, and return the value."""
    value = value_after(tableau, NONE, NONE)
    for _ in range(4 * len(tableau.served)):  # rounding must not make it circle
        leaving = NONE
        coming, best = _best_newcomer(tableau, value * LEAST_GAIN)
        if coming == NONE:
            leaving, coming, best = _best_exchange(tableau, best)
            if leaving == NONE:
                break
            toggle(tableau, leaving)
        if coming != NONE:
            toggle(tableau, coming)
        value = best
    return value


@leaf
def _best_newcomer(tableau: Tableau, best: float) -> tuple[int, float]:
    """The user whose coming gives the most above `best`, and that value."""
    coming = NONE
    for user in range(0 if is_full(tableau) else len(tableau.weights)):
        if tableau.weights[user] > 0 and not tableau.held[user]:
            trial = value_after(tableau, user, NONE)
            if trial > best:
                coming, best = user, trial
    return coming, best


@leaf
def _best_exchange(tableau: Tableau, best: float) -> tuple[int, int, float]:
    """The same for a user that leaves, and the one that takes its place, if any.

    A newcomer is tried in place of the user that it is closest to, and of the one missed least.
    """
    weakest, without = NONE, -1.0
    for user in tableau.served:
        trial = value_after(tableau, user, NONE) if user != NONE else -1.0
        if trial > without:
            weakest, without = user, trial
    leaving, coming, best = (weakest, NONE, without) if without > best else (NONE, NONE, best)
    for user, weight in enumerate(tableau.weights):
        if weight > 0 and not tableau.held[user]:
            for rival in (closest_user(tableau, user, True), weakest if is_full(tableau) else NONE):
                trial = value_after(tableau, rival, user) if rival != NONE else 0.0
                if trial > best:
                    leaving, coming, best = rival, user, trial
    return leaving, coming, best
