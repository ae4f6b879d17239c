"""What --set, --skip and --soften do to a program."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from ettl.data.escaping import join_list
from ettl.data.spelling import clean
from ettl.diagnostics import Diagnostic, Label
from ettl.diagnostics.suggest import did_you_mean, listing
from ettl.typecheck.program import ComputedParam, Program, TableParam
from ettl.typecheck.tree import number
from ettl.typecheck.types import SetOf


def _unknown(option: str, kind: str, name: str, known: Collection[str]) -> Diagnostic:
    hint = did_you_mean(name, known) or (f"it takes {listing(known, 'or')}" if known else "")
    message = f"{option} {name}: the model has no such {kind}"
    return Diagnostic(f"unknown-{kind}", message, notes=(hint,) if hint else ())


def adjust_rules(
    program: Program, skip: Collection[str], soften: Collection[str]
) -> tuple[Program, list[Diagnostic]]:
    """Drops the skipped rules, and ranks the softened ones above every other soft rule."""
    rules = {rule.name: rule for rule in program.rules}
    errors = [
        _unknown(option, "rule", name, rules)
        for option, names in (("--skip", skip), ("--soften", soften))
        for name in names
        if name not in rules
    ]
    for name in soften:
        if name in rules and not rules[name].hard:
            message = f"--soften {name}: this rule is not hard"
            errors.append(Diagnostic("not-hard", message, (Label(rules[name].span),)))
    top = program.priorities[0] + 1
    kept = tuple(
        replace(rule, kind="soft", weight=number(1, rule.span), priority=top)
        if rule.name in soften
        else rule
        for rule in program.rules
        if rule.name not in skip
    )
    return replace(program, rules=kept), errors


def check_settings(
    program: Program, settings: Mapping[str, object]
) -> tuple[dict[str, str], list[Diagnostic]]:
    """Each setting as the text of a cell, for the params that can take one."""
    params = {
        each.name: each for each in program.data if isinstance(each, ComputedParam | TableParam)
    }
    single = [name for name, param in params.items() if _settable(param)]
    texts, errors = {}, []
    for name, value in settings.items():
        if name in single:
            many = isinstance(value, set | frozenset | list | tuple)
            texts[name] = clean(join_list(map(str, value)) if many else str(value))  # type: ignore[call-overload]
        elif name in params:
            message = f"--set {name}: only a param with no index and no tuples can be set"
            errors.append(Diagnostic("bad-setting", message, (Label(params[name].span),)))
        else:
            errors.append(_unknown("--set", "param", name, single))
    return texts, errors


def _settable(param: ComputedParam | TableParam) -> bool:
    type = param.value.type
    indexed = param.index if isinstance(param, ComputedParam) else param.keys
    return not indexed and not (isinstance(type, SetOf) and len(type.fields) > 1)
