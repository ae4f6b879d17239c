"""Sets, relations, params, decisions and defs."""

from dataclasses import replace
from typing import Any

from ettl.diagnostics import EttlError, Label, Span, error
from ettl.syntax import ast
from ettl.syntax.tokens import excerpt
from ettl.typecheck import program, tree
from ettl.typecheck.context import Scope, known
from ettl.typecheck.decisions import check_var
from ettl.typecheck.domains import computed_set, from_data, listed_set, named_set, written_type
from ettl.typecheck.expressions.clauses import bind_pattern, names_in, take_apart
from ettl.typecheck.expressions.fitting import as_set, expect, fit
from ettl.typecheck.expressions.literals import is_open, retype
from ettl.typecheck.expressions.optional import bare, is_optional, none
from ettl.typecheck.expressions.references import Signature, element_of
from ettl.typecheck.expressions.values import FlatTuple, Value, as_number, fields_of
from ettl.typecheck.names import distinct
from ettl.typecheck.soft_keywords import settled_declaration
from ettl.typecheck.tables import check_table, check_unit
from ettl.typecheck.types import INT, SetOf, Type


def check_declaration(scope: Scope, node: Any) -> object:
    context, name, span = scope.context, node.name.text, node.name.span
    match node := settled_declaration(scope, node):
        case ast.GatheredSet():
            return program.GatheredSet(name, span)
        case ast.ComputedSet(_, value):
            reason = "`set` declares a set; a single value is a `param`."
            return listed_set(name, span, value) or computed_set(
                scope, name, span, as_set(scope.infer(value), reason)
            )
        case ast.TableSet(_, table, key, order, columns):
            context.attempt(lambda: distinct(column.name for column in columns))
            found = context.each(
                lambda each: context.need(f"{name}.{each.name.text}", span), columns
            )
            keys, orders = (_headings(scope, name, each) for each in (key, order))
            source = check_table(context, table, *node.filters)
            return program.TableSet(name, span, source, keys, orders, tuple(found))
        case ast.Column():
            return _column(scope, node)
        case ast.Relation(_, columns, table):
            context.attempt(lambda: distinct(column.name for column in columns))
            note = "A row that lacks a value is no tuple. Leave such rows out of the table."
            context.each(
                lambda each: _refuse_optional(each.type, "a relation's column", note), columns
            )
            found = context.each(lambda each: _column(scope, each), columns)
            for column, checked in zip(columns, found, strict=True):
                scope.note(column.name, "column", column.name.span, checked.type)
            source = check_table(context, table, *node.filters)
            return program.Relation(name, span, source, tuple(found))
        case ast.Param(table=None):
            return _computed_param(scope, node)
        case ast.Param():
            return _table_param(scope, node)
        case ast.Var():
            return _var(scope, node)
        case ast.Def():
            return _def(scope, node)
    raise EttlError


def _headings(scope: Scope, owner: str, headings: tuple[ast.Heading, ...]) -> tuple[Any, ...]:
    for heading in headings:
        key = f"{owner}.{heading.text}"
        if isinstance(heading, ast.Name) and (column := scope.context.symbols.get(key)):
            scope.note(heading, "attribute", column.name.span, scope.context.done[key].type, owner)
    return tuple((heading.text, heading.span) for heading in headings)


def _tuple_value(node: ast.Node | FlatTuple, what: str) -> EttlError:
    note = f"Declare one {what} for each field."
    return error("tuple-value", f"a {what} cannot hold a tuple", node.span, "", note)


def _column(scope: Scope, node: ast.Column) -> program.Column:
    if isinstance(node.type.element, ast.Tuple):
        raise _tuple_value(node.type, "column")
    (type,), within = written_type(scope, node.type)
    optional = node.type.optional
    default = none(type, node.span) if optional else None
    # A model may have a param of its own called `above`.
    carried = (
        node.default == ast.Name("above", span=node.span) and "above" not in scope.context.symbols
    )
    if node.default is not None and not carried:
        reason = Label(node.type.span, "the default must have this type")
        default = from_data(expect(scope, node.default, type, reason), "a default")
        default = bare(default) if optional else _required(default)
    header = (node.header or node.name).text
    options = optional, carried, check_unit(node.unit, type)
    return program.Column(node.name.text, header, type, within, default, node.span, *options)


def _required(value: tree.Expr) -> tree.Expr:
    """Refuses a plain `none` where the type is not optional."""
    if bare(value) == none(value.type, value.span):
        note = "To allow `none`, write `optional` before the type."
        raise error("not-optional", "this cannot be `none`", value.span, "", note)
    return value


def _refuse_optional(type: ast.Type, what: str, *notes: str) -> bool:
    if type.optional:
        message = f"{what} cannot be optional"
        raise error("not-optional", message, type.span, "leave out `optional`", *notes)
    return True


def _index_set(scope: Scope, index: ast.Index) -> str:
    if not isinstance(index, ast.Column):
        return named_set(scope, index)
    if index.type.many:
        message = "an index is one member, not a set of them"
        raise error("nested-set", message, index.type.span, "leave out `set of`")
    _refuse_optional(index.type, "an index")
    return named_set(scope, index.type.element)


def _pattern(index: ast.Index) -> ast.Expr:
    if isinstance(index, ast.Column | ast.Clause):
        return index.name if isinstance(index, ast.Column) else index.pattern
    return ast.Name("_", span=index.span)


