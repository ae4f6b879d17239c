"""Finds the files that a declaration names, whether one by one or by a pattern."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from ettl.data.patterns import is_pattern, match
from ettl.data.spelling import quote, sort_naturally
from ettl.data.tables.files import TABLE_SUFFIXES
from ettl.diagnostics import Diagnostic, Label, error
from ettl.diagnostics.suggest import closest, listing
from ettl.typecheck.program import TableRef


@dataclass(frozen=True)
class File:
    """`name` is how messages call it. `fields` are the parts of its name that a pattern kept."""

    path: Path
    name: str
    fields: dict[str, str]


def table_path(table: TableRef, data: Path | None) -> Path:
    """The first file of a table. One that the folder `data` lacks is read beside its model."""
    found = _existing(table, data)
    return found[0].path if found else (data or _home(table)) / table.file.replace("\\", "/")


def files_of(table: TableRef, data: Path | None) -> list[File]:
    if found := _existing(table, data):
        return found
    path = table_path(table, data)
    if is_pattern(table.file):
        held = sort_naturally(_names_in(path.parent))
        note = f"{path.parent} holds {listing(held)}" if held else f"looked in {path.parent}"
        raise error("missing-file", f"no file fits {quote(table.file)}", table.span, "", note)
    return [File(path, table.file, {})]


def exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:
        return False


def _home(table: TableRef) -> Path:
    model = table.span.source.path
    return Path() if model is None else model.parent


def _existing(table: TableRef, data: Path | None) -> list[File]:
    """The files that fit a name. All come from one folder, so two terms' files never mix."""
    file = table.file.replace("\\", "/")
    for folder in filter(None, (data, _home(table))):
        if exists(folder / file):
            return [File(folder / file, table.file, {})]
        if is_pattern(file) and (found := _matching(folder, file)):
            return found
    return []


def _matching(folder: Path, pattern: str) -> list[File]:
    found: list[tuple[PurePosixPath, dict[str, str]]] = [(PurePosixPath(), {})]
    for part in PurePosixPath(pattern).parts:
        if not is_pattern(part):
            found = [(path / part, fields) for path, fields in found]
            continue
        found = [
            (path / name, fields | more)
            for path, fields in found
            for name in sort_naturally(_names_in(folder / path))
            if (more := match(part, name)) is not None
        ]
    files = [File(folder / path, str(path), fields) for path, fields in found]
    return [each for each in files if exists(each.path) and not each.path.is_dir()]


def _names_in(folder: Path) -> list[str]:
    """Leaves out hidden files, and the lock files of an open spreadsheet."""
    with suppress(OSError, ValueError):
        return [each.name for each in folder.iterdir() if not each.name.startswith((".", "~$"))]
    return []


def overlooked(tables: list[TableRef], data: Path) -> Iterator[Diagnostic]:
    """A warning for each table that --data lacks but has under a similar name."""
    read = {each.path for table in tables for each in _existing(table, data)}
    spare = {
        path.stem: path.name
        for path in data.glob("*")
        if path not in read and path.suffix.lower() in TABLE_SUFFIXES
    }
    for file, table in {each.file: each for each in tables}.items():
        stem = Path(file).stem
        near = stem if stem in spare else closest(stem, spare)
        if near and table_path(table, data) == table_path(table, None):
            yield Diagnostic(
                "unread-table",
                f"{data} has no {file}, so the one beside the model is read",
                (Label(table.span),),
                (f"if {spare[near]} is meant, rename it or change the name here",),
                "warning",
            )
