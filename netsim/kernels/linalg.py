"""Products and inverses of small complex matrices, where a BLAS call is mostly overhead.

Every matrix is a C-contiguous workspace, in single or double precision, of which a function uses
the top left corner. Rows are read and written four columns at a time, so a workspace comes from
`workspace`, which pads them. Padding holds leftovers that no result depends on.
"""

from typing import Any

import numpy as np

from netsim.arrays import Complex
from netsim.kernels.jit import kernel, leaf
from netsim.kernels.lanes import WIDTH, add_inner, add_scaled, add_up, at, load, store, zero


@kernel
def workspace(rows: int, columns: int, dtype: Any) -> Complex:
    """Zeros, with the columns padded to a multiple of four."""
    return np.zeros((rows, (columns + WIDTH - 1) // WIDTH * WIDTH), dtype)


@leaf
def squared(number: Any) -> float:
    """|z|²."""
    return number.real * number.real + number.imag * number.imag


@leaf
def log1p(number: float) -> float:
    """ln(1 + x) for x ≥ 0. The plain logarithm is twice as fast, where it keeps the digits."""
    return np.log(1.0 + number) if number > 1e-2 else np.log1p(number)


@leaf
def multiply(
    out: Complex, left: Complex, right: Complex, rows: int, inner: int, columns: int
) -> None:
    """out[:rows, :columns] = left[:rows, :inner] @ right[:inner, :columns].

    Four rows share each load of `right`; at the bottom edge the last row is repeated.
    `left` needs no padding, and may be a transposed view.
    """
    for first in range(0, rows, 4):
        last = rows - 1
        second, third, fourth = min(first + 1, last), min(first + 2, last), min(first + 3, last)
        for column in range(0, columns, WIDTH):
            a = b = c = d = zero(out)
            for k in range(inner):
                lanes = load(right, k, column)
                a = add_scaled(a, at(left, first, k), lanes)
                b = add_scaled(b, at(left, second, k), lanes)
                c = add_scaled(c, at(left, third, k), lanes)
                d = add_scaled(d, at(left, fourth, k), lanes)
            store(out, first, column, a)
            store(out, second, column, b)
            store(out, third, column, c)
            store(out, fourth, column, d)


@leaf
def inner_product(left: Complex, left_row: int, right: Complex, right_row: int, size: int) -> Any:
    """Σ_k left[left_row, k] conj(right[right_row, k]) over k < size."""
    whole = size - size % WIDTH
    sums = zero(left)
    for column in range(0, whole, WIDTH):
        sums = add_inner(sums, load(left, left_row, column), load(right, right_row, column))
    total = add_up(sums)
    for column in range(whole, size):
        total += at(left, left_row, column) * at(right, right_row, column).conjugate()
    return total


@leaf
def add_row(out: Complex, row: int, scale: Any, source: Complex, of: int, size: int) -> None:
    """out[row, :size] += scale * source[of, :size]."""
    for column in range(0, size, WIDTH):
        store(out, row, column, add_scaled(load(out, row, column), scale, load(source, of, column)))


@leaf
def scale_row(out: Complex, row: int, scale: Any, source: Complex, of: int, size: int) -> None:
    """out[row, :size] = scale * source[of, :size]."""
    for column in range(0, size, WIDTH):
        store(out, row, column, add_scaled(zero(out), scale, load(source, of, column)))


@leaf
def invert(matrix: Complex, size: int, floor: float) -> float:
    """Invert a Hermitian positive definite matrix in place, by Gauss-Jordan elimination.

    Returns the smallest pivot. One below `floor`, a known bound on the eigenvalues, can only be
    rounding and is raised to it.
    """
    for row in range(size):
        for column in range(size, (size + WIDTH - 1) // WIDTH * WIDTH):
            matrix[row, column] = 0.0
    smallest = np.inf
    for step in range(size):
        pivot = float(at(matrix, step, step).real)
        smallest = min(smallest, pivot)
        reciprocal = 1.0 / max(pivot, floor)
        scale_row(matrix, step, reciprocal, matrix, step, size)
        for row in range(size):
            if row != step:
                factor = -at(matrix, row, step)
                add_row(matrix, row, factor, matrix, step, size)
                matrix[row, step] = complex(factor.real * reciprocal, factor.imag * reciprocal)
        matrix[step, step] = reciprocal
    return smallest


@kernel
def padded(matrix: Complex) -> Complex:
    """A copy of a plain matrix in a double-precision workspace."""
    out = workspace(matrix.shape[0], matrix.shape[1], np.complex128)
    for row in range(matrix.shape[0]):
        for column in range(matrix.shape[1]):
            out[row, column] = matrix[row, column]
    return out


@kernel
def adjoint(matrix: Complex) -> Complex:
    """The conjugate transpose of a plain matrix, in a double-precision workspace."""
    out = workspace(matrix.shape[1], matrix.shape[0], np.complex128)
    for row in range(matrix.shape[0]):
        for column in range(matrix.shape[1]):
            out[column, row] = matrix[row, column].conjugate()
    return out
