"""`fmt`: finds the models, and replaces each one whole or not at all."""

import os
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path

from ettl.api.findings import Findings, Status
from ettl.cli.terminal import Reply
from ettl.diagnostics import Diagnostic, EttlError, error
from ettl.diagnostics.counting import counted
from ettl.formatter import format_source
from ettl.syntax import read_source


def format_files(paths: Iterable[Path], check: bool) -> Reply:
    """A file with an error is left as it is, and does not stop the others."""
    changed: list[Path] = []
    faults: list[Diagnostic] = []
    unchanged = 0
    for path in dict.fromkeys(model for each in paths for model in _models(each)):
        try:
            source = read_source(path)
            formatted = format_source(source)
            if formatted == source.text:
                unchanged += 1
                continue
            if not check:
                _rewrite(path, formatted)
            changed.append(path)
        except EttlError as fault:
            faults += fault.diagnostics
    shown = [f"{'would format' if check else 'formatted'} {each}" for each in changed]
    if unchanged or not (changed or faults):
        shown.append(f"{counted(unchanged, 'file')} already formatted")
    status: Status = "error" if faults else "broken" if check and changed else "valid"
    return Reply(Findings(status, tuple(faults), details={"files": list(map(str, changed))}), shown)


def _models(path: Path) -> Iterator[Path]:
    if not path.is_dir():
        yield path
    for folder, below, names in os.walk(path):
        below[:] = sorted(each for each in below if not each.startswith("."))
        yield from (Path(folder, name) for name in sorted(names) if name.endswith(".ettl"))


def _rewrite(path: Path, text: str) -> None:
    """A link stays a link, and the file keeps its permissions and its line ends."""
    real = path.resolve()
    draft = real.with_name(f".{real.name}.{os.getpid()}")
    try:
        # Opening it for writing shows that it is not read-only, which renaming would ignore.
        with real.open("r+b") as file:
            newline = "\r\n" if file.readline().endswith(b"\r\n") else "\n"
        try:
            draft.write_text(text, encoding="utf-8", newline=newline)
            shutil.copymode(real, draft)
            draft.replace(real)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as fault:
        raise error("unwritable-file", f"cannot write {path}: {fault.strerror}") from None
