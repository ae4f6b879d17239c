"""Lays a model out in the one style. Of the author's layout, only comments and blank lines stay."""

from ettl.diagnostics import Source
from ettl.formatter.printer import Printer
from ettl.formatter.style import Style
from ettl.formatter.words import Remark, split
from ettl.syntax import ast, parse

__all__ = ["format_source"]


def format_source(source: Source) -> str:
    """Raises EttlError if the model has a syntax error."""
    module = parse(source)
    lines: list[str] = []
    last_line = 0
    for part in split(module):
        if isinstance(part, Remark):
            span = part.span
            if part.trails:
                lines[-1] += f"  {part.text}"
                continue
            text = part.text
        else:
            span = part.declaration.span
            text = Printer(part, Style(part)).text()
        if lines and span.line > last_line + 1:
            lines.append("")
        lines.append(text)
        last_line = span.end_line
    formatted = "".join(f"{line}\n" for line in lines)
    if formatted != source.text:
        _verify(module, formatted)
    return formatted


def _verify(module: ast.Module, formatted: str) -> None:
    """The result replaces someone's file, so a fault of ours must stop here."""
    again = parse(Source(f"{module.source.name}, as formatted", formatted))
    if again != module or again.comments != module.comments:
        raise RuntimeError(f"formatting would change the meaning of {module.source.name}")
