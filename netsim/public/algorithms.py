"""The algorithms alone, for people who have their own loop."""

from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from netsim.arrays import Complex, Real
from netsim.channel.array import response
from netsim.errors import InputError, nearest
from netsim.phy.precoders import PRECODERS
from netsim.scenario.scheduler import Scheduling
from netsim.scenario.schema import MAX_CHANNEL_VALUES
from netsim.scheduling.checks import checked_array, checked_problem, checked_snr, checked_weights
from netsim.scheduling.protocol import Cell, Decision, Needs
from netsim.scheduling.registry import BUILT_IN, built_in, options_of

if TYPE_CHECKING:
    import pandas as pd


def schedule(
    name: str,
    factors: ArrayLike,
    weights: ArrayLike,
    *,
    snr_db: float = 30.0,
    rf_chains: int,
    precoder: str = "rzf",
    **options: Any,
) -> Decision:
    """One decision of a built-in scheduler.

    `factors` is (users, beams, rank), with covariance R = F Fᴴ in beam space and tr R = 1 at
    reference gain. An instantaneous channel is (users, beams, subbands). Only the ratios of
    `weights` count. "rzf-greedy" and "all-beam" plan for the `precoder`. `options` are the
    scheduler's own [scheduler] keys, such as `equivalent="printed"`.
    """
    _choose("scheduler", name, BUILT_IN)
    _choose("precoder", precoder, PRECODERS)
    array, queues = checked_problem(factors, weights, snr_db, rf_chains)
    scheduler = built_in(name)
    if Needs.of(scheduler).is_bound:
        raise InputError(f"{name} is a bound, and makes no decision: run it with netsim.simulate.")
    for option in options:
        _choose(f"option of {name}", option, options_of(scheduler))
    try:
        Scheduling(**options)
    except ValueError as error:
        problem = error.errors()[0]  # type: ignore[attr-defined]
        raise InputError(f"{problem['loc'][0]}: {problem['msg']}.") from None
    users, beams, _ = array.shape
    rng = np.random.default_rng(0)
    cell = Cell(users, beams, int(rf_chains), float(snr_db), precoder, False, rng)
    return scheduler(cell, **options).decide(0, queues, array)


def rates(
    channel: ArrayLike,
    *,
    snr_db: float = 30.0,
    precoder: str = "rzf",
    weights: ArrayLike | None = None,
) -> Real:
    """Each user's Shannon rate in bit/s/Hz, for the channel (users, beams) of those served.

    Noise power is 1 and the total power is 10^(snr_db/10). Only "wmmse" reads the `weights`,
    which default to equal.
    """
    _choose("precoder", precoder, PRECODERS)
    matrix = checked_array("channel", channel, np.complex128)
    if matrix.ndim != 2:
        raise InputError(f"channel has shape {matrix.shape}: it should be (users, beams).")
    snr, users = checked_snr(snr_db), len(matrix)
    queues = np.ones(users) if weights is None else checked_weights(weights, users)
    if matrix.size == 0:
        return np.zeros(users)
    streams = PRECODERS[precoder].alone(matrix[None], np.arange(users)[None], queues, snr)
    return np.log1p(streams.sinr[0]) / np.log(2.0)


def channel_matrix(
    paths: "pd.DataFrame", *, columns: int, rows: int = 1, spacing: float = 0.5
) -> Complex:
    """H (users, antennas) = Σ g exp(+j2π(y sin ze sin az + z cos ze)) over a table of paths.

    Here g = 10^(power_db/20) e^(j phase). Row i is user i, and zero if it has no path. The array
    is centred; element m is in column m // rows (along +y) and row m % rows (along −z), and
    `spacing` is in wavelengths.
    """
    needed = ("user", "power_db", "phase_deg", "azimuth_deg", "zenith_deg")
    if missing := [name for name in needed if name not in getattr(paths, "columns", ())]:
        raise InputError(f"paths has no column {missing[0]!r}: read it with netsim.load_paths.")
    if not all(isinstance(size, Integral) and size >= 1 for size in (columns, rows)):
        raise InputError(f"columns and rows should be 1 or more, not {columns!r} and {rows!r}.")
    user, power_db, phase_deg, azimuth_deg, zenith_deg = (
        checked_array(name, paths[name].to_numpy(), np.float64) for name in needed
    )
    if (user < 0).any() or (user % 1).any():
        raise InputError("the column 'user' should hold whole numbers from 0.")
    # Users after the last one with a path have no row, so only the reader knows of them.
    users = max(int(user.max(initial=-1)) + 1, paths.attrs.get("users", 0))
    antennas = columns * rows
    if users * antennas > MAX_CHANNEL_VALUES:
        raise InputError(
            f"{users:,} users × {antennas:,} antennas is over the limit of "
            f"{MAX_CHANNEL_VALUES:,} values: take fewer users, numbered from 0."
        )
    gains = 10 ** (power_db / 20) * np.exp(1j * np.radians(phase_deg))
    matrix = np.zeros((users, antennas), complex)
    step = max(2**20 // antennas, 1)
    for start in range(0, len(user), step):
        part = slice(start, start + step)
        steering = response(azimuth_deg[part], zenith_deg[part], columns, rows, spacing)
        np.add.at(matrix, user[part].astype(np.int64), gains[part, None] * steering)
    return matrix


def _choose(kind: str, name: str, valid: Any) -> None:
    if not isinstance(name, str) or name not in valid:
        raise InputError(f"there is no {kind} called {name!r}. {nearest(str(name), valid)}")
