"""The LLVM code behind each primitive that `vector` declares and documents."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

_I1, _I32, _I64 = ir.IntType(1), ir.IntType(32), ir.IntType(64)
INTRINSICS: dict[str, Any] = {}  # by the name of the primitive

Emit = Callable[..., Any]  # (builder, *argument values) -> result value


class VectorType(types.Type):
    def __init__(self, bits: int, lanes: int) -> None:
        self.bits, self.lanes = bits, lanes
        self.llvm = ir.VectorType(ir.IntType(bits), lanes)
        self.suffix = f"v{lanes}i{bits}"
        super().__init__(self.suffix)


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: VectorType) -> None:
        super().__init__(manager, vector, vector.llvm)


def _define(name: str, rule: Callable[..., tuple[Any, Emit]]) -> None:
    """`rule` maps argument types to the result type and an emitter, which sees integers as i64, arrays as structs."""

    def typer(_: Any, *arguments: Any) -> Any:
        result, emit = rule(*arguments)
        packed = types.StarArgTuple.from_types(arguments)

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            unpacked = cgutils.unpack_tuple(builder, values[0])
            value = emit(builder, *(_plain(context, builder, *pair) for pair in zip(arguments, unpacked, strict=True)))
            return context.get_dummy_value() if result == types.none else value

        return result(packed), generate

    typer.__name__ = typer.__qualname__ = name
    INTRINSICS[name] = intrinsic(prefer_literal=True)(typer)


def _primitive(rule: Callable[..., tuple[Any, Emit]]) -> None:
    _define(rule.__name__, rule)


class _Array:
    """An array argument. Accesses are checked when numba's bounds checks are on."""

    def __init__(self, context: Any, builder: Any, kind: Any, value: Any) -> None:
        self.context, self.builder = context, builder
        self.struct = context.make_array(kind)(context, builder, value)

    def address(self, start: Any, count: Any) -> Any:
        builder = self.builder
        if self.context.enable_boundscheck:
            beyond = builder.icmp_signed(">", builder.add(start, count), self.struct.nitems)
            with builder.if_then(builder.or_(beyond, builder.icmp_signed("<", start, _I64(0))), likely=False):
                self.context.call_conv.return_user_exc(builder, IndexError, ("vector access out of bounds",))
        return builder.gep(self.struct.data, [start])


def _plain(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if isinstance(kind, types.Array):
        return _Array(context, builder, kind, value)
    if isinstance(kind, types.Integer | types.Boolean):
        return context.cast(builder, value, types.unliteral(kind), types.int64)
    return value


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), arguments)


def _shuffle(builder: Any, first: Any, second: Any, lanes: Any) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(_I32, len(lanes)), list(lanes)))


def _spread(builder: Any, vector: VectorType, value: Any) -> Any:
    """`value` itself if it is a vector, else a vector full of it."""
    if isinstance(value.type, ir.VectorType):
        return value
    first = builder.insert_element(vector.llvm(None), builder.trunc(value, vector.llvm.element), _I32(0))
    return _shuffle(builder, first, first, [0] * vector.lanes)


def _lane_count(lanes: Any) -> int:
    return lanes.lanes if isinstance(lanes, VectorType) else lanes.literal_value


@_primitive
def load(array: Any, start: Any, lanes: Any) -> tuple[Any, Emit]:
    vector = VectorType(array.dtype.bitwidth, _lane_count(lanes))

    def emit(builder: Any, source: _Array, start: Any, _: Any) -> Any:
        address = builder.bitcast(source.address(start, _I64(vector.lanes)), vector.llvm.as_pointer())
        return builder.load(address, align=1, typ=vector.llvm)

    return vector, emit


@_primitive
def store(array: Any, start: Any, vector: VectorType) -> tuple[Any, Emit]:
    assert array.dtype.bitwidth == vector.bits

    def emit(builder: Any, target: _Array, start: Any, values: Any) -> None:
        address = target.address(start, _I64(vector.lanes))
        builder.store(values, builder.bitcast(address, vector.llvm.as_pointer()), align=1)

    return types.none, emit


@_primitive
def splat(value: Any, bits: Any, lanes: Any) -> tuple[Any, Emit]:
    vector = VectorType(bits.literal_value, _lane_count(lanes))
    return vector, lambda builder, value, *_: _spread(builder, vector, value)


@_primitive
def lane_numbers(bits: Any, lanes: Any) -> tuple[Any, Emit]:
    vector = VectorType(bits.literal_value, _lane_count(lanes))
    return vector, lambda *_: vector.llvm(list(range(vector.lanes)))


@_primitive
def resize(vector: VectorType, bits: Any) -> tuple[Any, Emit]:
    result = VectorType(bits.literal_value, vector.lanes)
    cast = "zext" if result.bits > vector.bits else "trunc"
    return result, lambda builder, values, _: getattr(builder, cast)(values, result.llvm)


