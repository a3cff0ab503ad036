"""Work on a block of sixteen 32-bit integers at once.

Element n of an array is in lane n % 16 of block n // 16. A mask picks lanes of a block, with bit 0 for lane 0.
Numba does not vectorise masked work well, so these functions emit LLVM's vector instructions, which it fits to whatever
the processor has. They can be called only from compiled code, on int32 arrays that hold whole blocks.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

LANES = 16
ALL_LANES = 2**LANES - 1

_BIT = ir.IntType(1)
_LANE = ir.IntType(32)
_MASK = ir.IntType(LANES)
_BLOCK = ir.VectorType(_LANE, LANES)
_BIT_PER_LANE = ir.VectorType(_BIT, LANES)
_ZEROS = ir.Constant(_BLOCK, None)
_ALIGNMENT = 4  # in bytes: a block is aligned only as well as one of its numbers


def _block_address(context: Any, builder: Any, array_type: Any, array: Any, block: Any) -> Any:
    """Emit the code for a pointer to one block of an array."""
    data = context.make_array(array_type)(context, builder, array).data
    first_block = builder.bitcast(data, _BLOCK.as_pointer())
    return builder.gep(first_block, [block])


def _in_every_lane(builder: Any, number: Any) -> Any:
    """Emit the code for a block that repeats a number."""
    in_first_lane = builder.insert_element(_ZEROS, builder.trunc(number, _LANE), _LANE(0))
    return builder.shuffle_vector(in_first_lane, in_first_lane, _ZEROS)


@intrinsic
def _add_where(typing_context: Any, array_type: Any, block: Any, mask: Any, amount: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        array, block, mask, amount = arguments
        is_picked = builder.bitcast(builder.trunc(mask, _MASK), _BIT_PER_LANE)
        added = builder.select(is_picked, _in_every_lane(builder, amount), _ZEROS)

        address = _block_address(context, builder, array_type, array, block)
        before = builder.load(address, align=_ALIGNMENT)
        builder.store(builder.add(before, added), address, align=_ALIGNMENT)

    return types.void(array_type, types.int64, types.int64, types.int64), emit


@intrinsic
def _sum_above(typing_context: Any, array_type: Any, other_type: Any, block: Any, threshold: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        one, other, block, threshold = arguments
        one_address = _block_address(context, builder, array_type, one, block)
        other_address = _block_address(context, builder, array_type, other, block)
        total = builder.add(builder.load(one_address, align=_ALIGNMENT), builder.load(other_address, align=_ALIGNMENT))

        is_above = builder.icmp_signed(">", total, _in_every_lane(builder, threshold))
        return builder.zext(builder.bitcast(is_above, _MASK), ir.IntType(64))

    return types.int64(array_type, array_type, types.int64, types.int64), emit


@intrinsic
def _first_lane(typing_context: Any, mask: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (mask,) = arguments
        is_never_zero = _BIT(1)
        return builder.cttz(mask, is_never_zero)  # count trailing zeros

    return types.int64(types.int64), emit


# add_where(array, block, mask, amount) adds the amount to the lanes of the mask. Bits above the mask's 16 are ignored.
add_where: Any = _add_where
# sum_above(one, other, block, threshold) is the mask of the lanes where two arrays add up to more than the threshold.
sum_above: Any = _sum_above
# first_lane(mask) is the lowest lane of a mask, which must not be empty.
first_lane: Any = _first_lane
