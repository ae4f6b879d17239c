"""Finishes a write to a result folder that was killed, as a redo log does.

A writer saves every new file under `STAGE/new`, then saves `STAGE/CLAIMS`, and only then renames
the files into place, `result.json` last. So while the claims and the staged `result.json` both
exist, that result is complete on disk and can be put in place by whoever comes next.
"""

import hashlib
import json
import os
import shutil
import tempfile
from collections.abc import Collection
from pathlib import Path
from typing import Any

from ettl.diagnostics import EttlError, error

RESULT = "result.json"
STAGE = ".ettl-writing"
CLAIMS = "claims.json"  # For each file's name, the hashes of the versions that may be replaced.
_DEEPEST = 4  # A table lies at most this far below its folder: alternatives/1/solution/Exams.csv.


def recover_around(path: Path) -> None:
    """Makes whole any result that `path` is, or is a part of."""
    real = Path(os.path.realpath(path))
    for folder in (real, *real.parents[:_DEEPEST]):
        if not os.path.lexists(folder / STAGE / CLAIMS):
            continue
        try:
            with lock(folder):
                finish_write(folder)
        except OSError as fault:
            reason = f"it cannot be finished: {fault.strerror or fault}"
            cure = "close its files, or copy the folder to where you may write, and try again"
            raise _interrupted(folder, reason, cure) from None


def finish_write(folder: Path, force: bool = False) -> None:
    """The caller holds the lock. With `force`, files that were edited since are replaced too."""
    stage = folder / STAGE
    claims = read_json(stage / CLAIMS)
    staged = [each for each in (stage / "new").glob("*") if each.name.isdecimal()]
    last = max(staged, key=lambda each: int(each.name), default=None)
    wanted = read_json(last).get("files") if last and claims else None
    if last is not None and isinstance(wanted, dict):
        sources = {digest_of(each): each for each in staged}
        now = {name: digest_of(folder / name) for name in {*claims, *wanted} if is_inside(name)}
        pending = [name for name in wanted if name in now and now[name] != wanted[name]]
        for name in () if force else pending:
            known = now[name] is None or now[name] in claims.get(name, ())
            if wanted[name] in sources and not known:
                cure = "move that file out of the folder and try again; ettl then finishes"
                raise _interrupted(folder, f"{name} was edited since", cure)
            if wanted[name] not in sources and known:
                raise _interrupted(folder, f"the new {name} is lost", "write the result again")
        # Stale files go first: where case does not count, one may have a new file's name.
        for name in now.keys() - wanted.keys():
            if name != RESULT and now[name] in claims[name]:
                (folder / name).unlink(missing_ok=True)
        for name in wanted:
            missing = name in now and not (folder / name).exists()
            if (missing or name in pending) and wanted[name] in sources:
                # Two files may have one content, so each gets a copy.
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                Path(shutil.copyfile(sources[wanted[name]], stage / "copy")).replace(folder / name)
        last.replace(folder / RESULT)
    discard_stage(folder)


def discard_stage(folder: Path) -> None:
    """Removes the staged files. The claims go first, so a half-removed stage never looks whole."""
    (folder / STAGE / CLAIMS).unlink(missing_ok=True)
    shutil.rmtree(folder / STAGE, ignore_errors=True)


def lock(folder: Path) -> Any:
    """Makes two runs with one --out take turns. The system frees the lock of a killed run."""
    from filelock import FileLock

    key = hashlib.sha256(os.fsencode(folder.resolve()) + os.fsencode(Path("~").expanduser()))
    return FileLock(Path(tempfile.gettempdir()) / f"ettl-{key.hexdigest()[:16]}.lock")


def read_json(path: Path) -> dict[str, Any]:
    """The object in a file, or an empty one if the file is missing or holds something else."""
    try:
        found = json.loads(path.read_bytes()) if path.is_file() else None
    except (ValueError, RecursionError):
        return {}
    return found if isinstance(found, dict) else {}


def is_inside(name: str) -> bool:
    """Whether a listed path stays within its folder. Anyone can edit the list, so it is checked."""
    return not ({"", ".", ".."} & set(name.split("/")) or set(name) & set("\\:\0"))


def digest_of(path: Path) -> str | None:
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else None


def is_intact(path: Path, digests: Collection[str]) -> bool:
    """Whether a file is still as ettl wrote it."""
    return digest_of(path) in digests


def _interrupted(folder: Path, reason: str, cure: str) -> EttlError:
    message = f"the last write to {folder} was cut short, and {reason}"
    return error("interrupted-write", message, None, "", cure)
