"""Says a counting conflict in numbers, and in the names of the user's sets and attributes."""

from dataclasses import replace

import numpy as np

from ettl.data.arrays import Ints, join
from ettl.data.problem import Timetable
from ettl.diagnostics.suggest import listing
from ettl.evaluate import Evaluator
from ettl.explain.conflicts.catalogue import Catalogue, with_rules
from ettl.explain.conflicts.oracle import Oracle
from ettl.explain.conflicts.variables import Variable, describe_variables
from ettl.explain.instances.reading import clause_parts
from ettl.explain.proofs import Overload, Overrun, Oversize, Pigeonhole, Proof
from ettl.explain.wording.limits import Limit, find_limit
from ettl.explain.words import members
from ettl.ground import ground
from ettl.typecheck import tree
from ettl.typecheck.program import Rule, Var
from ettl.typecheck.types import INT


def say_proof(catalogue: Catalogue, conflict: Ints, proof: Proof | None) -> str | None:
    match proof:
        case Pigeonhole() if proof.room > 1 and not proof.layout.numbers_own(join(proof.groups)):
            return _pigeonhole(catalogue, proof)
        case Overrun():
            return _overrun(catalogue, proof)
        case Oversize():
            return _oversize(catalogue, proof, find_limit(catalogue, conflict))
        case Overload():
            return _overload(catalogue, proof, find_limit(catalogue, conflict))
    return None


def _oversize(catalogue: Catalogue, proof: Oversize, limit: Limit | None) -> str:
    name, *others = _items(catalogue, proof, np.array([proof.member, *proof.others]))
    also = f" The same goes for {listing(others)}." if others else ""
    if limit is None:
        return f"{name} is too large for every place that is open to it.{also}"
    if limit.name and (most := int(limit.rooms.max())) // limit.scale == proof.room:
        need, largest = _amount(proof.need * limit.scale, limit.name), _largest(limit.name)
        if most < catalogue.problem.facts.values[limit.name].entries.max():  # type: ignore[union-attr]
            largest = "the most that is open to it is"
        return f"{name} needs {need}, and {largest} {most:,}.{also}"
    return (
        f"{name} adds {proof.need:,} to the sum in {limit.rule.name}, "
        f"which can take at most {proof.room:,}.{also}"
    )


def _overload(catalogue: Catalogue, proof: Overload, limit: Limit | None) -> str:
    names, need, room = _items(catalogue, proof, proof.members), proof.need, proof.room
    (first,) = describe_variables(catalogue.entries, proof.layout, proof.members[:1])
    who, listed = f"These {len(names):,} {_kind(first)}", listing(names, most=12)
    if need == len(proof.members) and (limit is None or limit.counts):
        amount = f"{need:,} places"
    elif limit is None:
        return f"{who} do not all fit in the places that are open to them: {listed}."
    elif limit.name and not (limit.rooms % limit.scale).any():
        amount, room = _amount(need * limit.scale, limit.name), room * limit.scale
    else:
        return (
            f"{who} add {need:,} to the sums in {limit.rule.name}, "
            f"which can take at most {room:,} in all: {listed}."
        )
    only = f"there {'is' if room == 1 else 'are'} only {room:,} for them"
    return f"{who} need {amount} in all, and {only}: {listed}."


def _overrun(catalogue: Catalogue, proof: Overrun) -> str:
    names = _items(catalogue, proof, proof.variables)
    (first,) = describe_variables(catalogue.entries, proof.layout, proof.variables[:1])
    room = f"only {proof.values:,} are open to them"
    if proof.room < proof.values:
        room = (
            f"their lengths let them use only {proof.room:,} of the {proof.values:,} open to them"
        )
    return (
        f"These {len(names):,} {_kind(first)} may not overlap. They take up "
        f"{members(proof.need, first.domain)} in all, and {room}: {listing(names, most=40)}."
    )


