"""Names in expressions: binders, sets, attributes, params, decisions, relations and defs."""

from dataclasses import dataclass, replace
from typing import Any

from ettl.diagnostics import EttlError, Label, Span, error
from ettl.diagnostics.suggest import did_you_mean, listing
from ettl.syntax import ast
from ettl.typecheck import program, tree
from ettl.typecheck.context import Context, Local, Scope, known
from ettl.typecheck.describe import Reason, describe, mismatch, spell_type
from ettl.typecheck.expressions.fitting import fit, fit_row, unpack
from ettl.typecheck.expressions.functions import call_function, check_option
from ettl.typecheck.expressions.optional import bare, is_optional, none, optional, tests_for_none
from ettl.typecheck.expressions.values import (
    FlatTuple,
    Value,
    as_number,
    fields_of,
    is_set,
    items_of,
)
from ettl.typecheck.names import FUNCTIONS, KINDS, misused, unknown, wrong_count
from ettl.typecheck.soft_keywords import settled_call
from ettl.typecheck.tree import Expr
from ettl.typecheck.types import BOOL, INT, TEXT, Member, Scalar, SetOf, Type


@dataclass(frozen=True)
class Signature:
    """A checked def. A parameter has one type, one for each field of a tuple, or none."""

    parameters: tuple[tuple[Type, ...], ...]
    result: Type | None


def declared(scope: Scope, name: ast.Name, what: str = "name", *extra: str) -> tuple[Any, Any]:
    """The syntax and the checked form of a declaration. A set from a table needs no checking."""
    syntax = scope.context.symbols.get(name.text)
    if syntax is None:
        raise unknown(scope, name, what, *extra)
    checked = None
    try:
        if isinstance(syntax, ast.Broken):
            raise EttlError
        if not isinstance(syntax, ast.TableSet | ast.GatheredSet):
            checked = scope.context.need(name.text, name.span)
        return syntax, checked
    finally:
        kind = KINDS.get(type(syntax)) or syntax.keyword
        scope.note(name, kind, syntax.name.span, type_of(scope.context, name.text))


def element_of(context: Context, set_name: str) -> Scalar:
    found = context.done.get(set_name)
    return found.element if isinstance(found, program.ComputedSet) else Member(set_name)


def type_of(context: Context, name: str) -> Type | None:
    """The type of a declaration's value, once any index or arguments are given."""
    match context.done.get(name):
        case program.Var(element=element, many=many):
            return SetOf((element,)) if many else element
        case program.ComputedParam(value=value) | program.TableParam(value=value):
            return value.type
        case program.Relation(columns=columns):
            fields = tuple(fields_of(column.type)[0] for column in columns)
            return SetOf(fields, tuple(column.name for column in columns))
        case Signature(result=result):
            return result
    is_a_set = KINDS.get(type(context.symbols.get(name))) == "set"
    return SetOf((element_of(context, name),)) if is_a_set else None


def refer(scope: Scope, name: ast.Name) -> Value:
    if local := scope.locals.get(name.text):
        type = getattr(local.value, "type", None)
        scope.note(name, "binder", local.definition, type, optional=is_optional(local.value))
        return known(local.value)
    if name.text == "none" and name.text not in scope.context.symbols:
        return optional(none(TEXT, name.span))
    syntax, checked = declared(scope, name)
    if isinstance(syntax, ast.Def) and not syntax.parameters:
        return _inline(scope, ast.Call(name, (), span=name.span), syntax, checked)
    if isinstance(syntax, ast.Def) or getattr(syntax, "index", None):
        raise misused(name, syntax)
    type = known(type_of(scope.context, name.text))
    match syntax:
        case ast.Var() | ast.Param():
            return _entry(checked, (), type, name.span)
        case ast.Relation(_, columns):
            return tree.Select(name.text, (None,) * len(columns), type=type, span=name.span)
    return tree.Named(name.text, type=type, span=name.span)


