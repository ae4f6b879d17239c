"""The files at one moment: open ones as the editor holds them, the rest as the disk does."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import lru_cache
from itertools import islice
from pathlib import Path

from ettl.diagnostics import EttlError, Source
from ettl.editor.server.analysis import Analysis
from ettl.syntax import ast, read_source, recover
from ettl.typecheck.files import identity

# Someone may open their home folder, and a search of all of it would hold up every keystroke.
FOLDERS_SEARCHED = 2_000


class Snapshot:
    def __init__(self, texts: Mapping[Path, str], folders: Iterable[Path]) -> None:
        self.texts, self._folders = texts, tuple(folders)
        self._by_identity = {identity(path): text for path, text in texts.items()}
        self._analyses: dict[str, Analysis] = {}
        self._uses: dict[Path, set[str]] | None = None

    def edited(self, texts: Mapping[Path, str]) -> "Snapshot":
        return Snapshot({**self.texts, **texts}, self._folders)

    def alone(self, path: Path) -> Analysis:
        """The file, taken as a whole model."""
        key = identity(path)
        if key not in self._analyses:
            self._analyses[key] = Analysis(path, lambda each: self._by_identity.get(identity(each)))
        return self._analyses[key]

    def analysis(self, path: Path) -> Analysis:
        """The analysis of a file, or of a model that uses it if the file does not check alone."""
        own = self.alone(path)
        if isinstance(own.loaded, EttlError):
            return min(self.models(path), key=lambda each: len(each.checked.errors))
        return own

    def models(self, path: Path) -> list[Analysis]:
        """The outermost models that take in a file. If none does, it is one itself."""
        uses = self._find_uses()
        reached, users = {identity(path)}, {path: None}
        while found := [each for each in uses if each not in users and uses[each] & reached]:
            users |= dict.fromkeys(found)
            reached |= set(map(identity, found))
        used = set().union(*(uses.get(each, ()) for each in users))
        outermost = [self.alone(each) for each in users if identity(each) not in used]
        return [each for each in outermost if identity(path) in each.modules] or [self.alone(path)]

    def _find_uses(self) -> dict[Path, set[str]]:
        if self._uses is None:
            uses: dict[Path, set[str]] = {}
            for path in dict.fromkeys([*self.texts, *self._models_on_disk()]):
                with suppress(EttlError, ValueError):
                    text = self._by_identity.get(identity(path))
                    files = _used_files(read_source(path).text if text is None else text)
                    uses[path] = {identity(path.parent / each) for each in files}
            self._uses = uses
        return self._uses

    def _models_on_disk(self) -> Iterator[Path]:
        beside = {path.parent for path in self.texts}
        outside = [each for each in beside if not any(map(each.is_relative_to, self._folders))]
        for top in [*self._folders, *sorted(outside)]:
            for folder, below, names in islice(os.walk(top), FOLDERS_SEARCHED):
                below[:] = sorted(each for each in below if not each.startswith("."))
                yield from (Path(folder, name) for name in sorted(names) if name.endswith(".ettl"))


def used_file(node: ast.Use | ast.Table) -> str:
    return node.file.text.replace("\\", "/")


@lru_cache(maxsize=1024)
def _used_files(text: str) -> tuple[str, ...]:
    if "use" not in text:
        return ()
    declarations = recover(Source("", text)).declarations
    return tuple(used_file(each) for each in declarations if isinstance(each, ast.Use))
