"""Between our places and the protocol's, which count from 0 and most often in UTF-16 units."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path

from lsprotocol import types as lsp

from ettl.diagnostics import Source, Span
from ettl.editor.server.analysis import path_of
from ettl.syntax.points import Point, end, start
from ettl.typecheck.files import identity


@dataclass(frozen=True)
class Places:
    # The length of a text in the units that the editor asked for.
    units: Callable[[str], int]
    # The editor knows an open file only by its own spelling of the address.
    open_uris: Mapping[str, str]

    def uri(self, path: Path) -> str:
        return self.open_uris.get(identity(path)) or path.resolve().as_uri()

    def point(self, source: Source, position: lsp.Position) -> Point:
        if position.line >= len(source.lines):
            return len(source.lines), len(source.lines[-1]) + 1
        ends = accumulate(map(self.units, source.lines[position.line]))
        return position.line + 1, sum(each <= position.character for each in ends) + 1

    def position(self, source: Source, point: Point) -> lsp.Position:
        line, column = point
        return lsp.Position(line - 1, self.units(source.lines[line - 1][: column - 1]))

    def range(self, span: Span) -> lsp.Range:
        return lsp.Range(*(self.position(span.source, each(span)) for each in (start, end)))

    def location(self, span: Span) -> lsp.Location:
        return lsp.Location(self.uri(path_of(span.source)), self.range(span))

    def row(self, path: Path, row: int = 1) -> lsp.Location:
        line = max(row - 1, 0)
        return lsp.Location(self.uri(path), lsp.Range(lsp.Position(line, 0), lsp.Position(line, 0)))
