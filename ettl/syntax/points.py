"""Places in a model's text."""

from ettl.diagnostics import Source, Span

# A line and a column, both from 1.
Point = tuple[int, int]


def start(span: Span) -> Point:
    return span.line, span.column


def end(span: Span) -> Point:
    return span.end_line, span.end_column


def touches(span: Span, point: Point) -> bool:
    """A cursor just after a word is still on it."""
    return start(span) <= point <= end(span)


def offset(source: Source, point: Point) -> int:
    """Where a point is in a text whose lines end with a line feed alone."""
    line, column = point
    return sum(len(each) + 1 for each in source.lines[: line - 1]) + column - 1


def quoted(text: str) -> str:
    """A text as a literal."""
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'
