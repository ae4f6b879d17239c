"""Cells that hold more than one time of day, and lengths of time."""

import re
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal

from ettl.data.ranges import weekdays_in
from ettl.data.scalars import Misread, is_date, plain_text, read_int, read_time, split_zone
from ettl.typecheck.program import Unit

_CLOCK = (
    r"(?:\d\d?(?:[:.h]\d\d(?::\d\d)?)?|\d{3,4}|noon|midday|midnight)"
    r"(?: ?(?:[ap]\.?m\.?|[ap]|hrs|h|uhr))?"
)
_TIMES = re.compile(rf"({_CLOCK})(?: ?(?:--?|—|~|〜|to|until|till|bis|à) ?({_CLOCK}))?")
_AFTER_DAY = re.compile(r"[ ,]+(?:at |from )?(?=\w)|(?<=\d{4}-\d\d-\d\d)t")
_MERIDIEM = re.compile(r"[\d ][ap]\.?(?:m\.?)?$|^[a-z]")
_START = re.compile(r"start|begin|open|earliest|first|from|since")
_END = re.compile(r"(?<![a-z])(?:end|to(?![a-z])|till)|ends?$|finish|stop|clos|latest|last|until")
_NUMBER = r"(\d+(?:[.,]\d+)?|[.,]\d+)"
_WITH_UNITS = re.compile(
    rf"(?:{_NUMBER} ?(?:hours?|hrs?|h|std)\.?)?,? ?(?:(\d+) ?(minutes?|mins?|m|')?\.?)?"
)


@dataclass(frozen=True)
class Clock:
    """A time as it was written. It is `bare` when no am or pm says which half of the day it is."""

    minutes: int
    bare: bool
    padded: bool


@dataclass(frozen=True)
class Period:
    """`day` is the date or the weekdays that stood before the times, if any did."""

    day: str
    start: Clock
    end: Clock | None


def names_an_end(name: str) -> bool | None:
    """True for a column's name such as `end`, False for one such as `start`, and otherwise None."""
    words = name.lower().replace("_", " ")
    return False if _START.search(words) else True if _END.search(words) else None


def read_period(text: str) -> Period | None:
    """Reads `9:00`, `9-11am`, `MWF 9:00-9:50` or `2027-01-11 12:00 to 14:00`."""
    plain, _ = split_zone(plain_text(text))
    cuts = [(0, 0), *(each.span() for each in _AFTER_DAY.finditer(plain))]
    for stop, start in cuts:
        times, day = _TIMES.fullmatch(plain, start), plain[:stop]
        if times and (not day or is_date(day) or weekdays_in(day)):
            with suppress(Misread):
                first, last = times[1], times[2]
                return (
                    Period(day, *_ends(first, last)) if last else Period(day, _clock(first), None)
                )
    return None


def _clock(text: str) -> Clock:
    return Clock(read_time(text), not _MERIDIEM.search(text), text.startswith("0"))


def _ends(first: str, last: str) -> tuple[Clock, Clock]:
    """The start and the end of a period. One may settle the other's am or pm, as in `1-3pm`."""
    start, end = _clock(first), _clock(last)
    if start.bare and not end.bare:
        later = not start.padded and start.minutes + 720 < end.minutes
        start = Clock(start.minutes + 720 * later, False, start.padded)
    elif end.bare and end.minutes < start.minutes < end.minutes + 720 <= 1440:
        end = Clock(end.minutes + 720, False, end.padded)
    return start, end


def read_length(text: str, unit: Unit) -> int:
    """A length in minutes. A number with no unit of its own is in `unit`."""
    plain = plain_text(text).replace("1⁄2", ".5").replace(" .5", ".5")
    if found := re.fullmatch(r"(\d{1,4}):([0-5]\d)(?::00)?(?: ?(?:hours?|hrs?|h))?", plain):
        return 60 * int(found[1]) + int(found[2])
    if re.fullmatch(r"\d(\.\d+)?e[+-]?0?\d", plain):
        plain = f"{Decimal(plain).normalize():f}"
    if re.fullmatch(_NUMBER, plain) and unit == "hours":
        return _hours(plain)
    found = _WITH_UNITS.fullmatch(plain)
    if found and (found[1] or found[3]):
        return read_int(str(_hours(found[1] or "0") + int(found[2] or 0)))
    if (period := read_period(text)) and period.end and ":" in plain:
        return (period.end.minutes - period.start.minutes) % 1440
    if unit == "minutes" and re.fullmatch(r"[\d,. ]+", plain):
        return read_int(plain)
    raise Misread("bad-length", "is not a length of time", "write it as 1:30, 1.5 h or 90 min")


def _hours(number: str) -> int:
    whole, _, part = number.replace(",", ".").partition(".")
    exact = Decimal(f"0{whole}.{part}0") * 60
    if part in ("15", "30", "45"):
        complaint = f"could be {60 * int(whole or 0) + int(part)} or {round(exact)} minutes"
        raise Misread("ambiguous-number", complaint, f"write it with a colon, as {whole}:{part}")
    # 1.33 is how a spreadsheet shows an hour and twenty minutes.
    if abs(exact - round(exact)) > Decimal("0.25"):
        raise Misread("bad-length", "is not a whole number of minutes", "write it as 1:30")
    return read_int(str(round(exact)))