def subscript(scope: Scope, node: ast.Subscript) -> Expr:
    context, name = scope.context, node.name
    values = context.attempt(lambda: scope.infer_each(node.args))
    if name.text in scope.locals and name.text not in context.symbols:
        reason = "Only a param or a decision takes square brackets. Fields have names."
        raise mismatch(replace(refer(scope, name), span=name.span), "a param or a decision", reason)
    syntax, checked = declared(scope, name, "param or decision")
    if not getattr(syntax, "index", ()):
        raise misused(name, syntax)
    sets = [key.within for key in checked.keys] if hasattr(checked, "keys") else checked.index
    wanted: list[tuple[Scalar, Reason]] = [
        (element_of(context, each), Label(written.span, f"`{name.text}` is indexed by {each}"))
        for each, written in zip(sets, syntax.index, strict=True)
    ]
    args = fit_row(context, known(values), wanted)
    if args is None:
        raise wrong_count(node, len(sets), Label(syntax.name.span, f"indexed by {listing(sets)}"))
    return _entry(checked, args, known(type_of(context, name.text)), node.span)


def _entry(
    table: program.Var | program.ComputedParam | program.TableParam,
    args: tuple[Expr, ...],
    type: Type,
    span: Span,
) -> Expr:
    """One entry of a var or a param. A param that has a default gives it at `none`."""
    make = tree.Decision if isinstance(table, program.Var) else tree.Lookup
    entry: Expr = make(table.name, args, type=type, span=span)
    if not isinstance(table, program.TableParam):
        return optional(entry, table.optional)
    if table.value.default is not None and (tests := tests_for_none(args)):
        absent = tree.apply("or", *tests) if tests[1:] else tests[0]
        entry = tree.If(absent, table.value.default, entry, type=type, span=span)
    return optional(entry, table.value.optional)


def attribute(scope: Scope, node: ast.Attribute) -> Expr:
    context, name = scope.context, node.name
    owner = scope.infer(node.owner)
    of = owner.type.set if isinstance(owner, Expr) and isinstance(owner.type, Member) else None
    if isinstance(fields := unpack(context, owner), FlatTuple):
        pairs = zip(fields.names, fields.items, strict=False)
        named = {each: item for each, item in pairs if each and fields.names.count(each) == 1}
        found, types = named.get(name.text), tuple((each, named[each].type) for each in named)
        scope.note(name, "attribute", None, getattr(found, "type", None), of, fields=types)
        if found:
            return found
        choices = list(named)
    elif (key := f"{of}.{name.text}") in context.symbols and isinstance(owner, Expr):
        type = getattr(context.done.get(key), "type", None)
        written = context.symbols[key]
        scope.note(name, "attribute", written.name.span, type, of, written.type.optional)
        column = context.need(key, name.span)
        return optional(
            tree.Lookup(key, (owner,), type=column.type, span=node.span), column.optional
        )
    else:
        choices = [each.name.text for each in getattr(context.symbols.get(of or ""), "columns", ())]
        scope.note(name, "attribute", None, None, of)
    raise _no_attribute(context, owner, name, choices)


def _no_attribute(context: Context, owner: Value, name: ast.Name, choices: list[str]) -> EttlError:
    hint = did_you_mean(name.text, choices)
    notes = [f"It has {listing(choices)}."] if choices else []
    table = context.symbols.get(getattr(getattr(owner, "type", None), "set", ""))
    if is_set(owner):
        notes = [f"Go through its members, as in `sum(x.{name.text} for x in ...)`."]
    elif getattr(other := context.symbols.get(name.text), "index", ()):
        notes = [f"`{name.text}` is a {KINDS[type(other)]}: write `{name.text}[...]`."]
    elif name.text in ("weekday", "position"):
        notes = [f"`{name.text}` is a function: write `{name.text}(...)`."]
    elif isinstance(table, ast.TableSet) and not hint:
        notes.append(f"To read another column, add it to the braces of `set {table.name.text}`.")
    message = f"{describe(owner)} has no attribute `{name.text}`"
    return error("unknown-attribute", message, name.span, hint, *notes)


