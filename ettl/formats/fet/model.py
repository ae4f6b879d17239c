"""Writes the text of model.ettl for the kinds of constraint that a FET file uses."""

import re
import textwrap
from collections.abc import Iterator, Sequence

from ettl.diagnostics import Source
from ettl.formats.fet import definitions
from ettl.formats.fet.constraints import HARD, Constraints
from ettl.formats.fet.institution import Institution
from ettl.formats.fet.kinds import Kind
from ettl.formats.fet.omissions import Omissions
from ettl.formatter import format_source

_WIDTH = 96
_ABOUT_ROOMS = re.compile(r"\broom\[|building")
_HEADER = """\
Imported from FET. Each constraint is a row `c` of a table in constraints/. In a table with
weights, breaking a row below 100 costs its weight. `ettl export fet` needs original.fet."""


def with_effect(used: Sequence[Constraints], omissions: Omissions) -> list[Constraints]:
    """Leaves out the kinds about rooms if no activity can have a room."""
    if any(each.kind.offers_rooms_if for each in used):
        return list(used)
    idle = [each for each in used if _ABOUT_ROOMS.search(each.kind.condition)]
    for each in idle:
        reason = f"{each.kind.name} constraints left out, as no activity is given a room"
        omissions.changes[reason] += len(each.rows)
    return [each for each in used if each not in idle]


def write_model(known: Institution, used: Sequence[Constraints], omissions: Omissions) -> str:
    kinds = [each.kind for each in used]
    has_rooms = any(kind.offers_rooms_if for kind in kinds)
    room = " room: room[a]," if has_rooms else ""
    rules, outputs = [], [definitions.OUTPUTS.format(room=room)]
    if any(each.teachers for each in known.activities.values()):
        rules.append(definitions.TEACHER_RULES)
        words = {"who": "teacher", "people": "Teachers", "own": "teaches", "others": "students"}
        outputs.append(definitions.PERSONAL_OUTPUT.format(name="teachers", room=room, **words))
    if any(each.students for each in known.activities.values()):
        rules.append(definitions.STUDENT_RULES)
        words = {"who": "subgroup", "people": "Subgroups", "own": "attends", "others": "teachers"}
        outputs.append(definitions.PERSONAL_OUTPUT.format(name="students", room=room, **words))
    if has_rooms:
        rules.append(definitions.ROOM_RULES)
    rules += ["\n".join(_section(each)) for each in used]
    body = "\n\n".join([*rules, *outputs])
    decisions = definitions.decisions(kinds)
    if "preferred_rooms" not in decisions:
        body = body.replace(" or room[a] in preferred_rooms[a]", "")
    shared = "\n\n".join([definitions.DATA, decisions, definitions.vocabulary(kinds)])
    header = [*textwrap.wrap(known.title, _WIDTH - 2), *_HEADER.split("\n"), *omissions.lines()]
    comment = "\n".join(f"# {line}".rstrip() for line in header)
    text = f"{comment}\n\n{_only_needed(shared, body)}\n\n{body}\n"
    return format_source(Source("model.ettl", text))


def _section(constraints: Constraints) -> Iterator[str]:
    """The table of a kind, and a rule for its hard rows, for its soft rows or for each."""
    kind = constraints.kind
    attributes = [f"{column.name}: {column.type}" for column in kind.columns]
    attributes += ["weight: int"] * constraints.has_soft
    yield f'set {kind.table} from "constraints/{kind.name}.csv" {{ {", ".join(attributes)} }}'
    mixed = constraints.has_hard and constraints.has_soft
    if constraints.has_hard:
        yield f'hard {kind.name} "{kind.description}"'
        yield _clause(kind, f" if c.weight == {HARD}" if mixed else "")
    if constraints.has_soft:
        name = f"{kind.name}_wish" if mixed else kind.name
        yield f'soft {name} "{kind.description}" weight c.weight'
        yield _clause(kind, f" if c.weight != {HARD}" if mixed else "")
        if kind.name == "min_days":
            yield definitions.TWO_A_DAY
            if any(row.cells[-1] == "yes" for row in constraints.rows):
                yield definitions.ADJACENT_IF_SAME_DAY


def _clause(kind: Kind, rows: str) -> str:
    binders = ", ".join(filter(None, [f"for c in {kind.table}{rows}", kind.binders]))
    return f"  {binders}: {kind.condition}"


def _only_needed(shared: str, body: str) -> str:
    """The declarations of `shared` that `body` needs. A paragraph keeps its comment."""
    declarations = {
        found[1]: found[0]
        for found in re.finditer(
            r"^(?:set|param|def|var) (\w+).*\n(?:[ }].*\n)*", shared + "\n", re.M
        )
    }
    needed: set[str] = set()
    texts = [body]
    while texts:
        code = re.sub(r'"[^"]*"|\.\w+', "", texts.pop())
        for name in (
            set(re.findall(r"\w+(?=[(\[])|\b[A-Z]\w+", code)) & declarations.keys() - needed
        ):
            needed.add(name)
            texts.append(declarations[name])
    kept = shared + "\n"
    for name in declarations.keys() - needed:
        kept = kept.replace(declarations[name], "")
    paragraphs = [each.strip() for each in kept.split("\n\n")]
    return "\n\n".join(each for each in paragraphs if re.search("^[a-z]", each, re.M))
