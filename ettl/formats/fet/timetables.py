"""Timetables between FET and ettl: reading one that FET made, and locking one into a FET file."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from xml.etree import ElementTree

from ettl.data.problem import Problem, Timetable
from ettl.data.spelling import quote
from ettl.diagnostics import EttlError, error
from ettl.diagnostics.suggest import listing
from ettl.formats.decided import attribute, decision, mismatch
from ettl.formats.fet.document import Element
from ettl.formats.fet.institution import Institution
from ettl.formats.fet.weights import lower_weights


@dataclass(frozen=True)
class Placement:
    """Where an activity is, in FET's names."""

    activity: int
    day: str
    hour: str
    room: str | None


def read_solution(root: Element, known: Institution, has_rooms: bool) -> list[Sequence[str | int]]:
    """The table of decisions, from the file NAME_activities.xml that FET writes."""
    if root.tag != "Activities_Timetable":
        cure = "give --solution the file that FET names NAME_activities.xml"
        raise root.fault("this is not FET's timetable of activities", cure)
    rows: dict[int, Sequence[str | int]] = {}
    for entry in root.all("Activity"):
        number, day, room = known.active(entry.one("Id")), entry.one("Day"), entry.find("Room")
        if number in rows:
            raise entry.fault(f"the activity {number} is placed twice")
        if number is not None and (day.text or day.text in known.days.spelt):
            where = known.rooms.of(room) if room and room.text else ""
            row = (number, known.slot(day, entry.one("Hour")), where)
            rows[number] = row if has_rooms else row[:2]
    if missing := [str(number) for number in known.activities if number not in rows]:
        raise root.fault(
            f"the timetable does not place every activity: it lacks {listing(missing)}"
        )
    return [("Activities", "start", "room")[: 2 + has_rooms], *rows.values()]


def placements(problem: Problem, timetable: Timetable, known: Institution) -> Iterator[Placement]:
    """Refuses a timetable that cannot be said in the terms of the original file."""
    names = problem.facts.names
    decision(problem, "start", "Activities")
    if "Slots" not in names:
        raise mismatch("the set Slots")
    durations = attribute(problem, "Activities.duration").tolist()
    ours = dict(zip(names["Activities"], durations, strict=True))
    theirs = {str(number): each.duration for number, each in known.activities.items()}
    if changed := [name for name in ours | theirs if ours.get(name) != theirs.get(name)]:
        raise _edited(f"these activities were added, removed or resized: {listing(changed)}")
    slots = {
        known.slots[day, hour]: (fet_day, fet_hour)
        for fet_day, day in known.days.spelt.items()
        for fet_hour, hour in known.hours.spelt.items()
    }
    rooms = {spelling: name for name, spelling in known.rooms.spelt.items()}
    for index, activity in enumerate(names["Activities"]):
        slot = names["Slots"][timetable.values["start"][index]]
        room = _room(problem, timetable, index)
        if slot not in slots:
            raise _edited(f"the slot {quote(slot)} is new")
        if room is not None and room not in rooms:
            raise _edited(f"the room {quote(room)} is new")
        yield Placement(int(activity), *slots[slot], None if room is None else rooms[room])


def _room(problem: Problem, timetable: Timetable, index: int) -> str | None:
    if "room" not in timetable.values:
        return None
    decision(problem, "room", "Activities")
    if "Rooms" not in problem.facts.names:
        raise mismatch("the set Rooms")
    value = int(timetable.values["room"][index])
    return problem.facts.names["Rooms"][value] if value >= 0 else None


def _edited(change: str) -> EttlError:
    cure = "make the same change to original.fet, in FET"
    return error(
        "format-mismatch", f"the tables differ from original.fet: {change}", None, "", cure
    )


def lock(original: bytes, placed: Sequence[Placement], bearable: Mapping[str, float]) -> str:
    """The FET file, with constraints added that fix each activity. The text is ASCII.

    A soft weight above what is `bearable` for its kind is lowered, so that FET can break it.
    """
    root = ElementTree.fromstring(original)
    lower_weights(root, bearable)
    times = [
        {"Activity_Id": str(each.activity), "Preferred_Day": each.day, "Preferred_Hour": each.hour}
        for each in placed
    ]
    rooms = [
        {"Activity_Id": str(each.activity), "Room": each.room}
        for each in placed
        if each.room is not None
    ]
    _add(root, "Time_Constraints_List", "ConstraintActivityPreferredStartingTime", times)
    _add(root, "Space_Constraints_List", "ConstraintActivityPreferredRoom", rooms)
    ElementTree.indent(root, "\t")
    text = ElementTree.tostring(root, "us-ascii", short_empty_elements=False).decode()
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}'


def _add(root: ElementTree.Element, list_tag: str, tag: str, locks: list[dict[str, str]]) -> None:
    """Adds those that the file does not have already, since FET warns of repeats."""
    if not locks:
        return
    if (section := root.find(list_tag)) is None:
        section = ElementTree.SubElement(root, list_tag)
    present = {
        tuple(each.findtext(part) for part in locks[0])
        for each in section.findall(tag)
        if each.findtext("Weight_Percentage") == "100" and each.findtext("Active", "true") == "true"
    }
    for parts in locks:
        if tuple(parts.values()) not in present:
            entry = ElementTree.SubElement(section, tag)
            rest = {"Permanently_Locked": "false", "Active": "true", "Comments": ""}
            for name, text in {"Weight_Percentage": "100", **parts, **rest}.items():
                ElementTree.SubElement(entry, name).text = text
