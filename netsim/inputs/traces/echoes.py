"""Copies of packets in a text export, which has no contents by which to tell them for sure."""

import numpy as np

from netsim.arrays import Real

SOON_S = 2e-4  # a packet crosses a host's interfaces within this
LEAST_BURSTS, LEAST_SHARE = 20, 0.95


def likely_copies(times_s: Real, sizes: Real) -> int:
    """How often each packet seems to be listed: nearly every burst of equal ones is a multiple."""
    new = np.r_[True, (np.diff(times_s) > SOON_S) | (np.diff(sizes) != 0), True]
    bursts = np.diff(np.flatnonzero(new))
    fitting = (count for count in (4, 3, 2) if np.mean(bursts % count == 0) >= LEAST_SHARE)
    return next(fitting, 1) if len(bursts) >= LEAST_BURSTS else 1
