"""Renames a name in every model that sees it, and only if each then means what it did."""

import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

from ettl.data.spelling import fold_header
from ettl.diagnostics import Source, Span
from ettl.editor.server.analysis import Analysis, path_of
from ettl.editor.server.snapshot import Snapshot
from ettl.syntax import ast
from ettl.syntax.points import Point, end, offset, quoted, start
from ettl.syntax.tokens import excerpt, tokenize
from ettl.typecheck import Occurrence
from ettl.typecheck.files import identity

# A place that is the same in every analysis: a file's identity, and a point in it.
Key = tuple[str, Point]
Edits = dict[Key, tuple[Span, str]]


class Refusal(Exception):
    """Why a name cannot be changed."""


def renamable(snapshot: Snapshot, path: Path, point: Point) -> Occurrence:
    name = snapshot.analysis(path).occurrence(path, point)
    if name is None or name.name == "_":
        raise Refusal("There is no name here.")
    if name.definition is None:
        reasons = {
            "member": "A member is data: change it where its set is listed or read.",
            "function": f"`{name.name}` is built in.",
            "attribute": "This has no declaration. A tuple's field is renamed where it is bound.",
        }
        raise Refusal(reasons.get(name.kind, f"`{name.name}` is not declared."))
    return name


def rename(snapshot: Snapshot, path: Path, point: Point, new: str) -> list[tuple[Span, str]]:
    """Raises Refusal rather than leave a model broken, or quietly changed."""
    target, new = renamable(snapshot, path, point), unicodedata.normalize("NFC", new)
    words = [each.text for each in tokenize(Source("", new)) if each.is_word]
    if words != [new] or new == "_":
        raise Refusal(f"`{new}` is not a name: use letters, digits and `_`, a letter first.")
    models, spans = _reach(snapshot, target)
    unseen = {_key(each): each for model in models for each in _unseen(model, target.name)}
    for model in models:
        if model.checked.errors and any(file in model.modules for file, _ in unseen):
            reason = model.checked.errors[0].message
            raise Refusal(f"An error may hide a use of `{target.name}`. Mend it first: {reason}")
    edits: Edits = {
        key: (span, quoted(new) if excerpt(span).startswith('"') else new)
        for key, span in spans.items()
    }
    edits |= {_key(span): (span, text) for span, text in _keep_headers(models, spans, new)}
    fault = _fault(snapshot, models, edits)
    # The checker ties neither a tuple's fields nor an untyped def's attributes to a definition.
    if fault and unseen:
        edits |= {key: (span, new) for key, span in unseen.items()}
        fault = _fault(snapshot, models, edits) and fault
    if fault:
        raise Refusal(f"Renaming `{target.name}` to `{new}` would break a model: {fault}")
    return [edits[key] for key in sorted(edits)]


def _key(span: Span) -> Key:
    return identity(path_of(span.source)), start(span)


def _reach(snapshot: Snapshot, target: Occurrence) -> tuple[list[Analysis], dict[Key, Span]]:
    """The models and the places that one renaming must change.

    A shared file may use a name that several models each declare, and those change together.
    """
    spans = {_key(target.span): target.span}
    models: dict[Analysis, None] = {}
    known = 0
    while known < len(spans):
        known = len(spans)
        for file in {path_of(span.source) for span in spans.values()}:
            models |= dict.fromkeys(snapshot.models(file))
        for name in (each for model in models for each in model.checked.names):
            if name.name == target.name and name.definition:
                ends = {_key(each): each for each in (name.span, name.definition)}
                if ends.keys() & spans.keys():
                    spans |= ends
    return list(models), spans


def _unseen(model: Analysis, old: str) -> Iterator[Span]:
    """Where the name is written without the checker knowing what it stands for."""
    tied = {each.span for each in model.checked.names if each.name == old and each.definition}
    for module in model.checked.modules:
        before = ""
        for token in tokenize(module.source):
            same = token.is_word and unicodedata.normalize("NFC", token.text) == old
            if same and token.span not in tied and (before == "." or model.checked.errors):
                yield token.span
            before = before if token.kind == "COMMENT" else token.kind


def _keep_headers(
    models: Iterable[Analysis], spans: dict[Key, Span], new: str
) -> Iterator[tuple[Span, str]]:
    """A column is read by its name, so a renamed one must say which header it had."""
    modules = (module for model in models for module in model.checked.modules)
    for node in (each for module in modules for each in module.declarations):
        if not isinstance(node, ast.TableSet | ast.Relation | ast.Param) or not node.table:
            continue
        for part in ast.walk(node):
            if not isinstance(part, ast.Column | ast.Param) or _key(part.name.span) not in spans:
                continue
            old = part.name.text
            if fold_header(old) == fold_header(new):
                continue
            if isinstance(part, ast.Param):
                raise Refusal(f"`{old}` is read from {node.table.file.text} by its name.")
            if part.header is None:
                after = end(part.type.span)
                yield Span(part.span.source, *after, *after), f" from {quoted(old)}"


def _fault(snapshot: Snapshot, models: list[Analysis], edits: Edits) -> str | None:
    texts: dict[Path, str] = {}
    paths: dict[str, Path] = {}
    for key in sorted(edits, reverse=True):
        span, new = edits[key]
        source = span.source
        path = paths.setdefault(key[0], path_of(source))
        text = texts.get(path, source.text)
        texts[path] = text[: offset(source, start(span))] + new + text[offset(source, end(span)) :]
    edited = snapshot.edited(texts)
    for before in models:
        after = edited.alone(before.path)
        old, now = (
            [each for each in model.early_diagnostics() if each.severity == "error"]
            for model in (before, after)
        )
        if added := Counter(each.code for each in now) - Counter(each.code for each in old):
            return next(each.message for each in now if each.code in added)
        if _bindings(after) != _bindings(before):
            return "the new name already means something else there"
    return None


def _bindings(model: Analysis) -> list[int | None]:
    """For each name in the order of the text, which of them is its definition."""
    names = sorted(model.checked.names, key=lambda each: (each.span.source.name, start(each.span)))
    numbers: dict[Span | None, int] = {each.span: at for at, each in enumerate(names)}
    return [-1 if each.kind == "function" else numbers.get(each.definition) for each in names]
