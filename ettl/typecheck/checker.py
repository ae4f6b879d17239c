"""Checks a whole model: each declaration after those that it needs, then rules and outputs."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from ettl.diagnostics import Diagnostic, EttlError, Source, Span, error
from ettl.syntax import ast, limits, parse_expression
from ettl.typecheck import program, tree
from ettl.typecheck.context import Context, Notes, Occurrence, Opening, Scope
from ettl.typecheck.declarations import check_declaration
from ettl.typecheck.domains import PLAIN
from ettl.typecheck.expressions.inference import infer
from ettl.typecheck.expressions.optional import bare
from ettl.typecheck.expressions.references import type_of
from ettl.typecheck.expressions.values import FlatTuple
from ettl.typecheck.files import Files, Reader, gather
from ettl.typecheck.names import KINDS, distinct, duplicate
from ettl.typecheck.rules import check_output, check_rule
from ettl.typecheck.tables import first_day
from ettl.typecheck.types import Type

# How often literals may pass a type back to the param or binder that holds them.
ROUNDS = 4


@dataclass(frozen=True)
class Checked:
    """With `errors`, the program holds only the declarations that are sound."""

    program: program.Program
    errors: tuple[Diagnostic, ...]
    warnings: tuple[Diagnostic, ...]
    modules: tuple[ast.Module, ...]
    names: tuple[Occurrence, ...]
    context: Context = field(repr=False, compare=False)

    @property
    def sources(self) -> tuple[Source, ...]:
        """The model's own file, then those that it uses."""
        return tuple(module.source for module in self.modules)


def check_model(path: Path | str, read: Reader | None = None) -> Checked:
    """Raises EttlError with every error."""
    checked = analyse(path, read)
    if checked.errors:
        raise EttlError(*checked.errors)
    return checked


def analyse(path: Path | str, read: Reader | None = None) -> Checked:
    """As `check_model`, but errors are returned beside all that could be understood."""
    files = gather(Path(path), read)
    settled: dict[Opening, Type] = {}
    for _ in range(ROUNDS):
        before = len(settled)
        checked = _check(files, settled, True)
        if len(settled) == before:
            return checked
    return _check(files, settled, False)


def check_condition(checked: Checked, text: str) -> tree.Expr:
    """A question about a timetable: a condition, or a decision such as `slot["IE204"]`."""
    node = parse_expression(Source("the question", text))
    context = replace(checked.context, notes=Notes(), inlined=0, openings={}, may_open=False)
    value = context.attempt(lambda: Scope(context).infer(node))
    errors = [each for each in context.notes.diagnostics if each.severity == "error"]
    if value is None or errors:
        raise EttlError(*errors)
    if isinstance(value, FlatTuple):
        raise error("tuple-value", "a question cannot be a tuple", value.span)
    return bare(value) if isinstance(bare(value), tree.Decision) else value


def _check(files: Files, settled: dict[Opening, Type], may_open: bool) -> Checked:
    declarations = files.declarations
    context = Context({}, infer, settled=settled, may_open=may_open)
    context.complete = not any(map(_hides_names, declarations))
    context.domains = frozenset(_domains(declarations))
    found = Notes(list(files.errors))
    context.notes = found
    context.first_day = context.attempt(partial(first_day, declarations))
    _declare(context, declarations, found)
    for name in context.symbols:
        _resolve(context, name, found)
    context.notes = found
    rules = _each(context, declarations, ast.Rule, check_rule, str)
    # Outputs become files, and some systems ignore the case of a file's name.
    outputs = _each(context, declarations, ast.Output, check_output, str.casefold)
    ordered = _in_order(found.diagnostics, files)
    return Checked(
        _program(context, rules, outputs),
        tuple(each for each in ordered if each.severity == "error")[: limits.ERRORS],
        tuple(each for each in ordered if each.severity == "warning"),
        tuple(files.modules),
        tuple({each.span: each for each in reversed(found.names)}.values())[::-1],
        context,
    )


def _hides_names(node: ast.Declaration) -> bool:
    if not isinstance(node, ast.Broken):
        return False
    return node.keyword in ("use", "") or (node.name is None and node.keyword in KINDS.values())