def call(scope: Scope, node: ast.Call) -> Value:
    context, name = scope.context, node.name
    own = context.symbols.get(name.text)
    hidden = isinstance(own, ast.Def | ast.Relation | ast.Broken)
    # A set of tuples may have had this name before the function did.
    hidden |= name.text == "blocks" and isinstance(own, ast.ComputedSet)
    built_in = name.text in FUNCTIONS and not hidden
    if built_in or node.option:
        node = settled_call(scope, node)
    check_option(node, built_in)
    if built_in:
        scope.note(name, "function", None)
        return call_function(scope, node)
    found = context.attempt(lambda: declared(scope, name, "function", *FUNCTIONS))
    if found is None:
        scope.infer_each(arg for arg in node.args if not _is_blank(arg))
    syntax, checked = known(found)
    match checked:
        case Signature():
            return _inline(scope, node, syntax, checked)
        case program.Relation(columns=columns):
            fields = [(each.name, fields_of(each.type)[0], each.span) for each in columns]
            return _select(scope, node, checked, fields)
        case program.TupleSet():
            fields = [(field, type, checked.span) for field, type in checked.fields]
            return _select(scope, node, checked, fields)
    raise misused(name, syntax)


def _is_blank(node: ast.Expr) -> bool:
    return isinstance(node, ast.Name) and node.text == "_"


def _select(
    scope: Scope,
    node: ast.Call,
    table: program.Declaration,
    columns: list[tuple[str, Scalar, Span]],
) -> Expr:
    context = scope.context
    blanks = [_is_blank(arg) for arg in node.args]
    values = scope.infer_each(arg for arg in node.args if not _is_blank(arg))
    if not any(blanks):
        blanks = [False] * len(columns)
    wanted: list[tuple[Scalar, Reason]] = [
        (type, Label(span, f"the column `{name}` holds {spell_type(type)}"))
        for (name, type, span), blank in zip(columns, blanks, strict=False)
        if not blank
    ]
    given = fit_row(context, values, wanted) if len(blanks) == len(columns) else None
    if given is None:
        label = Label(table.span, f"its columns are {listing(name for name, _, _ in columns)}")
        raise wrong_count(node, len(columns), label, "Write `_` for a column that may be anything.")
    given = tuple(map(bare, given))
    rest = iter(given)
    args = tuple(None if blank or not any(blanks) else next(rest) for blank in blanks)
    kept = [column for column, arg in zip(columns, args, strict=True) if arg is None]
    type = SetOf(tuple(each[1] for each in kept), tuple(each[0] for each in kept))
    selected = tree.Select(table.name, args, type=type, span=node.span)
    return selected if any(blanks) else tree.Contains(selected, given, type=BOOL, span=node.span)


def _inline(scope: Scope, node: ast.Call, syntax: ast.Def, signature: Signature) -> Value:
    """Checks the body again with the arguments in place, which gives it fresh binders."""
    context, parameters = scope.context, syntax.parameters or ()
    values = scope.infer_each(node.args)
    if len(values) != len(parameters):
        raise wrong_count(node, len(parameters), Label(syntax.name.span, "declared here"))
    triples = zip(values, parameters, signature.parameters, strict=True)
    arguments = context.each(lambda triple: _argument(context, *triple), triples)
    locals = {
        parameter.name.text: Local(value, parameter.name.span)
        for parameter, value in zip(parameters, arguments, strict=True)
    }
    return replace(scope, locals=locals, call=scope.call or node.span).infer(syntax.body)


def _argument(
    context: Context, value: Value, parameter: ast.Parameter, types: tuple[Type, ...]
) -> Value:
    if not types:
        return value
    reason = Label(parameter.span, "the def asks for this")
    values = items_of(unpack(context, value)) if types[1:] else (value,)
    if len(values) != len(types):
        raise mismatch(value, f"a tuple of {len(types)}", reason)
    items = []
    for each, type in zip(values, types, strict=True):
        fitted = fit(context, each, type, reason)
        # The declared type says which set `position` counts in.
        items.append(replace(as_number(fitted) if type == INT else fitted, type=type))
    return FlatTuple(tuple(items), (None,) * len(items), value.span) if items[1:] else items[0]
