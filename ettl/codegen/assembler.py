"""Writes LLVM IR over whole numbers whose bounds are known. What the bounds settle is not written.

Every function is `i64 f(cells, data, record, other)`. It is safe on any values: an index outside
its table reads the first entry, as the lenient evaluator does.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir

from ettl.data.arrays import Ints
from ettl.typecheck.types import NONE

WORD, BYTE, BIT = ir.IntType(64), ir.IntType(8), ir.IntType(1)
LEAST, MOST = -(2**63), 2**63 - 1
_SIGNATURE = ir.FunctionType(WORD, [BYTE.as_pointer()] * 4)


class Number(NamedTuple):
    """A value from `low` to `high`, or else `none` if it is optional."""

    value: Any
    low: int
    high: int
    optional: bool = False

    @property
    def fixed(self) -> int | None:
        return self.low if self.low == self.high and not self.optional else None


def constant(value: int) -> Number:
    return Number(WORD(NONE), 0, 0, True) if value == NONE else Number(WORD(value), value, value)


def bounds(values: Ints) -> tuple[int, int, bool]:
    """The least and greatest values other than `none`, and whether there is a `none`."""
    if len(values) and values.min() == NONE:
        return *bounds(values[values != NONE])[:2], True
    return (int(values.min()), int(values.max()), False) if len(values) else (0, 0, False)


def bounded(value: Any, low: int, high: int) -> Number:
    if low < LEAST or high > MOST:  # it may wrap around
        return Number(value, LEAST, MOST)
    return constant(low) if low == high else Number(value, low, high)


class Stored(NamedTuple):
    """An array in the pool."""

    offset: int
    bits: int
    size: int
    bounds: tuple[int, int, bool]


class Pool:
    """The arrays that functions read, each once and in the narrowest type that holds it."""

    def __init__(self) -> None:
        self._parts: list[bytes] = [bytes(8)]
        self._offsets: dict[bytes, int] = {}
        self._size = 8

    def add_bytes(self, content: bytes) -> int:
        if content not in self._offsets:
            self._offsets[content] = self._size
            self._parts.append(content + bytes(-len(content) % 8))
            self._size += len(self._parts[-1])
        return self._offsets[content]

    def reserve(self, size: int) -> int:
        """Zeros that nothing else shares."""
        self._parts.append(bytes(size + -size % 8))
        self._size += len(self._parts[-1])
        return self._size - len(self._parts[-1])

    def add(self, values: Ints) -> Stored:
        reach = max(int(values.max(initial=0)), -int(values.min(initial=0)) - 1)
        bits = next(each for each in (8, 16, 32, 64) if reach < 2 ** (each - 1))
        offset = self.add_bytes(values.astype(f"i{bits // 8}").tobytes())
        return Stored(offset, bits, len(values), bounds(values))

    def array(self) -> Any:
        return np.frombuffer(bytearray().join(self._parts), np.uint8)


class Function:
    def __init__(self, module: Any, pool: Pool) -> None:
        self.number = sum(not each.is_declaration for each in module.functions)
        function = ir.Function(module, _SIGNATURE, f"f{self.number}")
        function.attributes.add("nounwind")
        self.cells, self.data, self.record, self.other = function.args
        self.data.add_attribute("noalias")
        self.pool = pool
        self._entry = function.append_basic_block()
        self.builder = ir.IRBuilder(function.append_basic_block())
        ir.IRBuilder(self._entry).branch(self.builder.block)

    def finish(self, result: Number) -> None:
        self.builder.ret(result.value)

    def local(self, start: Number) -> Any:
        """A mutable variable, which LLVM keeps in a register."""
        entry = ir.IRBuilder(self._entry)
        entry.position_at_start(self._entry)
        local = entry.alloca(WORD)
        self.builder.store(start.value, local)
        return local

    def get(self, local: Any, low: int = LEAST, high: int = MOST) -> Number:
        return bounded(self.builder.load(local), low, high)

    def set(self, local: Any, number: Number) -> None:
        self.builder.store(number.value, local)

    def pointer(self, base: Any, offset: Any, type: Any = WORD) -> Any:
        """`offset` counts bytes."""
        return self.builder.bitcast(self.builder.gep(base, [offset]), type.as_pointer())

    def cell(self, address: Any) -> Any:
        return self.pointer(self.cells, self.builder.shl(address, WORD(3)))

    def load(self, base: Any, offset: Any, bits: int) -> Any:
        value = self.builder.load(self.pointer(base, offset, ir.IntType(bits)), align=1)
        return self.builder.sext(value, WORD) if bits < 64 else value

    def read(self, values: Ints | Stored, index: Number) -> Number:
        stored = values if isinstance(values, Stored) else self.pool.add(values)
        low, high, optional = stored.bounds
        if low == high and not optional:
            return constant(low)
        offset = self.builder.mul(self.within(index, stored.size).value, WORD(stored.bits // 8))
        value = self.load(self.data, self.builder.add(offset, WORD(stored.offset)), stored.bits)
        return Number(value, low, high, optional)

    def inside(self, index: Number, size: int) -> Number:
        """Whether it lies from 0 to `size - 1`."""
        if index.low >= 0 and index.high < size and not index.optional:
            return constant(1)
        return self._truth(self.builder.icmp_unsigned("<", index.value, WORD(size)))

    def within(self, index: Number, size: int) -> Number:
        inside = self.inside(index, size)
        if inside.fixed:
            return index
        return bounded(self.choose(inside, index, constant(0)).value, 0, max(size - 1, 0))

    def choose(self, condition: Number, then: Number, otherwise: Number) -> Number:
        if condition.fixed is not None:
            return then if condition.fixed else otherwise
        value = self.builder.select(self._bit(condition), then.value, otherwise.value)
        return either(value, [then, otherwise])

    def compare(self, op: str, left: Number, right: Number) -> Number:
        if not left.optional and not right.optional:
            never = {
                "==": left.high < right.low or right.high < left.low,
                "!=": left.low == left.high == right.low == right.high,
                "<": left.low >= right.high,
                "<=": left.low > right.high,
            }
            always = {
                "==": never["!="],
                "!=": never["=="],
                "<": left.high < right.low,
                "<=": left.high <= right.low,
            }
            if never[op] or always[op]:
                return constant(int(always[op]))
        return self._truth(self.builder.icmp_signed(op, left.value, right.value))

    def both(self, left: Number, right: Number) -> Number:
        """`and` without a branch. Empty assembly hides each side, or LLVM would add one."""
        if left.fixed is not None or right.fixed is not None:
            return self.multiply(left, right)
        hide = ir.InlineAsm(ir.FunctionType(WORD, [WORD]), "", "=r,0")
        sides = [
            self.builder.call(hide, [each.value], attrs=("readnone", "nounwind"))
            for each in (left, right)
        ]
        return Number(self.builder.and_(*sides), 0, 1)

    def negate(self, condition: Number) -> Number:
        return self.compare("==", condition, constant(0))

    def add(self, left: Number, right: Number) -> Number:
        value = self.builder.add(left.value, right.value)
        return bounded(value, _low(left) + _low(right), left.high + right.high)

    def subtract(self, left: Number, right: Number) -> Number:
        value = self.builder.sub(left.value, right.value)
        return bounded(value, _low(left) - right.high, left.high - _low(right))

    def multiply(self, left: Number, right: Number) -> Number:
        corners = [a * b for a in (_low(left), left.high) for b in (_low(right), right.high)]
        low = max(0, min(corners)) if left is right else min(corners)
        return bounded(self.builder.mul(left.value, right.value), low, max(corners))

    def extreme(self, kind: str, left: Number, right: Number) -> Number:
        pick = min if kind == "min" else max
        smaller = self.compare("<", left, right)
        chosen = self.choose(smaller, *((left, right) if kind == "min" else (right, left)))
        return bounded(chosen.value, pick(_low(left), _low(right)), pick(left.high, right.high))

    def absolute(self, number: Number) -> Number:
        size = self.extreme("max", number, self.subtract(constant(0), number))
        return size if size.low == LEAST else bounded(size.value, max(0, size.low), size.high)

    def divide(self, left: Number, right: Number) -> tuple[Number, Number]:
        """The quotient and the remainder, as in Python. Both are 0 for a zero divisor."""
        builder, zero = self.builder, self.negate(right)
        # The processor traps on the least number over -1, too.
        safe = self.extreme("max", left, constant(LEAST + 1)).value
        divisor = self.choose(zero, constant(1), right).value
        quotient, rest = builder.sdiv(safe, divisor), builder.srem(safe, divisor)
        if left.low < 0 or right.low < 0:
            signs_differ = builder.icmp_signed("<", builder.xor(rest, divisor), WORD(0))
            down = builder.and_(signs_differ, builder.icmp_signed("!=", rest, WORD(0)))
            quotient = builder.select(down, builder.sub(quotient, WORD(1)), quotient)
            rest = builder.select(down, builder.add(rest, divisor), rest)
        if right.low > 0:
            corners = [a // b for a in (_low(left), left.high) for b in (right.low, right.high)]
        else:
            corners = [sign * each for sign in (1, -1) for each in (_low(left), left.high)]
        whole = self.choose(zero, constant(0), bounded(quotient, min(corners), max(corners)))
        return whole, bounded(rest, min(0, right.low + 1), max(0, right.high - 1))

    def power(self, base: Number, exponent: Number) -> Number:
        if exponent.fixed == 2:
            return self.multiply(base, base)
        result = self.local(constant(1))
        # Only 0, 1 and -1 have powers this high that a model can hold, and parity settles those.
        capped = self.add(constant(62), self.divide(exponent, constant(2))[1])
        for _ in self.count(constant(0), self.extreme("min", exponent, capped)):
            self.set(result, self.multiply(self.get(result), base))
        reach = max(-base.low, base.high, 1) ** min(max(exponent.high, 0), 64)
        return self.get(result, 0 if base.low >= 0 else -reach, reach)

    def guard(self, condition: Number) -> Iterator[None]:
        """Yields once, in a block that runs if the condition holds; or not at all if it cannot."""
        if condition.fixed is None:
            with self.builder.if_then(self._bit(condition)):
                yield
        elif condition.fixed:
            yield

    def count(self, start: Number, stop: Number, step: Any = None) -> Iterator[Number]:
        """Yields once, in the body of a loop from `start` up to `stop`."""
        at = self.local(start)
        with self.repeat() as leave_unless:
            current = self.get(at, start.low, max(start.low, stop.high - 1))
            leave_unless(self._truth(self.builder.icmp_signed("<", self.get(at).value, stop.value)))
            yield current
            self.builder.store(self.builder.add(self.get(at).value, step or WORD(1)), at)

    @contextmanager
    def repeat(self) -> Iterator[Any]:
        """A loop. It gives a function that leaves the loop unless a condition holds."""
        builder = self.builder
        head, end = builder.append_basic_block(), builder.append_basic_block()

        def leave_unless(condition: Number) -> None:
            body = builder.append_basic_block()
            builder.cbranch(self._bit(condition), body, end)
            builder.position_at_end(body)

        builder.branch(head)
        builder.position_at_end(head)
        yield leave_unless
        builder.branch(head)
        builder.position_at_end(end)

    def _bit(self, condition: Number) -> Any:
        return self.builder.icmp_signed("!=", condition.value, WORD(0))

    def _truth(self, bit: Any) -> Number:
        return Number(self.builder.zext(bit, WORD), 0, 1)


def either(value: Any, cases: Sequence[Number]) -> Number:
    """A value that is one of the cases."""
    low, high = min(each.low for each in cases), max(each.high for each in cases)
    optional = any(each.optional for each in cases)
    return Number(value, low, high, True) if optional else bounded(value, low, high)


def placeholder() -> Any:
    """A constant whose value is set with `settle`, once the code that follows is written."""
    return ir.Constant(WORD, 0)


def settle(constant: Any, value: int) -> None:
    constant.constant = value


def _low(number: Number) -> int:
    return NONE if number.optional else number.low
