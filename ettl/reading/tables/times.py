"""Settles what only a whole column says about its times: which end, and which half of the day."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from ettl.data.clock import Clock, Period, names_an_end, read_period
from ettl.data.facts import WEEKDAYS, Facts
from ettl.data.ranges import weekdays_in
from ettl.data.scalars import plain_text, split_zone
from ettl.data.spelling import fold, quote
from ettl.data.tables.cells import Cells
from ettl.diagnostics import Diagnostic, Label, error
from ettl.reading.expressions import scalar_of
from ettl.typecheck.program import Column
from ettl.typecheck.types import DATE, MOMENT, TIME, WEEKDAY

_LENGTH = re.compile(r"length|duration|hours|minutes")
_NOON = 12 * 60


def settle_times(
    columns: Sequence[Column], found: Mapping[str, Cells], remarks: list[Diagnostic]
) -> dict[str, Cells]:
    """The cells of each column, cut down to the part that the column's type asks for."""
    settled = dict(found)
    timed = [each for each in columns if each.name in found and each.type in (TIME, MOMENT)]
    bounds = [each for each in timed if names_an_end(each.name) is not None]
    for column in timed:
        cells = found[column.name]
        if _LENGTH.search(fold(column.name)):
            continue
        # A start and an end are on one clock, so each is evidence for the other.
        peers = [found[each.name] for each in (bounds if column in bounds else [column])]
        end = _takes_end(column, timed, found)
        settled[column.name] = settle_clock(cells, remarks, end, column.type == MOMENT, peers)
        remarks += _mixed_zones(cells)
    for column in columns:
        if column.name in found and scalar_of(column.type) in (DATE, WEEKDAY):
            settled[column.name] = _days(found[column.name], scalar_of(column.type) == WEEKDAY)
    return settled


def is_compound(cells: Cells) -> bool:
    """Whether some cell holds both ends of a period, or weekdays and a time."""
    return any(each.end or weekdays_in(each.day) for each in _periods(cells).values())


def _periods(cells: Cells) -> dict[str, Period]:
    return {text: period for text in cells.distinct[0] if (period := read_period(text))}


def _takes_end(column: Column, timed: Sequence[Column], found: Mapping[str, Cells]) -> bool:
    """Whether a column takes the end of `9:00-10:50`. Its name decides, or else its order."""
    cells = found[column.name]
    periods = _periods(cells)
    ranged = next((text for text, period in periods.items() if period.end), None)
    if ranged is None:
        return False
    sharing = [each for each in timed if each.header == column.header]
    end = names_an_end(column.name)
    if end is None and len(sharing) == 2:
        other = names_an_end(sharing[sharing[0] == column].name)
        end = sharing[1] == column if other is None else not other
    if end is None:
        raise error(
            "ambiguous-time",
            f"{quote(ranged)} has a start and an end, and {column.name} could be either",
            cells.place(cells.texts().index(ranged)),
            "",
            f"declare `start: time from {quote(column.header)}`, and `end` in the same way",
        )
    if end and (single := next((text for text in periods if not periods[text].end), None)):
        place = cells.place(cells.texts().index(single))
        raise error("bad-time", f"{quote(single)} has no end", place, "", "write it as 9:00-10:50")
    return end


def settle_clock(
    cells: Cells,
    remarks: list[Diagnostic],
    end: bool = False,
    dated: bool = False,
    peers: Sequence[Cells] = (),
) -> Cells:
    """Takes one end of each period, and moves `1:00` to the afternoon if the column says so."""
    periods = _periods(cells)
    clocks = {text: (each.end if end else None) or each.start for text, each in periods.items()}
    around = [
        clock
        for peer in peers or [cells]
        for period in _periods(peer).values()
        for clock in filter(None, (period.start, period.end))
    ]
    doubtful, moved = _afternoons(cells, clocks, around)
    if doubtful:
        remarks.append(_afternoon_warning(cells, clocks, doubtful, moved))

    def spell(text: str) -> str:
        period, shift = periods.get(text), _NOON * (moved and text in doubtful)
        if period is None or not (shift or period.end or weekdays_in(period.day)):
            return text
        time = Facts().spell(clocks[text].minutes + shift, TIME)
        return f"{period.day} {time}" if dated else time

    return cells.rewritten(spell)