def _pigeonhole(catalogue: Catalogue, proof: Pigeonhole) -> str:
    groups = sorted(proof.groups, key=lambda group: group[0])
    names = [" + ".join(_items(catalogue, proof, group)) for group in groups]
    (first,) = describe_variables(catalogue.entries, proof.layout, groups[0][:1])
    kind = "groups of " * any(len(group) > 1 for group in groups) + _kind(first)
    open_ = int(proof.values.sum())
    every = open_ == len(catalogue.problem.facts.sets[first.domain])
    values = members(open_, first.domain) + ("" if every else " open to them")
    if proof.room == open_:
        numbers = f"all clash with each other, and there are only {values}"
    else:
        numbers = f"must all be spaced apart, and at most {proof.room} fit in the {values}"
    return f"These {len(groups):,} {kind} {numbers}: {listing(names, most=40)}."


def _kind(variable: Variable) -> str:
    named = len(variable.sets) == 1 and variable.sets[0].isidentifier()
    return variable.sets[0] if named else "decisions"


def _items(catalogue: Catalogue, proof: Proof, numbers: Ints) -> list[str]:
    variables = describe_variables(catalogue.entries, proof.layout, numbers)
    return list(dict.fromkeys(each.item for each in variables))


def _amount(amount: int, limit: str) -> str:
    return f"{amount:,} {limit.partition('.')[2]}".strip()


def _largest(limit: str) -> str:
    if "." in limit:
        return f"the most in any of the {limit.partition('.')[0]} is"
    return f"the largest {limit or 'limit'} is"


def say_shortfall(oracle: Oracle, conflict: Ints, deadline: float) -> str | None:
    """Where one instance asks for an amount: that amount, and the most that the others allow."""
    catalogue, facts = oracle.catalogue, oracle.catalogue.problem.facts
    for rule, frame, _ in catalogue.by_rule(conflict):
        if frame.size > 1 or not (sides := _demand(rule)):
            continue
        need, supply = sides
        amount = supply.items[0] if isinstance(supply, tree.Aggregate) else supply
        name = amount.name if isinstance(amount, tree.Lookup) else ""
        if len(conflict) == 1 and (var := _chooser(catalogue, supply)):
            places = range(len(facts.sets[var.domain]))
            tries = [catalogue.admitted(catalogue.entries.uniform({var.name: at})) for at in places]
            own = var.name in catalogue.domains
            limit = "the most that is open to it is" if own else _largest(name)
        else:
            tries = _most_generous(oracle, conflict, rule, supply, deadline)
            limit = "there can be at most" if len(conflict) == 1 else "the rest allows at most"
        if evaluators := [
            Evaluator(facts, catalogue.entries.vars, each, lenient=True) for each in tries
        ]:
            wanted = int(evaluators[0].value(need, frame)[0])
            best = max(int(each.value(supply, frame)[0]) for each in evaluators)
            who = " ".join(facts.spell(int(frame[each][0]), each.type) for each in rule.binders)
            return f"{who or rule.name} needs {_amount(wanted, name)}, and {limit} {best:,}."
    return None


def _demand(rule: Rule) -> tuple[tree.Expr, tree.Expr] | None:
    """The two sides of `need <= supply`, where the supply is an attribute or a sum."""
    if any(part.decisions for part in clause_parts(rule.clauses)):
        return None
    match rule.body:
        case tree.Op("<=", (need, tree.Lookup() | tree.Aggregate("sum") as supply)):
            if need.type == INT and supply.decisions and not need.decisions:
                return need, supply
    return None


def _chooser(catalogue: Catalogue, supply: tree.Expr) -> Var | None:
    """The var whose value has the attribute, as in `room[e].seats`."""
    match supply:
        case tree.Lookup(_, (tree.Decision(name, args),)) if not any(a.decisions for a in args):
            return next(var for var in catalogue.entries.vars if var.name == name)
    return None


def _most_generous(
    oracle: Oracle, conflict: Ints, rule: Rule, supply: tree.Expr, deadline: float
) -> list[Timetable]:
    """The timetable that supplies the most while the rest of the conflict holds, if proved."""
    catalogue, most = oracle.catalogue, replace(rule, kind="maximize", body=supply)
    rules = tuple(most if each is rule else each for each in catalogue.rules)
    only = {each.name: frame for each, frame, _ in catalogue.by_rule(conflict)}
    shapes = ground(with_rules(catalogue.problem, rules), only, within=catalogue.domains).shapes
    status, timetable = oracle.put(shapes, deadline, optimise=True)
    return [timetable] if timetable and status == "optimal" else []
