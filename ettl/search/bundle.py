"""Teaches Numba to pass a whole bundle of arrays as one pointer.

A named tuple of arrays is copied, seven words an array, at every call. With the store's thirty
arrays that made compiling take minutes. Inside a kernel, a bundle's array allows `a[i]`,
`a[i] = x` and `len(a)`, and a negative index does not wrap. NUMBA_BOUNDSCHECK=1 checks indexes.
"""

import operator
from functools import cached_property
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.typing import templates

_WORD = ir.IntType(64)
LANES = 8


class Bundle:
    """The base of a dataclass whose fields are all one-dimensional, contiguous arrays."""

    __dataclass_fields__: Any

    @property
    def arrays(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    @cached_property
    def _directory(self) -> Any:
        return np.array([(each.ctypes.data, len(each)) for each in self.arrays.values()], np.uint64)

    @cached_property
    def _address(self) -> int:
        return int(self._directory.ctypes.data)

    @cached_property
    def _numba_type_(self) -> "BundleType":
        return BundleType(
            {name: numba.from_dtype(each.dtype) for name, each in self.arrays.items()}
        )


class BundleType(types.Type):
    def __init__(self, elements: dict[str, Any]) -> None:
        self.elements = elements
        super().__init__(f"Bundle({elements})")

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        return "Bundle", ()


class ArrayType(types.Type):
    """One array of a bundle, held as a pointer to its address and length."""

    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(f"BundleArray({element})")


@extending.register_model(BundleType)
@extending.register_model(ArrayType)
class _Pointer(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, type: Any) -> None:
        super().__init__(manager, type, _WORD.as_pointer())


@extending.unbox(BundleType)
def _unbox(type: Any, value: Any, context: Any) -> Any:
    address = context.pyapi.object_getattr_string(value, "_address")
    pointer = context.pyapi.long_as_voidptr(address)
    context.pyapi.decref(address)
    return extending.NativeValue(context.builder.bitcast(pointer, _WORD.as_pointer()))


@templates.infer_getattr
class _Fields(templates.AttributeTemplate):
    key = BundleType

    def generic_resolve(self, bundle: BundleType, name: str) -> ArrayType | None:
        return ArrayType(bundle.elements[name]) if name in bundle.elements else None


@extending.lower_getattr_generic(BundleType)
def _field(context: Any, builder: Any, bundle: BundleType, value: Any, name: str) -> Any:
    return builder.gep(value, [_WORD(2 * list(bundle.elements).index(name))])


@templates.infer_global(len)
@templates.infer_global(operator.getitem)
@templates.infer_global(operator.setitem)
class _Access(templates.AbstractTemplate):
    def generic(self, args: Any, _: Any) -> Any:
        if not isinstance(array := args[0], ArrayType):
            return None
        if len(args) == 2:
            return templates.signature(array.element, array, types.intp)
        if len(args) == 3:
            return templates.signature(types.none, array, types.intp, array.element)
        return templates.signature(types.intp, array)


def _word(builder: Any, array: Any, place: int) -> Any:
    word = builder.load(builder.gep(array, [_WORD(place)]))
    word.set_metadata("invariant.load", builder.module.add_metadata([]))
    return word


def _element(context: Any, builder: Any, type: ArrayType, array: Any, index: Any) -> Any:
    if context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, index, _word(builder, array, 1))
    start = builder.inttoptr(
        _word(builder, array, 0), context.get_data_type(type.element).as_pointer()
    )
    return builder.gep(start, [index], inbounds=True)


@extending.lower_builtin(len, ArrayType)
def _length(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return _word(builder, args[0], 1)


@extending.lower_builtin(operator.getitem, ArrayType, types.Integer)
def _get(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    type = signature.args[0]
    return context.unpack_value(builder, type.element, _element(context, builder, type, *args))


@extending.lower_builtin(operator.setitem, ArrayType, types.Integer, types.Any)
def _set(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    type = signature.args[0]
    context.pack_value(builder, type.element, args[2], _element(context, builder, type, *args[:2]))
    return context.get_dummy_value()


@extending.intrinsic
def add_difference(
    _: Any, target: Any, at: Any, source: Any, plus: Any, minus: Any, weight: Any
) -> Any:
    """`target[at:] += weight * (source[plus:] - source[minus:])`, on LANES 64-bit numbers.

    Rows are too short for the loops that LLVM vectorises by itself to pay off.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = ir.VectorType(_WORD, LANES)

        def place(array: int, index: int) -> Any:
            pointer = _element(context, builder, signature.args[array], args[array], args[index])
            return builder.bitcast(pointer, vector.as_pointer())

        own, added, taken = (
            builder.load(place(*each), align=8) for each in ((0, 1), (2, 3), (2, 4))
        )
        factor = ir.Constant(vector, None)
        for lane in range(LANES):
            factor = builder.insert_element(factor, args[5], _WORD(lane))
        builder.store(
            builder.add(own, builder.mul(factor, builder.sub(added, taken))), place(0, 1), align=8
        )
        return context.get_dummy_value()

    word = types.int64
    return types.none(target, word, source, word, word, word), generate
