"""From the text of one cell to a value of a type."""

import re
from collections import defaultdict
from contextlib import suppress
from functools import cached_property
from itertools import chain, combinations, islice, pairwise

from ettl.data import scalars
from ettl.data.clock import read_period
from ettl.data.escaping import split_list, unescape
from ettl.data.facts import WEEKDAYS, Facts
from ettl.data.ranges import DASH, LONGEST_RANGE, numbers_in, weekdays_in
from ettl.data.scalars import DateOrder, Misread
from ettl.data.spelling import fold, fold_code, quote
from ettl.diagnostics.suggest import listing
from ettl.typecheck.types import DATE, INT, MOMENT, TIME, WEEKDAY, Member, Plain, Scalar, in_week

# Beside semicolons and line ends, what people put between the members in one cell.
LOOSE_SEPARATORS = ("[,，、،]", r"\|", " ")
_CALENDAR = ("date", "time", "moment", "weekday")


def unpadded(text: str) -> str | None:
    """The number that a spreadsheet would make of a key such as 007."""
    found = re.fullmatch(r"(\d+)(\.0+)?", text)
    return found and (found[1].lstrip("0") or "0")


class Names:
    """Finds the members of one set by their spelling."""

    def __init__(self, set: str, names: list[str], parts: tuple[Scalar, ...] = ()) -> None:
        self.set, self.names, self._parts = set, names, parts

    @cached_property
    def exact(self) -> dict[str, int]:
        return dict(zip(self.names, range(len(self.names)), strict=True))

    @cached_property
    def _folded(self) -> dict[str, list[int]]:
        found = defaultdict(list)
        for number, name in enumerate(self.names):
            found[fold(name)].append(number)
        return found

    @cached_property
    def _codes(self) -> dict[str, list[int]]:
        """The members by their codes. Others may write the parts of a key with anything between."""
        found = defaultdict(list)
        for number, name in enumerate(self.names):
            joints = ("", " ", "-", ".", "_", "/", ":") if len(self._parts) > 1 else (" ",)
            for code in {fold_code(name.replace(" ", joint)) for joint in joints}:
                found[code].append(number)
        return found

    @cached_property
    def weekdays(self) -> dict[int, str]:
        """The member for each day, if the members are days of the week."""
        days = [weekdays_in(name) or [] for name in self.names[:8]]
        named = {each[0]: name for each, name in zip(days, self.names, strict=False) if each}
        single = all(len(each) == 1 for each in days)
        return named if single and len(named) == len(self.names) else {}

    @cached_property
    def _numeric(self) -> dict[str | None, str]:
        return {number: name for name in self.names if (number := unpadded(name))}

    def find(self, text: str, order: DateOrder = None) -> int:
        if text in self.exact:
            return self.exact[text]
        found = self._folded.get(fold(text)) or self._folded.get(fold(unescape(text)))
        found = found or self._respelt(text, order) or self._codes.get(fold_code(text), [])
        if len(found) == 1:
            return found[0]
        if found:
            choices = listing(quote(self.names[each]) for each in found)
            raise Misread("ambiguous-member", f"could be any of {choices}", "spell it exactly")
        if (name := self._numeric.get(unpadded(text))) is None:
            raise Misread("unknown-member", f"is not in {self.set}")
        if text.partition(".")[0] == name:
            return self.exact[name]
        raise Misread(
            "ambiguous-member",
            f"is not in {self.set}, but {quote(name)} is",
            "keys are text, and a spreadsheet drops leading zeros from numbers: format both "
            "columns as text, and spell the key alike in both",
        )

    def _respelt(self, text: str, order: DateOrder) -> list[int]:
        """A key with a date or a time in it, written another way."""
        if not any(isinstance(part, Plain) and part.kind in _CALENDAR for part in self._parts):
            return []
        if self._parts == (DATE, TIME):
            # A spreadsheet makes one number of the two.
            with suppress(Misread):
                text = spell_key(text, MOMENT, order) if re.fullmatch(r"[\d.,]+", text) else text
        words = re.sub(r"(?<=\d)T(?=\d)", " ", text).split()
        doubt = None
        for cuts in islice(combinations(range(1, len(words)), len(self._parts) - 1), 200):
            pieces = [" ".join(words[a:b]) for a, b in pairwise((0, *cuts, len(words)))]
            try:
                spelt = [spell_key(*each, order) for each in zip(pieces, self._parts, strict=True)]
            except Misread as fault:
                doubt = fault if fault.code == "ambiguous-date" else doubt
                continue
            if found := self._folded.get(fold(" ".join(spelt))):
                return found
            # Where the set has no such time at night, 1:00 is in the afternoon.
            later = re.sub(r"\b0([1-7]):", lambda hour: f"{int(hour[1]) + 12}:", " ".join(spelt))
            if not re.search(r"\d ?a\.?m", fold(text)) and (found := self._folded.get(fold(later))):
                return found
        if doubt is None:
            return []
        # The set settles the date when it holds only one of the two readings.
        either = {*self._respelt(text, "day"), *self._respelt(text, "month")}
        if len(either) > 1:
            raise doubt
        return list(either)