def _index(scope: Scope, node: ast.Param | ast.Var) -> tuple[str, ...]:
    names = [name for index in node.index for name in names_in(_pattern(index))]
    scope.context.attempt(lambda: distinct(names))
    earlier = {name.text for name in names if name.text not in scope.context.symbols}

    def independent(index: ast.Index) -> str:
        before = len(scope.context.notes.names)
        try:
            return _index_set(scope, index)
        except EttlError:
            for each in scope.context.notes.names[before:]:
                if each.definition is None and each.kind == "binder" and each.name in earlier:
                    raise _dependent(scope, each.span) from None
            raise

    return tuple(scope.context.each(independent, node.index))


def _dependent(scope: Scope, span: Span) -> EttlError:
    notes = scope.context.notes
    notes.diagnostics[:] = [each for each in notes.diagnostics if each.labels[0].place != span]
    return error(
        "dependent-index",
        "one index cannot depend on another",
        span,
        "",
        "Name the combinations, as in `set Parts = {(e, n) for e in Exams, n in 1..e.parts}`, "
        "and use that set as the index.",
    )


def _bind_index(
    scope: Scope, node: ast.Param | ast.Var, sets: tuple[str, ...] | None
) -> tuple[Scope, list[tree.Binder]]:
    """The scope in which the index has its names, and a binder for each of its sets."""
    context, binders = scope.context, []
    for at, pattern in enumerate(map(_pattern, node.index)):
        values = None
        if sets is not None:
            named = isinstance(pattern, ast.Name) and pattern.text != "_"
            word = excerpt(pattern.span) if named else sets[at]
            binders.append(tree.Binder(word, element_of(context, sets[at])))
            values = take_apart(context, pattern, tree.refer(binders[-1], pattern.span))
        if isinstance(node.index[at], ast.Column | ast.Clause):
            scope = bind_pattern(scope, pattern, values)
    return scope, binders


def _computed_param(scope: Scope, node: ast.Param) -> program.ComputedParam:
    context, name = scope.context, node.name
    sets = context.attempt(lambda: _index(scope, node))
    declared = node.type
    types = context.attempt(lambda: written_type(scope, declared)[0]) if declared else None
    inner, binders = _bind_index(scope, node, sets)
    value = inner.infer(known(node.value))
    if declared:
        type, *others = known(types)
        if others:
            raise _tuple_value(declared, "param")
        fitted = fit(context, value, type, Label(declared.span, "the param has this type"))
        value = replace(as_number(fitted) if type == INT else fitted, type=type)
    elif isinstance(value, FlatTuple):
        raise _tuple_value(value, "param")
    elif settled := context.settled.get((name.span, 0)):
        value = retype(context, value, settled) or value
    elif is_open(context, value):
        context.open(name.text, (name.span, 0), value)
    value = from_data(value, "a param")
    optional = declared.optional if declared else is_optional(value)
    value = bare(value) if optional else _required(value)
    return program.ComputedParam(name.text, name.span, known(sets), tuple(binders), value, optional)


def _table_param(scope: Scope, node: ast.Param) -> program.TableParam:
    context, name = scope.context, node.name
    column = ast.Column(name, known(node.type), None, node.value, node.unit, span=name.span)
    value = context.attempt(lambda: _column(scope, column))
    keys = []
    for index, within in zip(node.index, _index(scope, node), strict=True):
        pattern = _pattern(index)
        word = pattern.text if isinstance(pattern, ast.Name) and pattern.text != "_" else within
        header = index.header.text if isinstance(index, ast.Column) and index.header else word
        type = element_of(context, within)
        keys.append(program.Column(word, header, type, within, None, index.span))
    table = check_table(context, known(node.table), *node.filters)
    return program.TableParam(name.text, name.span, table, tuple(keys), known(value))


def _var(scope: Scope, node: ast.Var) -> program.Var:
    index = scope.context.attempt(lambda: _index(scope, node))
    names = {name.text for each in node.index for name in names_in(_pattern(each))}
    used = any(isinstance(each, ast.Name) and each.text in names for each in ast.walk(node.type))
    inner, binders = _bind_index(scope, node, index) if used else (scope, [])
    var = check_var(scope, inner, node, index or (), binders)
    known(index)
    return var


def _def(scope: Scope, node: ast.Def) -> Signature:
    """Checks a def's body once by itself, so that its errors do not wait for a call."""
    context, parameters = scope.context, node.parameters or ()
    context.attempt(lambda: distinct(parameter.name for parameter in parameters))
    inner = scope
    signature = []
    for parameter in parameters:
        types = _parameter_types(scope, parameter)
        signature.append(types)
        inner = inner.bind(parameter.name, _stand_in(parameter.name, types) if types else None)
    result = context.attempt(lambda: inner.infer(node.body))
    # A parameter without a type leaves parts of the body to be checked at each call.
    faulty = result is None and all(signature)
    if faulty or any(each.severity == "error" for each in context.notes.diagnostics):
        raise EttlError
    return Signature(tuple(map(known, signature)), getattr(result, "type", None))


def _parameter_types(scope: Scope, parameter: ast.Parameter) -> tuple[Type, ...] | None:
    if (written := parameter.type) is None:
        return ()
    return scope.context.attempt(lambda: written_type(scope, written)[0])


def _stand_in(name: ast.Name, types: tuple[Type, ...]) -> Value:
    items = tuple(
        tree.Lookup("", (), type=type, span=name.span)
        if isinstance(type, SetOf)
        else tree.refer(tree.Binder(name.text, fields_of(type)[0]), name.span)
        for type in types
    )
    return FlatTuple(items, (None,) * len(items), name.span) if items[1:] else items[0]
