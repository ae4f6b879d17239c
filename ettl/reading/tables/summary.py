"""What was read from each table, for `ettl check --tables`."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ettl.data.tables.cells import Cells
from ettl.reading.expressions import columns_of, scalar_of
from ettl.reading.facts_builder import FactsBuilder
from ettl.reading.tables.layout import Layout, Part, Tabled
from ettl.typecheck.program import Column, TableSet

Json = dict[str, Any]
_EXAMPLES = 3


def summarise(builder: FactsBuilder) -> list[Json]:
    """One entry for each declaration whose tables could be opened, in the model's order."""
    tabled = [each for each in builder.program.data if each.name in builder.layouts]
    tabled.sort(key=lambda each: (each.span.source.name, each.span.line))
    return [_declaration(builder, each) for each in tabled if isinstance(each, Tabled)]


def _declaration(builder: FactsBuilder, declaration: Tabled) -> Json:
    name, facts, layout = declaration.name, builder.facts, builder.layouts[declaration.name]
    values = [_column(builder, name, layout, each) for each in columns_of(declaration)]
    if isinstance(declaration, TableSet):
        keys = [{"cell": each, "value": each} for each in facts.names.get(name, [])[:_EXAMPLES]]
        values.insert(0, {"name": "the key", "missing": False, "examples": keys})
    return {
        "name": name,
        "members": len(facts.names[name]) if name in facts.names else None,
        "tuples": len(facts.tuples[name]) if name in facts.tuples else None,
        "sources": [_source(each) for each in layout.parts],
        "values": values,
    }


def _source(part: Part) -> Json:
    table = part.table

    def column(place: int) -> Json:
        return {"position": place + 1, "header": table.headers[place] or None}

    skipped = {"a title": np.flatnonzero(table.grid.filled[: table.top]), **table.skipped}
    return {
        "file": table.grid.file,
        "sheet": table.grid.sheet,
        "header_row": table.header_row + 1 or None,
        "columns": [column(place) | {"as": part.uses[place]} for place in sorted(part.uses)],
        "ignored": [column(place) for place in table.used if place not in part.uses],
        "rows": len(table.rows),
        "skipped": [
            {"reason": reason, "rows": (rows + 1).tolist()}
            for reason, rows in skipped.items()
            if len(rows)
        ],
    }


def _column(builder: FactsBuilder, owner: str, layout: Layout, column: Column) -> Json:
    cells = layout.columns.get(column.name)
    examples = [] if cells is None else list(_examples(builder, owner, column, cells))
    # Cells that were understood as something else than they say are the ones worth seeing.
    examples.sort(key=lambda each: each["cell"] == each["value"])
    return {"name": column.name, "missing": cells is None, "examples": examples[:_EXAMPLES]}


def _examples(builder: FactsBuilder, owner: str, column: Column, cells: Cells) -> Iterator[Json]:
    filled, type = builder.readings.get((owner, column.name)), scalar_of(column.type)
    if filled is None:
        return
    for row in np.sort(np.unique(cells.codes, return_index=True)[1])[:200].tolist():
        start = int(filled.starts[row])
        values = filled.values[start : start + filled.counts[row]].tolist()
        place = cells.place(row)
        beside = cells.columns[row] >= 0 and place.column is not None
        spelt = ", ".join(builder.facts.spell(each, type) for each in values)
        yield {
            "cell": place.cells[place.column or 0] if beside else cells.words[cells.codes[row]],
            "value": spelt if len(values) == 1 else f"{{{spelt}}}",
        }
