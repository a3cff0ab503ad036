"""Hand a named tuple of arrays to compiled code as one pointer.

Numba passes a tuple by value, about seven words an array, so a call between helpers would copy hundreds of words.
That slows the search, and the compiler more. Here Python writes a table of 64-bit words and passes its address. A
number takes one word. An array takes one for its address and one for the length of each axis:

    StaffTable(total=9, low=<array of 40>, ...)  ->  [9, address of low, 40, ...]

The first half of this module writes the table. The second teaches Numba that `staff_table.low` reads it.
"""

import math
from ctypes import addressof, c_char
from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import NativeValue, infer_getattr, intrinsic, lower_getattr_generic, models, register_model, unbox

_WORD = ir.IntType(64)
# A field's dtype and its number of axes, which is 0 for a number.
_FieldKind = tuple[Any, int]


class Reference:
    """A named tuple of numbers and C-contiguous arrays, in the form that kernels take. It keeps the arrays alive.

    If it is `stacked`, the arrays share a first axis, and the table has a row for each layer along that axis.
    A kernel then sees the first layer, and reaches the others with `layer`.
    """

    def __init__(self, value: Any, stacked: bool = False) -> None:
        words: list[int] = []
        kinds: list[_FieldKind] = []
        layer_bytes = {}  # for each word that is an address, the size of one layer of its array
        for field in value:
            if isinstance(field, np.ndarray):
                assert field.flags.c_contiguous
                shape = field.shape
                if stacked:
                    shape = shape[1:]
                    layer_bytes[len(words)] = field.itemsize * math.prod(shape)
                words += [_address(field), *shape]
                kinds.append((field.dtype, len(shape)))
            elif isinstance(field, float):
                words.append(int(np.float64(field).view(np.int64)))
                kinds.append((np.float64, 0))
            else:
                words.append(int(field))
                kinds.append((np.int64, 0))

        table = np.array(words, np.int64)
        if stacked:
            table = _row_for_each_layer(table, layer_bytes, layers=len(value[0]))

        self._value = value
        self._table = table
        self.address = _address(table)
        # Numba takes the type of an argument from this attribute.
        self._numba_type_ = _table_type(type(value).__name__, value._fields, tuple(kinds))

    def layer(self, k: int) -> "Reference":
        """A reference to layer k of a stacked reference."""
        one = object.__new__(Reference)
        vars(one).update(vars(self))
        one.address = self.address + k * self._table.strides[0]
        return one


def _address(array: Any) -> int:
    """Where an array's data begins. `ctypes.data` takes three times as long, so it is the last resort."""
    if array.size and array.flags.writeable:
        return addressof(c_char.from_buffer(array))
    return array.ctypes.data


def _row_for_each_layer(first_row: np.ndarray, layer_bytes: dict[int, int], layers: int) -> np.ndarray:
    """The table [layer, word], in which each address moves on by one layer of its array from row to row."""
    table = np.tile(first_row, (layers, 1))
    table[:, list(layer_bytes)] += np.outer(np.arange(layers), list(layer_bytes.values()))
    return table


class _TableType(types.Type):
    """Numba's type for a `Reference`.

    `fields` maps each name to its first word and its Numba type, and `width` is the number of words in a row.
    """

    def __init__(self, title: str, names: tuple[str, ...], kinds: tuple[_FieldKind, ...]) -> None:
        # Numba tells types apart by name, so the name spells out the layout, as in "Best_i41_i41_i41_f81".
        layout = "_".join(f"{np.dtype(dtype).str[1:]}{axes}" for dtype, axes in kinds)
        super().__init__(f"{title}_{layout}")

        self.fields = {}
        self.width = 0
        for name, (dtype, axes) in zip(names, kinds, strict=True):
            element = from_dtype(np.dtype(dtype))
            field_type = types.Array(element, axes, "C") if axes else element
            self.fields[name] = (self.width, field_type)
            self.width += 1 + axes


@cache
def _table_type(title: str, names: tuple[str, ...], kinds: tuple[_FieldKind, ...]) -> _TableType:
    return _TableType(title, names, kinds)


@register_model(_TableType)
class _TableModel(models.PrimitiveModel):
    """In compiled code, a reference is a pointer to the first word of its row."""

    def __init__(self, manager: Any, table: _TableType) -> None:
        super().__init__(manager, table, _WORD.as_pointer())


@unbox(_TableType)
def _unbox(table: _TableType, reference: Any, unboxer: Any) -> NativeValue:
    """Emit the code that turns a `Reference` into that pointer, as a kernel is entered."""
    address = unboxer.pyapi.object_getattr_string(reference, "address")
    pointer = unboxer.builder.bitcast(unboxer.pyapi.long_as_voidptr(address), _WORD.as_pointer())
    unboxer.pyapi.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _FieldTypes(AttributeTemplate):
    """Tells Numba the type of `reference.name`, or None if there is no such field."""

    key = _TableType

    def generic_resolve(self, table: _TableType, name: str) -> Any:  # type: ignore[override]
        if name not in table.fields:
            return None
        _, field_type = table.fields[name]
        return field_type


@lower_getattr_generic(_TableType)
def _read_field(context: Any, builder: Any, table: _TableType, row: Any, name: str) -> Any:
    """Emit the code for `reference.name`."""
    first_word, field_type = table.fields[name]
    if isinstance(field_type, types.Array):
        return _read_array(context, builder, row, first_word, field_type)
    return _read_word(builder, row, first_word, context.get_value_type(field_type))


def _read_word(builder: Any, row: Any, position: int, as_type: Any) -> Any:
    """Emit the code that reads one word of a row as a value of this LLVM type."""
    address = builder.gep(row, [_WORD(position)])
    value = builder.load(builder.bitcast(address, as_type.as_pointer()))
    # A table never changes during a call. Saying so lets LLVM move the read out of loops.
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


def _read_array(context: Any, builder: Any, row: Any, first_word: int, array_type: Any) -> Any:
    """Emit the code that fills in Numba's record of an array. It has no owner, so no references to it are counted."""
    model = context.data_model_manager[array_type]
    position_of = model.get_field_position
    element = context.get_data_type(array_type.dtype)
    element_bytes = _WORD(context.get_abi_sizeof(element))

    data = _read_word(builder, row, first_word, element.as_pointer())
    array = ir.Constant(model.get_value_type(), None)
    array = builder.insert_value(array, data, position_of("data"))
    array = builder.insert_value(array, element_bytes, position_of("itemsize"))

    elements = _WORD(1)
    for axis in reversed(range(array_type.ndim)):
        length = _read_word(builder, row, first_word + 1 + axis, _WORD)
        stride = builder.mul(element_bytes, elements)
        array = builder.insert_value(array, length, [position_of("shape"), axis])
        array = builder.insert_value(array, stride, [position_of("strides"), axis])
        elements = builder.mul(elements, length)
    return builder.insert_value(array, elements, position_of("nitems"))


@intrinsic
def _layer(typing_context: Any, table: _TableType, k: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first_row, k = arguments
        offset = builder.mul(k, _WORD(table.width))
        return builder.gep(first_row, [offset])

    return table(table, types.int64), emit


# In a kernel, layer(stack, k) is layer k of a stacked reference.
layer: Any = _layer
