"""Hand a named tuple of arrays to compiled code as one pointer.

Numba passes a tuple by value, about seven words an array, so a call between helpers would copy hundreds of words.
That slows the search, and the compiler more. Here Python lists each array's address and shape in a table, and
`state.at` in a kernel reads its entry.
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
# A field's name, its dtype, and its number of axes: none for a number.
_Layout = tuple[tuple[str, str, int], ...]


class _TableType(types.Type):
    """A field takes a word for its value or address, and one for the length of each axis."""

    def __init__(self, name: str, layout: _Layout) -> None:
        super().__init__(f"{name}_{'_'.join(f'{dtype}{axes}' for _, dtype, axes in layout)}")
        self.fields, self.width = {}, 0
        for field, dtype, axes in layout:
            item = from_dtype(np.dtype(dtype))
            self.fields[field] = self.width, types.Array(item, axes, "C") if axes else item
            self.width += 1 + axes


@cache
def _type_of(title: str, names: tuple[str, ...], kinds: tuple[tuple[Any, int], ...]) -> _TableType:
    fields = zip(names, kinds, strict=True)
    return _TableType(title, tuple((name, np.dtype(dtype).str[1:], axes) for name, (dtype, axes) in fields))


def _address(array: Any) -> int:
    """The second way takes three times as long, but also works for an empty or read-only array."""
    return addressof(c_char.from_buffer(array)) if array.size and array.flags.writeable else array.ctypes.data


class Reference:
    """A named tuple, or with `stacked` one for each step along its arrays' first axis. It keeps the arrays alive."""

    def __init__(self, value: Any, stacked: bool = False) -> None:
        words: list[int] = []
        kinds, steps = [], {}
        for item in value:
            if isinstance(item, np.ndarray):
                assert item.flags.c_contiguous
                shape = item.shape[stacked:]
                if stacked:
                    steps[len(words)] = item.itemsize * math.prod(shape)
                words += _address(item), *shape
                kinds.append((item.dtype, len(shape)))
            else:
                words.append(int(np.float64(item).view(np.int64)) if isinstance(item, float) else int(item))
                kinds.append((np.float64 if isinstance(item, float) else np.int64, 0))
        self._value, self._table = value, np.array(words, np.int64)
        if stacked:
            self._table = np.tile(self._table, (len(value[0]), 1))
            self._table[:, list(steps)] += np.outer(np.arange(len(value[0])), list(steps.values()))
        self.address, self._numba_type_ = (
            _address(self._table),
            _type_of(type(value).__name__, value._fields, tuple(kinds)),
        )

    def at_step(self, k: int) -> "Reference":
        """One tuple of a stacked reference."""
        one = object.__new__(Reference)
        vars(one).update(vars(self), address=self.address + k * self._table.strides[0])
        return one


@register_model(_TableType)
class _TableModel(models.PrimitiveModel):
    def __init__(self, manager: Any, table: _TableType) -> None:
        super().__init__(manager, table, _WORD.as_pointer())


@unbox(_TableType)
def _unbox(table: _TableType, reference: Any, c: Any) -> NativeValue:
    address = c.pyapi.object_getattr_string(reference, "address")
    pointer = c.builder.bitcast(c.pyapi.long_as_voidptr(address), _WORD.as_pointer())
    c.pyapi.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _Fields(AttributeTemplate):
    key = _TableType

    def generic_resolve(self, table: _TableType, name: str) -> Any:  # type: ignore[override]
        return table.fields[name][1] if name in table.fields else None


@lower_getattr_generic(_TableType)
def _read_field(context: Any, builder: Any, table: _TableType, pointer: Any, name: str) -> Any:
    first, kind = table.fields[name]

    def word(offset: int, as_type: Any = _WORD) -> Any:
        """A table never changes during a call, so its reads can be moved out of loops."""
        value = builder.load(builder.bitcast(builder.gep(pointer, [_WORD(first + offset)]), as_type.as_pointer()))
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    if not isinstance(kind, types.Array):
        return word(0, context.get_value_type(kind))
    model, item = context.data_model_manager[kind], context.get_data_type(kind.dtype)
    place, size, count = model.get_field_position, _WORD(context.get_abi_sizeof(item)), _WORD(1)
    array = builder.insert_value(ir.Constant(model.get_value_type(), None), word(0, item.as_pointer()), place("data"))
    for axis in reversed(range(kind.ndim)):
        length = word(1 + axis)
        array = builder.insert_value(array, length, [place("shape"), axis])
        array = builder.insert_value(array, builder.mul(size, count), [place("strides"), axis])
        count = builder.mul(count, length)
    return builder.insert_value(builder.insert_value(array, size, place("itemsize")), count, place("nitems"))


@intrinsic
def _step(_: Any, table: _TableType, k: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.gep(arguments[0], [builder.mul(arguments[1], _WORD(table.width))])

    return table(table, types.int64), lower


# In a kernel, layer(stack, k) is the tuple at step k of a stacked reference.
layer: Any = _step
