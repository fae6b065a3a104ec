"""The sum of a tap's rays at each point of a grid: the inner loop of every 3GPP channel.

A ray's value at one point is its value at the last, times a step. The loops run over many taps at
once, with real and imaginary parts apart, so that they vectorise whatever the array's shape.
"""

import math

import numpy as np

from netsim.arrays import Complex, Index, Real
from netsim.kernels.jit import kernel, leaf, routine

BATCH = 64  # taps whose rays stay in the processor's nearest cache
IMAG = BATCH  # where a row's imaginary parts begin; a constant shows that they cannot overlap
# Taylor series of sin(πx) / x and cos(πx) in x², highest power first.
_SINE, _COSINE = (
    tuple(np.float32((-1) ** (n // 2) * math.pi**n / math.factorial(n)) for n in range(top, -1, -2))
    for top in (13, 12)
)


@kernel
def sum_rays(
    weights: Complex, turns: Real, seconds: float, rows: int, places: Index, sums: Complex
) -> None:
    """sums[places[tap], k, point] += Σ_ray weights[k, ray, tap] exp(j2π phase).

    `turns` (3, rays, taps) is what the phase gains in a second, from one row to the next, and from
    the end of a column to the start of the next. Points are numbered column by column.
    """
    phasors = np.zeros((3, weights.shape[1], 2 * BATCH), np.float32)
    values = np.zeros((weights.shape[1], 2 * BATCH), np.float32)
    totals = np.zeros((sums.shape[2], 2 * BATCH), np.float32)
    _sum_rays(weights, turns, seconds, rows, places, sums, phasors, values, totals)


@routine
def _sum_rays(
    weights: Complex,
    turns: Real,
    seconds: float,
    rows: int,
    places: Index,
    sums: Complex,
    phasors: Real,
    values: Real,
    totals: Real,
) -> None:
    count, rays, taps = weights.shape
    for first in range(0, taps, BATCH):
        end = min(first + BATCH, taps)
        for kind in range(3):
            for ray in range(rays):
                _turn(turns[kind, ray][first:end], 1.0 if kind else seconds, phasors[kind, ray])
        for k in range(count):
            for ray in range(rays):
                _start(weights[k, ray][first:end], phasors[0, ray], values[ray])
            for point in range(len(totals)):
                _add_and_step(values, phasors[1 if (point + 1) % rows else 2], totals[point])
            for tap, place in enumerate(places[first:end]):
                for point in range(len(totals)):
                    sums[place, k, point] += complex(totals[point, tap], totals[point, IMAG + tap])


@leaf
def _turn(turns: Real, times: float, phasors: Real) -> None:
    """exp(j2π turns × times). The library's sine would not vectorise."""
    for tap in range(len(turns)):
        whole = turns[tap] * times
        part = np.float32(whole - np.rint(whole))
        sine, cosine = part * _series(_SINE, part * part), _series(_COSINE, part * part)
        phasors[tap] = cosine * cosine - sine * sine
        phasors[IMAG + tap] = sine * cosine + sine * cosine


@leaf
def _series(terms: tuple[np.float32, ...], x: np.float32) -> np.float32:
    total = terms[0]
    for place in range(1, len(terms)):
        total = total * x + terms[place]
    return total


@leaf
def _start(weights: Complex, phasors: Real, values: Real) -> None:
    """values = weights × phasors."""
    for tap in range(len(weights)):
        real, imag = weights[tap].real, weights[tap].imag
        values[tap] = real * phasors[tap] - imag * phasors[IMAG + tap]
        values[IMAG + tap] = real * phasors[IMAG + tap] + imag * phasors[tap]


@leaf
def _add_and_step(values: Real, steps: Real, total: Real) -> None:
    """total = Σ_ray values, and then values ×= steps."""
    for tap in range(BATCH):
        total[tap] = total[IMAG + tap] = 0
    for ray in range(len(values)):
        for tap in range(BATCH):
            real, imag = values[ray, tap], values[ray, IMAG + tap]
            step_real, step_imag = steps[ray, tap], steps[ray, IMAG + tap]
            total[tap] += real
            total[IMAG + tap] += imag
            values[ray, tap] = real * step_real - imag * step_imag
            values[ray, IMAG + tap] = real * step_imag + imag * step_real
