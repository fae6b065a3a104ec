"""A channel's strongest directions, and the SINR of the layers of a precoder."""

import math

import numpy as np

from netsim.arrays import Complex, Real
from netsim.kernels.jacobi import orthogonalise
from netsim.kernels.jit import kernel
from netsim.kernels.linalg import add_row, invert, multiply, scale_row, workspace

ORTHOGONAL = 1e-6  # a squared cosine that counts as 0


def directions(channels: Complex, count: int) -> tuple[Complex, Real]:
    """Each subband's strongest right singular vectors (users, count, subbands, ports), and their
    squared singular values (users, subbands, count). The channels are in single precision."""
    users, subbands, _, ports = channels.shape
    vectors = np.empty((users, count, subbands, ports), np.complex64)
    gains = np.empty((users, subbands, count))
    _directions(channels, vectors, gains)
    return vectors, gains


@kernel
def _directions(channels: Complex, vectors: Complex, gains: Real) -> None:
    users, subbands, antennas, ports = channels.shape
    rows, powers = workspace(antennas + 1, ports, np.complex64), np.zeros(antennas)
    for user in range(users):
        for subband in range(subbands):
            for row in range(antennas):
                for port in range(ports):
                    rows[row, port] = channels[user, subband, row, port].conjugate()
            orthogonalise(rows, powers, ports, ORTHOGONAL)
            for layer in range(gains.shape[2]):
                row = int(powers.argmax())
                gains[user, subband, layer] = powers[row]
                scale = np.float32(1 / math.sqrt(powers[row]) if powers[row] > 0 else 0)
                for port in range(ports):
                    vectors[user, layer, subband, port] = scale * rows[row, port]
                powers[row] = -1


@kernel
def mmse_sinr(channels: Complex, precoders: Complex) -> Real:
    """(users, subbands, rank): 1 / [(I + WᴴHᴴHW)⁻¹]_ll − 1, behind a linear MMSE receiver."""
    users, subbands, antennas, ports = channels.shape
    rank = precoders.shape[3]
    channel, precoder = (
        np.zeros((antennas, ports), np.complex128),
        workspace(ports, rank, np.complex128),
    )
    heard, gram = workspace(antennas, rank, np.complex128), workspace(rank, rank, np.complex128)
    sinr = np.zeros((users, subbands, rank))
    for user in range(users):
        for subband in range(subbands):
            for row in range(antennas):
                for port in range(ports):
                    channel[row, port] = channels[user, subband, row, port]
            for port in range(ports):
                for layer in range(rank):
                    precoder[port, layer] = precoders[user, subband, port, layer]
            multiply(heard, channel, precoder, antennas, ports, rank)
            for layer in range(rank):
                scale_row(gram, layer, 0.0, heard, 0, rank)
                for row in range(antennas):
                    add_row(gram, layer, heard[row, layer].conjugate(), heard, row, rank)
                gram[layer, layer] += 1
            invert(gram, rank, 1.0)
            for layer in range(rank):
                sinr[user, subband, layer] = max(1 / gram[layer, layer].real - 1, 0.0)
    return sinr
