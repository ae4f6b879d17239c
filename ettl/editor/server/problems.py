"""The compiler's diagnostics, as an editor shows them."""

from collections.abc import Iterable, Iterator

from lsprotocol import types as lsp

from ettl.diagnostics import Cell, Diagnostic, Span
from ettl.editor.server.analysis import Analysis
from ettl.editor.server.places import Places
from ettl.reading.tables.sources import table_path
from ettl.typecheck.program import TableRef

SEVERITIES = {"error": lsp.DiagnosticSeverity.Error, "warning": lsp.DiagnosticSeverity.Warning}


def problems(
    analysis: Analysis, diagnostics: Iterable[Diagnostic], places: Places
) -> Iterator[tuple[str, lsp.Diagnostic]]:
    """Each with the address of its file. One in a table is also shown where the model reads it."""
    for diagnostic in diagnostics:
        labels = diagnostic.labels
        located = [_locate(analysis, label.place, places) for label in labels]
        related = [
            lsp.DiagnosticRelatedInformation(location, label.message or diagnostic.message)
            for label, location in zip(labels, located, strict=True)
            if location
        ]
        hints = [label.message for label in labels[:1] if label.message]
        message = "\n".join([diagnostic.message, *hints, *diagnostic.notes])
        place = labels[0].place if labels else None
        shown = [(places.row(analysis.path), message, related)]
        if isinstance(place, Span):
            shown = [(places.location(place), message, related[1:])]
        elif isinstance(place, Cell):
            table = _table(analysis, place)
            reader = places.location(table.span) if table else places.row(analysis.path)
            shown = [(reader, f"{_spell(place)}: {message}", related)]
            if located[0] and place.sheet is None:
                shown.append((located[0], message, related[1:]))
        for location, text, others in shown:
            severity = SEVERITIES[diagnostic.severity]
            problem = lsp.Diagnostic(location.range, text, severity, diagnostic.code, source="ettl")
            problem.related_information = others or None
            yield location.uri, problem


def _spell(cell: Cell) -> str:
    parts = [cell.file, cell.sheet and f"sheet {cell.sheet}", cell.row and f"row {cell.row}"]
    return ", ".join(str(each) for each in parts if each)


def _table(analysis: Analysis, cell: Cell) -> TableRef | None:
    named = [each for each in analysis.tables if each.file == cell.file]
    return min(named, key=lambda each: each.sheet != cell.sheet, default=None)


def _locate(analysis: Analysis, place: Span | Cell, places: Places) -> lsp.Location | None:
    if isinstance(place, Span):
        return places.location(place)
    if table := _table(analysis, place):
        return places.row(table_path(table, analysis.data), place.row)
    return None
