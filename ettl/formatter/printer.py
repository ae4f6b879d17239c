"""Writes one declaration from left to right, choosing among the breaks that the style allows."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from dataclasses import dataclass
from itertools import accumulate

from ettl.formatter.style import Block, Style
from ettl.formatter.words import Remark, Words

# A block that starts further right than this is indented from its line, to leave it some room.
DEEPEST_ALIGNMENT = 60


@dataclass
class _Open:
    """A block that is being written. `line` is where its latest part began."""

    block: Block
    indent: int
    whole: bool
    breaks: list[int]
    firm: set[int]
    line: int


class Printer:
    def __init__(self, words: Words, style: Style) -> None:
        self._tokens, self._remarks, self._spaced = words.tokens, words.remarks, style.spaced
        widths = (len(token.text) + style.spaced[at] for at, token in enumerate(words.tokens))
        self._offsets = [0, *accumulate(widths)]
        self._commented = sorted(words.remarks)
        self._stops = sorted({len(words.tokens)}.union(*(each.breaks for each in style.blocks)))
        self._blocks: dict[int, list[Block]] = defaultdict(list)
        for block in sorted(style.blocks, key=lambda each: -each.stop):
            self._blocks[block.first].append(block)
        self._open: list[_Open] = []
        self._lines = [""]

    def text(self) -> str:
        for at, token in enumerate(self._tokens):
            while self._open and self._open[-1].block.stop <= at:
                self._open.pop()
            self._separate(at)
            for block in self._blocks[at]:
                self._enter(block)
            self._lines[-1] += token.text
        return "\n".join(self._lines)

    def _enter(self, block: Block) -> None:
        line = self._lines[-1]
        indent = len(line)
        if indent > DEEPEST_ALIGNMENT:
            indent = min(len(line) - len(line.lstrip()) + 4, DEEPEST_ALIGNMENT)
        whole = self._fits(block.first, block.stop, min(block.width, block.whole) - len(line))
        # With a line for each part, a comment stays beside the part that it is about.
        annotated = (block.listing or not block.hangs) and block.breaks.keys() & self._remarks
        firm = set(block.breaks) if annotated else block.firm
        indent = 0 if block.hangs else indent
        self._open.append(_Open(block, indent, whole, sorted(block.breaks), firm, len(self._lines)))

    def _fits(self, first: int, stop: int, room: int) -> bool:
        """Whether these tokens can share a line, with those that cannot be parted from them."""
        if bisect_right(self._commented, first) < bisect_left(self._commented, stop):
            return False
        stop = self._stops[bisect_left(self._stops, stop)]
        after = bisect_right(self._commented, first)
        stop = min([stop, *self._commented[after : after + 1]])
        return self._offsets[stop] - self._offsets[first] - self._spaced[first] <= room

    def _separate(self, at: int) -> None:
        """Writes what stands before a token: nothing, a space, or comments and a new line."""
        remarks = self._remarks.get(at, [])
        owner = next((each for each in self._open if at in each.block.breaks), None)
        if owner and (remarks or self._must_break(owner, at)):
            closes = owner.block.listing and at == owner.breaks[-1]
            self._lines[-1] += "," * closes
            indent = owner.indent + owner.block.breaks[at]
            self._new_line(indent, remarks, indent + 2 * closes)
        elif remarks:
            indent = (self._open[-1].indent if self._open else 0) + 4
            self._new_line(indent, remarks, indent)
        else:
            self._lines[-1] += " " * self._spaced[at]
        if owner:
            owner.line = len(self._lines)

    def _must_break(self, owner: _Open, at: int) -> bool:
        if owner.whole:
            return False
        if at in owner.firm or owner.line < len(self._lines):
            return True
        block, following = owner.block, bisect_right(owner.breaks, at)
        stop = owner.breaks[following] if following < len(owner.breaks) else block.stop
        comma = block.listing and stop == owner.breaks[-1]
        return not self._fits(at, stop, block.width - len(self._lines[-1]) - 1 - comma)

    def _new_line(self, indent: int, remarks: list[Remark], remark_indent: int) -> None:
        for at, remark in enumerate(remarks):
            if remark.trails and at == 0:
                self._lines[-1] += f"  {remark.text}"
            else:
                self._lines.append(" " * remark_indent + remark.text)
        self._lines.append(" " * indent)
