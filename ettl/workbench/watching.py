"""Notices that another program has saved the model or one of its tables."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import fields, is_dataclass
from pathlib import Path

from ettl.diagnostics import Diagnostic, EttlError, Span
from ettl.reading.tables.sources import files_of
from ettl.typecheck import analyse
from ettl.typecheck.program import TableRef
from ettl.typecheck.tree import Expr

Stamp = tuple[int, int, int] | None


class Watcher:
    """It compares sizes and times, which works on every system and on network drives."""

    def __init__(self, model: Path, data: Path | None) -> None:
        self._model, self._data = model, data
        self._read: dict[Path, Stamp] = {model: None}
        self._seen: dict[Path, Stamp] = {}

    def begin_reading(self) -> None:
        """Call this before each load, so that a save during the load is noticed afterwards."""
        self._read = self._seen = _stamps(self._read)
        with suppress(EttlError):
            checked = analyse(self._model)
            paths = {each.path for each in checked.sources if each.path}
            for table in _tables(checked.program.data):
                beside = (table.span.source.path or self._model).parent
                paths |= {folder / table.file for folder in (self._data, beside) if folder}
                # A pattern stands for the files that fit it now.
                with suppress(EttlError):
                    paths |= {each.path for each in files_of(table, self._data)}
            self._read = self._seen = _stamps(paths) | self._read

    def note_errors(self, diagnostics: Iterable[Diagnostic]) -> None:
        """A model file that does not parse is watched too, and its folder, for a missing file."""
        places = [label.place for each in diagnostics for label in each.labels]
        files = {each.source.path for each in places if isinstance(each, Span) and each.source.path}
        self._read = self._seen = _stamps({*files, *(each.parent for each in files)}) | self._read

    def changed(self) -> list[Path]:
        """The files that differ from when they were read, once they have stopped changing."""
        last, self._seen = self._seen, _stamps(self._read)
        if last != self._seen:
            return []
        return [path for path, stamp in self._seen.items() if stamp != self._read[path]]

    def forget_folders(self) -> None:
        self._read = {path: stamp for path, stamp in self._read.items() if not path.is_dir()}
        self._seen = dict(self._read)


def _stamps(paths: Iterable[Path]) -> dict[Path, Stamp]:
    stamps: dict[Path, Stamp] = {}
    for path in paths:
        try:
            status = path.stat()
            stamps[path] = (status.st_mtime_ns, status.st_size, status.st_ino)
        except (OSError, ValueError):
            stamps[path] = None
    return stamps


def _tables(part: object) -> Iterator[TableRef]:
    if isinstance(part, TableRef):
        yield from part.sources
    if isinstance(part, tuple):
        for each in part:
            yield from _tables(each)
    elif is_dataclass(part) and not isinstance(part, Expr | Span):
        yield from _tables(tuple(getattr(part, each.name) for each in fields(part)))