def read_plain(text: str, kind: str, order: DateOrder) -> int:
    match kind:
        case "int":
            return scalars.read_int(text)
        case "bool":
            return scalars.read_bool(text)
        case "date":
            return scalars.read_date(text, order)
        case "moment":
            return scalars.read_moment(text, order)
        case "time":
            return scalars.read_time(text)
    return scalars.read_weekday(text)


def spell_key(text: str, type: Scalar, order: DateOrder) -> str:
    """The standard spelling of a key. Dates and times get one form, and 007 keeps its zeros."""
    if isinstance(type, Plain) and (
        type.kind in _CALENDAR or (type.kind == "int" and not text.isdecimal())
    ):
        if type in (TIME, MOMENT) and (period := read_period(text)) and period.end:
            text = f"{period.day} {Facts().spell(period.start.minutes, TIME)}".strip()
        return Facts().spell(read_plain(text, type.kind, order), type)
    return text


class Reader:
    """Reads values against the sets that `facts` holds so far."""

    def __init__(self, facts: Facts) -> None:
        self.facts = facts
        self._names: dict[str, Names] = {}
        self._sets: dict[str, frozenset[int]] = {}

    @cached_property
    def _texts(self) -> dict[str, int]:
        return {text: number for number, text in enumerate(self.facts.texts)}

    def names(self, set: str) -> Names:
        if set not in self._names:
            self._names[set] = Names(set, self.facts.names[set], self.facts.key_types.get(set, ()))
        return self._names[set]

    def value(
        self, text: str, type: Scalar, within: str | None = None, order: DateOrder = None
    ) -> int:
        """Raises Misread unless the text is of this type, and in the set `within`."""
        if isinstance(type, Member):
            value = self.names(type.set).find(text, order)
            if within == type.set:
                return value
        elif type.kind != "text":
            value = read_plain(text, type.kind, order)
            value = in_week(value, self.facts.first_day) if type == WEEKDAY else value
        else:
            value = self._texts.get(text, -1)
        if within is not None:
            if within not in self._sets:
                self._sets[within] = frozenset(self.facts.sets[within].tolist())
            # Where the set has no such time at night, 1:00 is in the afternoon.
            if type == TIME and value not in self._sets[within] and 60 <= value < 480:
                value += 0 if "a" in text.lower() else 720
            if value not in self._sets[within]:
                raise Misread("unknown-member", f"is not in {within}")
        return value

    def split(
        self, text: str, type: Scalar, order: DateOrder = None, whole_first: bool = False
    ) -> list[str]:
        """The members that a cell lists. A name may hold a separator, so the set has its say."""

        def known(piece: str) -> bool:
            with suppress(Misread):
                self.value(piece, type, None, order)
                return True
            return False

        def expand(piece: str) -> list[str]:
            return [piece] if known(piece) else self._shorthand(piece, type, order) or [piece]

        def usable(piece: str) -> bool:
            return known(expand(piece)[0])

        if whole_first and known(text):
            return [text]
        pieces = split_list(text)
        if type == INT:
            pieces = [re.sub(rf"(?<=\d){DASH}(?=\d)", "-", _spaced_signs(each)) for each in pieces]
        if type == INT and not whole_first and not re.search(r",\d{3}", text):
            pieces = [part for piece in pieces for part in split_loosely(piece, "[, ]")]
        elif not all(map(usable, pieces)):
            if known(text):
                return [text]
            for separator in (*LOOSE_SEPARATORS, "/"):
                finer = [part for piece in pieces for part in split_loosely(piece, separator)]
                # Known parts with one stranger among them are a list with a typo.
                enough = all if separator in " /" else any
                if len(finer) > len(pieces) and enough(map(usable, finer)):
                    if separator != "/" or isinstance(type, Member):
                        pieces = finer
                    break
        values = list(
            islice(chain.from_iterable(map(expand, pieces)), 10 * LONGEST_RANGE + len(pieces))
        )
        # Ranges that come to more than any list of weeks stay as they are, and are refused.
        return values if len(values) < 10 * LONGEST_RANGE + len(pieces) else pieces

    def _shorthand(self, text: str, type: Scalar, order: DateOrder) -> list[str]:
        """The values that a range, or a run of weekdays, stands for."""
        if type == WEEKDAY:
            return [WEEKDAYS[day] for day in weekdays_in(text) or ()]
        if type == DATE and len(ends := re.split(r" ?(?:[–—]|\.\.) ?| - | to ", text)) == 2:
            with suppress(Misread):
                first, last = (scalars.read_date(each, order) for each in ends)
                dates = range(first, last + 1) if last - first < LONGEST_RANGE else ()
                return [self.facts.spell(each, DATE) for each in dates]
        if isinstance(type, Member) and (named := self.names(type.set).weekdays):
            return [named.get(day, WEEKDAYS[day]) for day in weekdays_in(text) or ()]
        if type == INT or isinstance(type, Member):
            return numbers_in(text) or []
        return []


def _spaced_signs(text: str) -> str:
    """Puts a comma into `1 -2`, where the minus is a sign and not the dash of a range."""
    return re.sub(r"(?<=\d) -(?=\d)", ", -", text)


def split_loosely(text: str, separator: str) -> list[str]:
    return [part.strip() for part in re.split(separator, text) if part.strip()]