def _domains(declarations: list[ast.Declaration]) -> Iterator[str]:
    for node in declarations:
        parts = [node, *getattr(node, "columns", ()), *getattr(node, "index", ())]
        parts += getattr(node, "parameters", None) or ()
        for part in parts:
            written = getattr(getattr(part, "type", None), "element", getattr(part, "source", part))
            if isinstance(written, ast.Name):
                yield written.text


def _declare(context: Context, declarations: list[ast.Declaration], found: Notes) -> None:
    for node in declarations:
        kind = node.keyword if isinstance(node, ast.Broken) else KINDS.get(type(node))
        name = getattr(node, "name", None)
        if name is None or kind not in KINDS.values():
            continue
        if name.text == "_" or (kind == "set" and name.text in PLAIN):
            message = f"`{name.text}` has a meaning of its own, and cannot name a {kind}"
            found.diagnostics += error("reserved-name", message, name.span).diagnostics
        elif (first := context.symbols.setdefault(name.text, node)) is not node:
            found.diagnostics.append(duplicate(name, first.name))
        elif isinstance(node, ast.TableSet):
            for column in node.columns:
                context.symbols.setdefault(f"{name.text}.{column.name.text}", column)


def _resolve(context: Context, first: str, found: Notes) -> None:
    """Checks a declaration after those that it needs, on a stack that may outgrow Python's."""
    pending = [first]
    while pending:
        name = pending[-1]
        if name in context.done:
            pending.pop()
            continue
        context.active[name] = None
        context.notes = notes = Notes()
        node, scope, inlined = context.symbols[name], Scope(context), context.inlined
        result = context.attempt(partial(check_declaration, scope, node))
        if notes.waiting:
            pending += reversed(notes.waiting)
            context.inlined = inlined
            continue
        del context.active[name]
        context.done[name] = result
        if isinstance(node, ast.Column):
            owner = name.partition(".")[0]
            held = getattr(result, "type", None)
            scope.note(node.name, "attribute", node.name.span, held, owner, node.type.optional)
        else:
            kind = KINDS.get(type(node)) or node.keyword
            scope.note(node.name, kind, node.name.span, type_of(context, name))
        found.diagnostics += notes.diagnostics
        found.names += notes.names


def _each(
    context: Context,
    declarations: list[ast.Declaration],
    kind: type[ast.Rule | ast.Output],
    check: Callable[[Scope, Any], Any],
    fold: Callable[[str], str],
) -> tuple[Any, ...]:
    nodes = [node for node in declarations if isinstance(node, kind)]
    context.attempt(lambda: distinct((node.name for node in nodes), fold))
    results = [context.attempt(partial(check, Scope(context), node)) for node in nodes]
    return tuple(filter(None, results))


def _program(context: Context, rules: tuple[Any, ...], outputs: tuple[Any, ...]) -> program.Program:
    in_file_order = [context.done[name] for name in context.symbols]
    roots = program.TableSet | program.ListedSet | program.GatheredSet
    data = [each for each in in_file_order if isinstance(each, roots)]
    named = {each.name for each in data}
    data += [
        each  # type: ignore[misc]
        for name, each in context.done.items()
        if isinstance(each, program.DataDeclaration) and name not in named
    ]
    decisions = tuple(each for each in in_file_order if isinstance(each, program.Var))
    implicit = [context.implicit[var.name] for var in decisions if var.name in context.implicit]
    return program.Program(tuple(data), decisions, (*implicit, *rules), outputs, context.first_day)


def _in_order(diagnostics: list[Diagnostic], files: Files) -> list[Diagnostic]:
    sources = {module.source.name: at for at, module in enumerate(files.modules)}

    def place(diagnostic: Diagnostic) -> tuple[int, ...]:
        span = diagnostic.labels[0].place if diagnostic.labels else None
        if not isinstance(span, Span):
            return ()
        return sources.get(span.source.name, 0), span.line, span.column

    return sorted(dict.fromkeys(diagnostics), key=place)
