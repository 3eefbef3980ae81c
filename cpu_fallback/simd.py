"""What kernels can do with a `Vector` besides its operators. Every operation is exact or correctly rounded.

A `shape` argument is a `Vector` type, and says how many lanes to make or load.
"""

from collections.abc import Sequence
from functools import reduce
from typing import Any

from llvmlite import binding, ir
from numba import config, types
from numba.core import cgutils
from numba.extending import intrinsic

from cpu_fallback.fused import emulated_fma
from cpu_fallback.vector import Emit, Vector, assemble, common_vector, elementwise, registers


def _target_features() -> set[str]:
    features = config.CPU_FEATURES
    if features is None:
        features = binding.get_host_cpu_features().flatten() if config.ENABLE_AVX else ""
    return {feature[1:] for feature in features.split(",") if feature.startswith("+")}


FEATURES = _target_features()
REGISTER_BITS = 512 if "avx512f" in FEATURES else 256 if "avx2" in FEATURES else 128
HAS_FMA = not binding.get_process_triple().startswith("x86") or bool({"fma", "fma4"} & FEATURES)

NARROW = Vector(types.uint32, REGISTER_BITS // 32, 1)
"""One register: the least time a step, for the last few chains."""
BROAD = Vector(types.uint32, REGISTER_BITS // 32, 4)
"""Enough registers to hide a step's latency: the most steps a second."""


def call_llvm(builder: Any, name: str, returns: ir.Type, *operands: ir.Value) -> ir.Value:
    prototype = ir.FunctionType(returns, [operand.type for operand in operands])
    return builder.call(cgutils.get_or_insert_function(builder.module, prototype, f"llvm.{name}"), operands)


def llvm(name: str, returns: ir.Type | None = None) -> Emit:
    """Emit a call to an LLVM intrinsic that takes vectors of any type."""

    def emit(builder: Any, *operands: ir.Value) -> ir.Value:
        overloads = [returns, operands[0].type] if returns else [operands[0].type]
        suffix = ".".join(f"v{kind.count}{kind.element.intrinsic_name}" for kind in overloads)
        return call_llvm(builder, f"{name}.{suffix}", overloads[0], *operands)

    return emit


@intrinsic
def sqrt(_: Any, value: Any) -> Any:
    return value(value), elementwise(value, llvm("sqrt"))


@intrinsic
def fma(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c, rounded once."""
    vector = common_vector(a, b, c)
    return vector and (vector(a, b, c), elementwise(vector, llvm("fma") if HAS_FMA else emulated_fma))


@intrinsic
def absolute(_: Any, value: Any) -> Any:
    return value(value), elementwise(value, llvm("fabs"))


def _extreme(sign: str, a: Any, b: Any) -> Any:
    def emit(builder: Any, left: ir.Value, right: ir.Value) -> ir.Value:
        compare = builder.fcmp_ordered if isinstance(left.type.element, ir.FloatType) else builder.icmp_signed
        return builder.select(compare(sign, left, right), left, right)

    vector = common_vector(a, b)
    return vector and vector.dtype != types.uint32 and (vector(a, b), elementwise(vector, emit))


@intrinsic
def minimum(_: Any, a: Any, b: Any) -> Any:
    return _extreme("<", a, b)


@intrinsic
def maximum(_: Any, a: Any, b: Any) -> Any:
    return _extreme(">", a, b)


@intrinsic
def where(_: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    vector = common_vector(chosen, otherwise)
    return vector and (vector(mask, chosen, otherwise), elementwise(vector, ir.IRBuilder.select))


@intrinsic
def any_lane(_: Any, mask: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Sequence[ir.Value]) -> ir.Value:
        merged = reduce(builder.or_, registers(context, builder, values[0], mask, mask))
        bits = ir.IntType(mask.width)
        return builder.icmp_unsigned("!=", builder.bitcast(merged, bits), bits(0))

    return types.boolean(mask), generate


@intrinsic
def rint(_: Any, value: Any) -> Any:
    """The nearest int32, ties to even."""
    result = value.of(types.int32)
    return result(value), elementwise(value, llvm("lrint", result.register))


@intrinsic
def convert(_: Any, value: Any, dtype: Any) -> Any:
    """As `astype`: an integer to a float or to another width, or a float to a narrower one."""
    result = value.of(dtype.instance_type)
    signed = getattr(value.dtype, "signed", False)
    if result.is_float:
        instruction = "fptrunc" if value.is_float else "sitofp" if signed else "uitofp"
    elif result.dtype.bitwidth < value.dtype.bitwidth:
        instruction = "trunc"
    else:
        instruction = "sext" if signed else "zext"
    emit = getattr(ir.IRBuilder, instruction)
    return result(value, dtype), elementwise(
        value, lambda builder, part: emit(builder, part, result.register)
    )


@intrinsic
def view(_: Any, value: Any, dtype: Any) -> Any:
    """The same bits as another type."""
    result = value.of(dtype.instance_type)
    return result(value, dtype), elementwise(
        value, lambda builder, part: builder.bitcast(part, result.register)
    )


@intrinsic
def multiply_high(_: Any, a: Any, b: Any) -> Any:
    """The top 32 bits of a product of words."""
    vector = common_vector(a, b)
    if vector is None:
        return None
    pairs = ir.VectorType(ir.IntType(64), vector.width // 2)
    order = [lane + 1 if lane % 2 == 0 else vector.width + lane for lane in range(vector.width)]

    def emit(builder: Any, left: ir.Value, right: ir.Value) -> ir.Value:
        # Even and odd lanes multiply in place as 64-bit pairs, which saves widening and narrowing them.
        both = [builder.bitcast(operand, pairs) for operand in (left, right)]
        even = builder.mul(*(builder.and_(pair, pairs([0xFFFFFFFF] * pairs.count)) for pair in both))
        odd = builder.mul(*(builder.lshr(pair, pairs([32] * pairs.count)) for pair in both))
        halves = (builder.bitcast(product, vector.register) for product in (even, odd))
        return builder.shuffle_vector(*halves, vector.register(order))

    return vector(a, b), elementwise(vector, emit)


@intrinsic
def full(_: Any, shape: Any, value: Any, dtype: Any) -> Any:
    result = shape.instance_type.of(dtype.instance_type)
    return result(shape, value, dtype), elementwise(result, lambda builder, part: part)


@intrinsic
def lane_numbers(_: Any, shape: Any) -> Any:
    """0, 1, 2 and so on, in int32."""
    result = shape.instance_type.of(types.int32)
    parts = [list(range(first, first + result.width)) for first in range(0, result.lanes, result.width)]
    return result(shape), lambda context, builder, *_: assemble(builder, [*map(result.register, parts)])


@intrinsic
def lane_bits(_: Any, mask: Any) -> Any:
    """A mask of one part as an integer, with bit n for lane n."""

    def generate(context: Any, builder: Any, signature: Any, values: Sequence[ir.Value]) -> ir.Value:
        bits = builder.bitcast(builder.extract_value(values[0], 0), ir.IntType(mask.width))
        return builder.zext(bits, ir.IntType(64))

    return (types.int64(mask), generate) if mask.parts == 1 else None


@intrinsic
def pick(_: Any, vector: Any, lane: Any) -> Any:
    """One lane of a vector of one part."""

    def generate(context: Any, builder: Any, signature: Any, values: Sequence[ir.Value]) -> ir.Value:
        return builder.extract_element(builder.extract_value(values[0], 0), values[1])

    return (vector.dtype(vector, types.intp), generate) if vector.parts == 1 else None


def shuffler(sources: list[int]) -> Any:
    """An operation on vectors of one part, which fills lane n from lane sources[n]."""
    order = ir.VectorType(ir.IntType(32), len(sources))(sources)

    def emit(builder: Any, part: ir.Value) -> ir.Value:
        return builder.shuffle_vector(part, part, order)

    @intrinsic
    def shuffle(_: Any, value: Any) -> Any:
        fits = (value.width, value.parts) == (len(sources), 1)
        return (value(value), elementwise(value, emit)) if fits else None

    return shuffle


def _fits(array: Any, vector: Vector) -> bool:
    return array.layout == "C" and array.dtype.bitwidth == vector.dtype.bitwidth


def _addresses(context: Any, builder: Any, vector: Vector, kinds: Any, values: Any) -> list[ir.Value]:
    """Where each part lies, given (array, row) or (array, row, last row)."""
    array = context.make_array(kinds[0])(context, builder, values[0])
    rows = [context.cast(builder, *pair, types.intp) for pair in zip(values[1:], kinds[1:], strict=True)]
    index = rows[0].type
    addresses = []
    for part in range(vector.parts):
        # A row's length is the shape's, so that most addresses are constants.
        if len(rows) == 1:
            offset = builder.add(builder.mul(rows[0], index(vector.lanes)), index(part * vector.width))
        else:
            row = builder.add(rows[0], index(part))
            row = builder.select(builder.icmp_signed("<", row, rows[1]), row, rows[1])
            offset = builder.mul(row, index(vector.width))
        addresses.append(builder.bitcast(builder.gep(array.data, [offset]), vector.register.as_pointer()))
    return addresses


def _load(shape: Any, array: Any, dtype: Any, *rows: Any) -> Any:
    vector = shape.instance_type.of(dtype.instance_type)

    def generate(context: Any, builder: Any, signature: Any, values: Sequence[ir.Value]) -> ir.Value:
        addresses = _addresses(context, builder, vector, signature.args[1:-1], values[1:-1])
        return assemble(builder, [builder.load(address, align=4) for address in addresses])

    return (vector(shape, array, *rows, dtype), generate) if _fits(array, vector) else None


def _store(array: Any, vector: Any, *rows: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Sequence[ir.Value]) -> None:
        addresses = _addresses(context, builder, vector, signature.args[:-1], values[:-1])
        for part, address in zip(
            registers(context, builder, values[-1], vector, vector), addresses, strict=True
        ):
            builder.store(part, address, align=4)

    return (types.none(array, *rows, vector), generate) if _fits(array, vector) else None


@intrinsic
def load(_: Any, shape: Any, array: Any, row: Any, dtype: Any) -> Any:
    """array[row].view(dtype), from an array whose rows are as long as the shape."""
    return _load(shape, array, dtype, row)


@intrinsic
def store(_: Any, array: Any, row: Any, vector: Any) -> Any:
    return _store(array, vector, row)


@intrinsic
def store_where(_: Any, array: Any, row: Any, mask: Any, vector: Any) -> Any:
    """Store the lanes in the mask, and leave the others as they were."""

    def generate(context: Any, builder: Any, signature: Any, values: Sequence[ir.Value]) -> None:
        addresses = _addresses(context, builder, vector, signature.args[:2], values[:2])
        masks = registers(context, builder, values[2], mask, mask)
        parts = registers(context, builder, values[3], vector, vector)
        for address, chosen, part in zip(addresses, masks, parts, strict=True):
            builder.store(builder.select(chosen, part, builder.load(address, align=4)), address, align=4)

    return (types.none(array, row, mask, vector), generate) if _fits(array, vector) else None


@intrinsic
def load_rows(_: Any, shape: Any, array: Any, row: Any, last: Any, dtype: Any) -> Any:
    """One row a part, from an array whose rows are one register long. Rows past `last` repeat it."""
    return _load(shape, array, dtype, row, last)


@intrinsic
def store_rows(_: Any, array: Any, row: Any, last: Any, vector: Any) -> Any:
    return _store(array, vector, row, last)


@intrinsic
def fetch_and_add(_: Any, array: Any, index: Any, amount: Any) -> Any:
    """Add to array[index] atomically, and return what it held."""

    def generate(context: Any, builder: Any, signature: Any, values: Sequence[ir.Value]) -> ir.Value:
        address = builder.gep(context.make_array(array)(context, builder, values[0]).data, [values[1]])
        return builder.atomic_rmw("add", address, values[2], "monotonic")

    return types.int64(array, types.intp, types.int64), generate


@intrinsic
def read_shared(_: Any, array: Any, index: Any) -> Any:
    """array[index] as it is now, though another thread may have changed it."""

    def generate(context: Any, builder: Any, signature: Any, values: Sequence[ir.Value]) -> ir.Value:
        address = builder.gep(context.make_array(array)(context, builder, values[0]).data, [values[1]])
        return builder.load_atomic(address, "monotonic", 8)

    return types.int64(array, types.intp), generate


@intrinsic
def count_bits(_: Any, word: Any) -> Any:
    return word(word), lambda context, builder, signature, values: builder.ctpop(values[0])


@intrinsic
def lowest_bit(_: Any, word: Any) -> Any:
    """Its place, in a word that is not 0."""
    return word(word), lambda context, builder, signature, values: builder.cttz(values[0], ir.IntType(1)(1))


@intrinsic
def align_stack(_: Any) -> Any:
    """Call first in a kernel. LLVM otherwise spills registers across cache lines, at twice the cost."""

    def generate(context: Any, builder: Any, signature: Any, values: Sequence[ir.Value]) -> None:
        slot = cgutils.alloca_once(builder, ir.IntType(8))
        slot.align = 64
        keep = ir.FunctionType(ir.VoidType(), [slot.type])
        builder.asm(keep, "", "r", [slot], side_effect=True)

    return types.none(), generate