def _lanewise(llvm_name: str) -> Callable[..., tuple[Any, Emit]]:
    def rule(vector: VectorType, other: Any) -> tuple[Any, Emit]:
        name = f"llvm.{llvm_name}.{vector.suffix}"
        return vector, lambda builder, a, b: _call(builder, name, vector.llvm, a, _spread(builder, vector, b))

    return rule


def _comparison(symbol: str) -> Callable[..., tuple[Any, Emit]]:
    def rule(vector: VectorType, other: Any) -> tuple[Any, Emit]:
        mask = VectorType(1, vector.lanes)
        return mask, lambda builder, a, b: builder.icmp_unsigned(symbol, a, _spread(builder, vector, b))

    return rule


def _reduction(llvm_name: str) -> Callable[..., tuple[Any, Emit]]:
    def rule(vector: VectorType) -> tuple[Any, Emit]:
        name = f"llvm.vector.reduce.{llvm_name}.{vector.suffix}"
        return types.int64, lambda builder, a: builder.zext(_call(builder, name, vector.llvm.element, a), _I64)

    return rule


def _lane_shift(step: int) -> Callable[..., tuple[Any, Emit]]:
    def rule(vector: VectorType, fill: Any) -> tuple[Any, Emit]:
        lanes = [(lane + step) % (2 * vector.lanes) for lane in range(vector.lanes)]
        return vector, lambda builder, a, fill: _shuffle(builder, a, _spread(builder, vector, fill), lanes)

    return rule


_define("minimum", _lanewise("umin"))
_define("maximum", _lanewise("umax"))
_define("add_saturating", _lanewise("uadd.sat"))
_define("subtract_saturating", _lanewise("usub.sat"))
_define("equal", _comparison("=="))
_define("less", _comparison("<"))
_define("smallest", _reduction("umin"))
_define("largest", _reduction("umax"))
_define("from_next_lane", _lane_shift(1))
_define("from_previous_lane", _lane_shift(-1))
_define("trailing_zeros", lambda _: (types.int64, lambda builder, word: builder.cttz(word, _I1(0))))
_define("leading_zeros", lambda _: (types.int64, lambda builder, word: builder.ctlz(word, _I1(0))))
_define("count_ones", lambda _: (types.int64, lambda builder, word: builder.ctpop(word)))
_define("shift_right", lambda *_: (types.int64, lambda builder, word, bits: builder.lshr(word, bits)))


@_primitive
def select(mask: VectorType, vector: VectorType, otherwise: Any) -> tuple[Any, Emit]:
    return vector, lambda builder, mask, a, b: builder.select(mask, a, _spread(builder, vector, b))


@_primitive
def mask_bits(mask: VectorType) -> tuple[Any, Emit]:
    return types.int64, lambda builder, bits: builder.zext(builder.bitcast(bits, ir.IntType(mask.lanes)), _I64)


@_primitive
def reverse(vector: VectorType) -> tuple[Any, Emit]:
    return vector, lambda builder, a: _shuffle(builder, a, a, range(vector.lanes)[::-1])


@_primitive
def prefetch(array: Any, index: Any) -> tuple[Any, Emit]:
    def emit(builder: Any, source: _Array, index: Any) -> None:
        address = builder.bitcast(builder.gep(source.struct.data, [index]), cgutils.voidptr_t)
        _call(builder, "llvm.prefetch.p0", ir.VoidType(), address, _I32(0), _I32(3), _I32(1))

    return types.none, emit


@_primitive
def copy(target: Any, target_start: Any, source: Any, source_start: Any, count: Any) -> tuple[Any, Emit]:
    assert target.dtype == source.dtype

    def emit(builder: Any, target: _Array, to: Any, source: _Array, start: Any, count: Any) -> None:
        addresses = target.address(to, count), source.address(start, count)
        cgutils.raw_memmove(builder, *addresses, count, source.struct.itemsize)

    return types.none, emit


def _define_operator(python_operator: Any, instruction: str) -> None:
    @type_callable(python_operator)
    def typing(_: Any) -> Any:
        def typer(a: Any, b: Any) -> Any:
            return a if isinstance(a, VectorType) and (a == b or isinstance(b, types.Integer)) else None

        return typer

    @lower_builtin(python_operator, VectorType, types.Any)
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        other = _plain(context, builder, signature.args[1], values[1])
        return getattr(builder, instruction)(values[0], _spread(builder, signature.args[0], other))


for _name, _instruction in {
    "add": "add",
    "sub": "sub",
    "mul": "mul",
    "and_": "and_",
    "or_": "or_",
    "xor": "xor",
    "lshift": "shl",
    "rshift": "lshr",
}.items():
    _define_operator(getattr(operator, _name), _instruction)