def _afternoons(
    cells: Cells, clocks: Mapping[str, Clock], around: Sequence[Clock]
) -> tuple[set[str], bool]:
    """The texts that may be on a 12-hour clock, and whether that is sure enough to act on."""
    small = {text for text, each in clocks.items() if each.bare and 60 <= each.minutes < 360}
    hours = {each.minutes // 60 for each in around if each.bare}
    # Those who work through the night mean what they write.
    if hours & {0, 22, 23, 24}:
        return set(), False
    long_clock = any(hour > 12 for hour in hours)
    if long_clock:
        return {text for text in small if not clocks[text].padded}, False
    after_noon = False
    for before, text in pairwise(cells.texts() if small else ()):
        after_noon |= text in small and before in clocks and clocks[before].minutes >= 660
        # 6:00 and 7:00 are in the evening only if they run on from the afternoon.
        if before in small and text in clocks and clocks[text].bare:
            step = clocks[text].minutes - clocks[before].minutes
            if 0 < step <= 120 and clocks[text].minutes < 480:
                small.add(text)
    if not any(each.minutes >= 480 for each in around):
        return set(), False
    return small, after_noon or not any(clocks[text].padded for text in small)


def _afternoon_warning(
    cells: Cells, clocks: Mapping[str, Clock], doubtful: set[str], moved: bool
) -> Diagnostic:
    number, text = next(each for each in enumerate(cells.texts()) if each[1] in doubtful)
    night, day = (Facts().spell(clocks[text].minutes + each, TIME) for each in (0, _NOON))
    taken = f"{day}, in the afternoon" if moved else f"{night}, at night"
    more = f", and {len(doubtful) - 1:,} more times likewise" if len(doubtful) > 1 else ""
    return Diagnostic(
        "ambiguous-time",
        f"{quote(text)} has no am or pm, and was read as {taken}{more}",
        (Label(cells.place(number)),),
        (f"to be sure, write {day}, or {night.lstrip('0')} am",),
        "warning",
    )


def _days(cells: Cells, weekdays: bool) -> Cells:
    """Leaves out the times after a day. A lone T is Tuesday where Thursday has another name."""
    periods = _periods(cells)
    cells = cells.rewritten(lambda text: periods[text].day or text if text in periods else text)
    if not weekdays:
        return cells
    texts = set(map(fold, cells.distinct[0]))
    letters = {"m", "w", "r", "f", "u"} | ({"t"} if texts & {"r", "th"} else set())
    return cells.rewritten(
        lambda text: WEEKDAYS[(weekdays_in(text) or [0])[0]] if fold(text) in letters else text
    )


def _mixed_zones(cells: Cells) -> Iterator[Diagnostic]:
    """A warning for a column with several time zones, since times are read as they are written."""
    zones = {text: zone for text in cells.distinct[0] if (zone := split_zone(plain_text(text))[1])}
    first = next(iter(zones), "")
    for text, zone in zones.items():
        if not _one_place(zones[first], zone, dated=len(text) > 16):
            yield Diagnostic(
                "mixed-zones",
                f"{quote(first)} and {quote(text)} are in different time zones",
                (
                    Label(
                        cells.place(cells.texts().index(text)), "the zone is not taken into account"
                    ),
                ),
                ("write every time in the zone of the timetable",),
                "warning",
            )
            return


def _one_place(first: str, second: str, dated: bool) -> bool:
    """Whether two zones are the same, or one place's winter and summer time."""
    names = [re.sub(r"^(z|utc|gmt|bst)$", "+00", each) for each in (first, second)]
    hours = [re.search(r"[+-]\d\d?", each) for each in names]
    if hours[0] and hours[1]:
        return abs(int(hours[0][0]) - int(hours[1][0])) <= dated
    return len({re.sub(r"[sd]?[tz]$", "", each) for each in names}) == 1
