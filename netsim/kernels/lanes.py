"""Four neighbouring complex numbers as one SIMD value, or eight in a wide one.

Numba's own vectoriser gains little on rows of 5 to 40 complex numbers, so `linalg` works on
these instead. They are plain LLVM vectors (re, im, re, im, ...), which compile on any processor.
Nothing here checks bounds.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

WIDTH = 4
WIDE = 2 * WIDTH


def whole_lanes(columns: int, width: int = WIDTH) -> int:
    """So many columns, and their padding."""
    return -(-columns // width) * width


class Lanes(types.Type):
    def __init__(self, number: Any, width: int = WIDTH) -> None:
        self.number, self.width = number, width
        super().__init__(f"Lanes({number}, {width})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        real = manager.lookup(lanes.number.underlying_float).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(real, 2 * lanes.width))


def address(context: Any, builder: Any, array_type: Any, array: Any, indices: Any) -> Any:
    """A pointer to array[indices], without the test for negative indices."""
    view = context.make_array(array_type)(context, builder, array)
    return cgutils.get_item_pointer(context, builder, array_type, view, list(indices))


def shuffle(builder: Any, first: Any, second: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(ir.IntType(32), len(order))(order))


def splat(builder: Any, vector_type: Any, scalar: Any) -> Any:
    vector = builder.insert_element(vector_type(ir.Undefined), scalar, ir.IntType(32)(0))
    return shuffle(builder, vector, vector, [0] * vector_type.count)


def fused(builder: Any, first: Any, second: Any, addend: Any) -> Any:
    """first * second + addend, in one instruction where the processor has it."""
    vector = first.type
    name = f"llvm.fmuladd.v{vector.count}{vector.element.intrinsic_name}"
    signature = ir.FunctionType(vector, [vector] * 3)
    function = cgutils.get_or_insert_function(builder.module, signature, name)
    return builder.call(function, [first, second, addend])


def _times_j(builder: Any, vector: Any) -> Any:
    """(re, im) becomes (−im, re)."""
    reals = vector.type.count
    order = [reals + i + 1 if i % 2 == 0 else i - 1 for i in range(reals)]
    return shuffle(builder, vector, builder.fneg(vector), order)


def _zero(width: int) -> Any:
    @intrinsic
    def zero(typing: Any, like: Any) -> Any:
        """Zeros, in the precision of the array `like`."""

        def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return context.get_value_type(signature.return_type)(None)

        return Lanes(like.dtype, width)(like), build

    return zero


@intrinsic
def at(typing: Any, matrix: Any, row: Any, column: Any) -> Any:
    """matrix[row, column]."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(address(context, builder, matrix, arguments[0], arguments[1:]))

    return matrix.dtype(matrix, types.intp, types.intp), build


def _load(width: int) -> Any:
    @intrinsic
    def load(typing: Any, matrix: Any, row: Any, column: Any) -> Any:
        """matrix[row, column : column + width], which must lie side by side in memory."""

        def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            pointer = address(context, builder, matrix, arguments[0], arguments[1:])
            vector = context.get_value_type(signature.return_type)
            return builder.load(builder.bitcast(pointer, vector.as_pointer()), align=4)

        return Lanes(matrix.dtype, width)(matrix, types.intp, types.intp), build

    return load


zero, wide_zero, load, wide_load = _zero(WIDTH), _zero(WIDE), _load(WIDTH), _load(WIDE)


@intrinsic
def store(typing: Any, matrix: Any, row: Any, column: Any, lanes: Any) -> Any:
    """matrix[row, column : column + width] = lanes."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = address(context, builder, matrix, arguments[0], arguments[1:3])
        value = arguments[3]
        builder.store(value, builder.bitcast(pointer, value.type.as_pointer()), align=4)

    return types.void(matrix, types.intp, types.intp, Lanes(matrix.dtype, lanes.width)), build


@intrinsic
def widened(typing: Any, lanes: Any) -> Any:
    """The same numbers in double precision."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        wide = context.get_value_type(signature.return_type)
        return arguments[0] if arguments[0].type == wide else builder.fpext(arguments[0], wide)

    return Lanes(types.complex128, lanes.width)(lanes), build


@intrinsic
def prefetch(typing: Any, matrix: Any, row: Any, column: Any) -> Any:
    """Have matrix[row, column] brought into the cache. It may lie outside the matrix."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = address(context, builder, matrix, arguments[0], arguments[1:])
        number, place = ir.IntType(32), builder.bitcast(pointer, cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [place.type, number, number, number])
        function = builder.module.declare_intrinsic("llvm.prefetch", [place.type], kind)
        builder.call(function, [place, number(0), number(3), number(1)])  # to read, soon, data

    return types.void(matrix, types.intp, types.intp), build


@intrinsic
def add_scaled(typing: Any, total: Any, scale: Any, lanes: Any) -> Any:
    """total + scale * lanes, for one complex `scale`."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        sums, number, vector = arguments
        real, imag = (splat(builder, vector.type, builder.extract_value(number, i)) for i in (0, 1))
        # Adding last keeps the chain of dependent instructions in a sum short.
        product = fused(builder, imag, _times_j(builder, vector), builder.fmul(real, vector))
        return builder.fadd(sums, product)

    return lanes(lanes, lanes.number, lanes), build


@intrinsic
def add_times(typing: Any, total: Any, factor: Any, lanes: Any) -> Any:
    """total + factor * lanes, for one real `factor`."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        sums, number, vector = arguments
        return fused(builder, splat(builder, vector.type, number), vector, sums)

    return lanes(lanes, lanes.number.underlying_float, lanes), build


@intrinsic
def add_parts(typing: Any, total: Any, first: Any, second: Any) -> Any:
    """total + (Re first × Re second, Im first × Im second), lane by lane."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        sums, left, right = arguments
        return fused(builder, left, right, sums)

    return first(first, first, first), build


@intrinsic
def add_inner(typing: Any, total: Any, first: Any, second: Any) -> Any:
    """total + first * conj(second), lane by lane."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        sums, left, right = arguments
        real = shuffle(builder, right, right, [i & ~1 for i in range(right.type.count)])
        imag = builder.fneg(
            shuffle(builder, right, right, [i | 1 for i in range(right.type.count)])
        )
        product = fused(builder, imag, _times_j(builder, left), builder.fmul(real, left))
        return builder.fadd(sums, product)

    return first(first, first, first), build


@intrinsic
def add_up(typing: Any, lanes: Any) -> Any:
    """The sum of the numbers."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = arguments[0]
        while (count := vector.type.count) > 2:
            halves = (list(range(start, start + count // 2)) for start in (0, count // 2))
            vector = builder.fadd(*(shuffle(builder, vector, vector, half) for half in halves))
        number = context.make_complex(builder, lanes.number)
        number.real, number.imag = (
            builder.extract_element(vector, ir.IntType(32)(i)) for i in (0, 1)
        )
        return number._getvalue()

    return lanes.number(lanes), build
