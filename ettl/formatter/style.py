"""The style: which tokens touch, and where a declaration may break when it is too long."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from ettl.formatter.words import Words
from ettl.syntax import ast
from ettl.syntax.points import end, start

LIST_WIDTH = 100
EXPRESSION_WIDTH = 97
# A longer rule is easier to read with its `for` on a line of its own.
ONE_LINE_RULE = 88
# An operand as short as the `2` of `<= 2` never gets a line to itself.
SHORT_OPERAND = 8

TOUCH_THE_NEXT = {"(", "[", "{", ".", ".."}
TOUCH_THE_LAST = {")", "]", "}", "[", ",", ":", ".", ".."}


@dataclass
class Block:
    """Tokens `first` up to `stop`, which share a line if they fit.

    If not, a line starts at each of `firm`, and at any other of `breaks` whose part does not fit.
    `breaks` gives each one's indent: from the margin if the block `hangs`, else from its start.
    """

    first: int
    stop: int
    breaks: dict[int, int]
    firm: set[int] = field(default_factory=set)
    hangs: bool = False
    width: int = EXPRESSION_WIDTH
    # The width within which it may stay whole, where that is less.
    whole: int = LIST_WIDTH
    # A list in brackets, which ends with a comma when it is broken.
    listing: bool = False


class Style:
    def __init__(self, words: Words) -> None:
        self._tokens = tokens = words.tokens
        self._starts = {start(token.span): at for at, token in enumerate(tokens)}
        self._ends = {end(token.span): at + 1 for at, token in enumerate(tokens)}
        self._listed: ast.Node | None = None
        self.blocks: list[Block] = []
        # Whether a space stands before each token.
        self.spaced = [False] + [
            before.kind not in TOUCH_THE_NEXT and token.kind not in TOUCH_THE_LAST
            for before, token in pairwise(tokens)
        ]
        self._declaration(words.declaration)
        self._branches: set[int] = set()
        for node in ast.walk(words.declaration):
            self._part(node)

    def _first(self, node: ast.Node) -> int:
        return self._starts[start(node.span)]

    def _stop(self, node: ast.Node) -> int:
        return self._ends[end(node.span)]

    def _declaration(self, node: ast.Declaration) -> None:
        match node:
            case ast.Rule():
                self._rule(node)
            case (
                ast.ComputedSet(value=ast.Listed(items) as value)
                | ast.Param(value=ast.Listed(items) as value)
            ):
                self._listed = value
                self._listing(items)
            case ast.ComputedSet(value=value) | ast.Def(body=value):
                self._value(value)
            case ast.Param(table=None, value=value) if value:
                self._value(value)
            case ast.TableSet(columns=parts) | ast.Output(fields=parts) if parts:
                self._listing(parts)
                self.spaced[self._first(parts[0])] = self.spaced[self._stop(parts[-1])] = True
        if isinstance(node, ast.TableSet | ast.Relation | ast.Param) and node.table:
            self._table(node.table, node.filters)
        match node:
            case ast.Relation(columns=inner) | ast.Def(parameters=inner) if inner is not None:
                self.spaced[2] = False
                self._listing(inner)
            case ast.Param(index=index) | ast.Var(index=index):
                self._items(index)
            case ast.Output(clauses=clauses):
                self._clauses(clauses)

    def _table(self, table: ast.Table, filters: Sequence[ast.Expr]) -> None:
        """Further files, and the condition on the rows, start a line if they do not fit."""
        breaks = [self._first(each) for each in table.more]
        breaks += [self._first(each) - 1 for each in filters]
        if breaks:
            first, stop = self._first(table), self._stop((table, *filters)[-1])
            self.blocks.append(Block(first, stop, dict.fromkeys(breaks, 2), hangs=True))

    def _value(self, value: ast.Node) -> None:
        self.blocks.append(Block(0, len(self._tokens), {self._first(value): 2}, hangs=True))

    def _rule(self, node: ast.Rule) -> None:
        body = self._first(node.body) - node.cost
        options = [self._first(each) - 1 for each in (node.weight, node.priority) if each]
        block = Block(0, len(self._tokens), dict.fromkeys(options, 2) | {body: 2}, hangs=True)
        self.blocks.append(block)
        if node.clauses:
            clauses = self._first(node.clauses[0]) - 1
            block.breaks |= {clauses: 2, body: 4}
            block.firm = {clauses, body} if node.cost and node.clauses[1:] else {clauses}
            block.whole = 0 if node.words else ONE_LINE_RULE
            self._clauses(node.clauses)

    def _listing(self, items: Sequence[ast.Node]) -> None:
        if items:
            first, last = self._first(items[0]), self._stop(items[-1])
            breaks = {self._first(item): 2 for item in items} | {last: 0}
            self.blocks.append(
                Block(first - 1, last + 1, breaks, {first, last}, True, LIST_WIDTH, listing=True)
            )

    def _aligned(self, parts: Sequence[ast.Node], breaks: list[int], firm: bool = False) -> None:
        if breaks:
            first, stop = self._first(parts[0]), self._stop(parts[-1])
            block = Block(first, stop, dict.fromkeys(breaks, 0), set(breaks if firm else ()))
            self.blocks.append(block)

    def _items(self, items: Sequence[ast.Node]) -> None:
        self._aligned(items, [self._first(item) for item in items[1:]])

    def _clauses(self, clauses: Sequence[ast.Clause], item: ast.Node | None = None) -> None:
        parts: list[ast.Node] = [item, *clauses] if item else [*clauses]
        firsts = [self._first(clause) for clause in parts[1:]]
        breaks = [at - (self._tokens[at - 1].kind == "for") for at in firsts]
        breaks += [self._first(each) - 1 for clause in clauses for each in clause.filters]
        self._aligned(parts, breaks)

    def _part(self, node: ast.Node) -> None:
        match node:
            case ast.Call(name, items) | ast.Subscript(name, items):
                self.spaced[self._stop(name)] = False
                self._items(items)
            case ast.Tuple(items) | ast.Listed(items) if node is not self._listed:
                self._items(items)
            case ast.Generator(item, clauses) | ast.Comprehension(item, clauses):
                self._clauses(clauses, item)
            case ast.Unary("-", operand):
                self.spaced[self._first(operand)] = False
            case ast.Chain(operands, (operator, *_)) if operator not in ("..", "**"):
                logical = operator in ("and", "or", "implies")
                breaks = [
                    self._stop(before)
                    for before, operand in pairwise(operands)
                    if logical or operands[2:] or self._length(operand) > SHORT_OPERAND
                ]
                self._aligned(operands, breaks, logical)
            case ast.Conditional():
                self._conditional(node)

    def _length(self, node: ast.Node) -> int:
        return sum(len(each.text) for each in self._tokens[self._first(node) : self._stop(node)])

    def _conditional(self, node: ast.Conditional) -> None:
        """A run of `else if` is one block, with a line for each case."""
        first = self._first(node)
        follows = first in self._branches
        if not follows:
            breaks = []
            case: ast.Expr = node
            while isinstance(case, ast.Conditional):
                breaks.append(self._stop(case.then))
                case = case.otherwise
                self._branches.add(self._first(case))
            self._aligned([node], breaks, True)
        then = self._stop(node.condition)
        self.blocks.append(Block(first - follows, self._stop(node.then), {then: 2}))
