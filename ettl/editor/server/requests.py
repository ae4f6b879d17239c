"""The protocol's requests, each answered from the compiler's own phases."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from lsprotocol import types as lsp
from pygls.exceptions import JsonRpcException

from ettl.data.tables.files import TABLE_SUFFIXES
from ettl.diagnostics import EttlError, Source, Span
from ettl.editor.server import completion, hover, outline, rename
from ettl.editor.server.analysis import path_of
from ettl.editor.server.session import Session
from ettl.editor.server.snapshot import used_file
from ettl.formatter import format_source
from ettl.syntax import ast, recover
from ettl.syntax.points import Point, touches

COMPLETION_KINDS = {
    "set": lsp.CompletionItemKind.Class,
    "relation": lsp.CompletionItemKind.Struct,
    "param": lsp.CompletionItemKind.Constant,
    "def": lsp.CompletionItemKind.Function,
    "function": lsp.CompletionItemKind.Function,
    "attribute": lsp.CompletionItemKind.Field,
    "member": lsp.CompletionItemKind.EnumMember,
    "keyword": lsp.CompletionItemKind.Keyword,
}

AtCursor = (
    lsp.HoverParams
    | lsp.DefinitionParams
    | lsp.CompletionParams
    | lsp.PrepareRenameParams
    | lsp.RenameParams
)

session = Session()


def serve() -> None:
    """Talks over standard input and output until the editor leaves."""
    session.start_io()


def _cursor(params: AtCursor) -> tuple[Source, Point]:
    source = session.source(params.text_document.uri)
    return source, session.places.point(source, params.position)


@session.feature(lsp.INITIALIZED)
def _watch_files(_: lsp.InitializedParams) -> None:
    abilities = session.client_capabilities.workspace
    watching = abilities.did_change_watched_files if abilities else None
    if watching and watching.dynamic_registration:
        watchers = [lsp.FileSystemWatcher(f"**/*{each}") for each in (".ettl", *TABLE_SUFFIXES)]
        options = lsp.DidChangeWatchedFilesRegistrationOptions(watchers)
        wish = lsp.Registration("files", lsp.WORKSPACE_DID_CHANGE_WATCHED_FILES, options)
        session.client_register_capability(lsp.RegistrationParams([wish]))


@session.feature(lsp.TEXT_DOCUMENT_DID_OPEN)
@session.feature(lsp.TEXT_DOCUMENT_DID_CHANGE)
@session.feature(lsp.TEXT_DOCUMENT_DID_SAVE)
@session.feature(lsp.TEXT_DOCUMENT_DID_CLOSE)
@session.feature(lsp.WORKSPACE_DID_CHANGE_WATCHED_FILES)
@session.feature(lsp.WORKSPACE_DID_CHANGE_WORKSPACE_FOLDERS)
def _changed(_: Any) -> None:
    session.refresh()


@session.feature(lsp.TEXT_DOCUMENT_HOVER)
def _hover(params: lsp.HoverParams) -> lsp.Hover | None:
    source, point = _cursor(params)
    analysis = session.snapshot.analysis(path_of(source))
    name = analysis.occurrence(path_of(source), point)
    if name and (text := hover.hover(analysis, name)):
        content = lsp.MarkupContent(lsp.MarkupKind.Markdown, text)
        return lsp.Hover(content, session.places.range(name.span))
    return None


@session.feature(lsp.TEXT_DOCUMENT_DEFINITION)
def _definition(params: lsp.DefinitionParams) -> lsp.Location | None:
    """A member or a tuple's field leads to its set, and a file's name to the file."""
    source, point = _cursor(params)
    path = path_of(source)
    analysis = session.snapshot.analysis(path)
    if name := analysis.occurrence(path, point):
        owner = analysis.checked.context.symbols.get(name.owner or "")
        span = name.definition or (owner.name.span if owner and name.type else None)
        return session.places.location(span) if span else None
    for node in (part for each in analysis.module(path).declarations for part in ast.walk(each)):
        if isinstance(node, ast.Use | ast.Table) and touches(node.file.span, point):
            file = path.parent / used_file(node)
            return session.places.row(file) if file.is_file() else None
    return None


@session.feature(lsp.TEXT_DOCUMENT_COMPLETION, lsp.CompletionOptions([".", '"']))
def _completion(params: lsp.CompletionParams) -> lsp.CompletionList:
    found = completion.complete(session.snapshot, *_cursor(params))
    if found is None:
        return lsp.CompletionList(False, [])
    typed, choices = session.places.range(found[0]), found[1]
    items = [
        lsp.CompletionItem(
            choice.label,
            kind=COMPLETION_KINDS.get(choice.kind, lsp.CompletionItemKind.Variable),
            detail=choice.detail or None,
            sort_text=f"{at:05}",
            filter_text=choice.text,
            text_edit=lsp.TextEdit(typed, choice.text),
        )
        for at, choice in enumerate(choices)
    ]
    return lsp.CompletionList(len(items) >= completion.MEMBERS_OFFERED, items)


@contextmanager
def _telling_why_not() -> Iterator[None]:
    try:
        yield
    except rename.Refusal as refusal:
        raise JsonRpcException(str(refusal), lsp.LSPErrorCodes.RequestFailed.value) from None


@session.feature(lsp.TEXT_DOCUMENT_PREPARE_RENAME)
def _prepare_rename(params: lsp.PrepareRenameParams) -> lsp.PrepareRenamePlaceholder:
    source, point = _cursor(params)
    with _telling_why_not():
        name = rename.renamable(session.snapshot, path_of(source), point)
    return lsp.PrepareRenamePlaceholder(session.places.range(name.span), name.name)


@session.feature(lsp.TEXT_DOCUMENT_RENAME)
def _rename(params: lsp.RenameParams) -> lsp.WorkspaceEdit:
    # Not every editor reports changes on disk, and edits to a stale text would garble it.
    session.refresh()
    source, point = _cursor(params)
    changes: dict[str, list[lsp.TextEdit]] = {}
    with _telling_why_not():
        for span, text in rename.rename(session.snapshot, path_of(source), point, params.new_name):
            place = session.places.location(span)
            changes.setdefault(place.uri, []).append(lsp.TextEdit(place.range, text))
    return lsp.WorkspaceEdit(changes)


@session.feature(lsp.TEXT_DOCUMENT_DOCUMENT_SYMBOL)
def _outline(params: lsp.DocumentSymbolParams) -> list[lsp.DocumentSymbol]:
    return outline.outline(recover(session.source(params.text_document.uri)), session.places)


@session.feature(lsp.TEXT_DOCUMENT_FORMATTING)
def _format(params: lsp.DocumentFormattingParams) -> list[lsp.TextEdit]:
    uri = params.text_document.uri
    source = session.source(uri)
    try:
        text = format_source(source)
    except EttlError:
        return []
    if text == source.text:
        return []
    if "\r\n" in session.workspace.get_text_document(uri).source:
        text = text.replace("\n", "\r\n")
    whole = Span(source, 1, 1, len(source.lines), len(source.lines[-1]) + 1)
    return [lsp.TextEdit(session.places.range(whole), text)]
