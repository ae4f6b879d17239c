"""From bytes to text: byte-order marks, UTF-16, UTF-8 and the legacy code pages."""

import codecs
import re
import unicodedata
from collections.abc import Callable

from ettl.data.spelling import fold, quote
from ettl.diagnostics import Cell, Diagnostic, EttlError, Label, error

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_WESTERN = ("àâæçéèêëîïôœùûü", "äöüßé", "áéíóúñüçãõâêôà", "àèéìòùïüç", "åäöæøé")
_CZECH_AND_SLOVAK = ("áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž")
# The accented letters of each language that a code page serves, the commonest pages first.
_ALPHABETS = {
    "cp1252": _WESTERN,
    "cp1250": ("ąćęłńóśźż", *_CZECH_AND_SLOVAK, "áéíóöőúüű", "čćđšž", "ăâîşţ"),
    "cp1254": ("çğıöşüâîİ", *_WESTERN),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž"),
    # Western again, for Icelandic, which shares its bytes with the commoner Turkish.
    "windows-1252": ("áðéíóúýþæö",),
    "iso8859-2": ("ąćęłńóśźż", *_CZECH_AND_SLOVAK),
    "mac-roman": _WESTERN,
    "cp850": _WESTERN,
}
# The commonest letters of the other scripts. A few names are too little for a general detector.
_COMMON = {
    "cp1251": "оеаинтсрвлкмія",
    "cp1256": "اليمونرتبةعدسحه",
    "cp1253": "αοιετνηρσκμςάίή",
    "cp1255": "יוהלמארתבשנ",
    "cp874": "านรอกเงมยลวิั่้",
    "koi8-r": "оеаинтсрвлкмя",
    "cp866": "оеаинтсрвлкмя",
}
_WIDE = ("gb18030", "cp932", "cp949", "cp950")
_HANGUL = (
    "이다의는에을하가고지기사한로서리대자수정시인도아어일상전부주성제국장화과원경동문학공관교"
    "계구소방생신연영유조중실강물법회미민보산선세식심역용우위재진체치통행현호김박최준희"
)
_SAVE = 'save the file as "CSV UTF-8"'
_WORD = re.compile(r"[^\W\d_]+")


def foreign_words(text: str) -> set[str]:
    """The words that tell one code page from another."""
    words = () if text.isascii() else set(_WORD.findall(text))
    return {fold(word) for word in words if not word.isascii()}


def decode_unicode(raw: bytes) -> str:
    """Raises UnicodeDecodeError for a file in no Unicode encoding."""
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return raw.decode(encoding)
    even, odd = raw[:4096:2].count(0), raw[1:4096:2].count(0)
    if max(even, odd) > min(len(raw), 4096) // 16 + 3 * min(even, odd):
        return raw.decode("utf-16-le" if odd > even else "utf-16-be")
    return raw.decode("utf-8")


def decode(raw: bytes, file: str, known: Callable[[], set[str]]) -> tuple[str, Diagnostic | None]:
    """The text, with a warning unless the `known` words rule out every other reading."""
    warning = None
    try:
        text = decode_unicode(raw)
    except UnicodeDecodeError as fault:
        if fault.encoding != "utf-8" or _mostly_utf8(raw):
            raise _unreadable(file, raw.count(b"\n", 0, fault.start) + 1) from None
        text, warning = _decode_legacy(raw, file, known(), fault.start)
    text = text.rstrip("\0\x1a")
    # Fixed-width exports pad a cell with NUL. Anywhere else it is the sign of a binary file.
    if "\0" in text and "\0" in (text := re.sub(r'(?<!\0)\0++(?=[,;\t\r\n"])', "", text)):
        raise _unreadable(file, text.count("\n", 0, text.index("\0")) + 1)
    return text, warning


def _mostly_utf8(raw: bytes) -> bool:
    """Whether this is UTF-8 with some damage, which no code page would read rightly."""
    text = raw.decode("utf-8", "replace")
    bad = text.count("\ufffd")
    good = len(text) - len(text.encode("ascii", "ignore")) - bad
    return raw.startswith(codecs.BOM_UTF8) or good > 2 * bad


def _unreadable(file: str, row: int) -> EttlError:
    message = f"{file} is damaged, mixes encodings, or is not a table"
    return error("bad-encoding", message, Cell(file, row), "this row is not text", _SAVE)


def _decode_legacy(
    raw: bytes, file: str, known: set[str], first: int
) -> tuple[str, Diagnostic | None]:
    fields = dict.fromkeys(re.split(rb"[\r\n,;\t]+", raw[first - min(first, 200) :][:1_000_000]))
    telling = b"\n".join([field for field in fields if not field.isascii()][:300])
    readings = {}
    for page in (*_ALPHABETS, *_COMMON, *_WIDE):
        try:
            readings[page] = codecs.getincrementaldecoder(page)().decode(telling)
        except UnicodeDecodeError:
            continue
    confirmed = {page: len(foreign_words(text) & known) for page, text in readings.items()}
    page = max(readings, key=lambda page: (confirmed[page], _likelihood(page, readings[page])))
    try:
        text = raw.decode(page)
    except UnicodeDecodeError as fault:
        raise _unreadable(file, raw.count(b"\n", 0, fault.start) + 1) from None
    if not foreign_words(readings[page]):
        return text, None
    # A known word rules out only the code pages that spell it in another way.
    rivals = [each for each in readings if confirmed[each] == confirmed[page] > 0]
    doubts = [each for rival in rivals if (each := _first_difference(raw, text, rival))]
    if rivals and not doubts:
        return text, None
    unsure = next(line for line in readings[page].split("\n") if not line.isascii())
    row, hint = min(doubts, default=(raw.count(b"\n", 0, first) + 1, quote(unsure)))
    return text, Diagnostic(
        "guessed-encoding",
        f"{file} does not say its encoding, and was read as {page}",
        (Label(Cell(file, row), f"this gives {hint}"),),
        (f"if that is misspelt, or to be rid of this warning, {_SAVE}",),
        "warning",
    )


def _first_difference(raw: bytes, text: str, page: str) -> tuple[int, str] | None:
    """The first row in which another code page gives other letters, and both spellings."""
    try:
        other = raw.decode(page)
    except UnicodeDecodeError:
        return None
    rows = zip(text.split("\n"), other.split("\n"), strict=False) if other != text else ()
    for row, (ours, theirs) in enumerate(rows, 1):
        if ours != theirs:
            cells = zip(*(re.split("[,;\t]", each) for each in (ours, theirs)), strict=False)
            ours, theirs = next((pair for pair in cells if pair[0] != pair[1]), (ours, theirs))
            return row, f"{quote(ours)}, where {page} gives {quote(theirs)}"
    return None


def _likelihood(page: str, text: str) -> float:
    """From 0 to 1: how much this reading looks like a language that the code page serves."""
    # Punctuation counts only where it does not belong, which is within a word.
    text = re.sub(r"[\xa0–—’‘“”…]|(?<![^\W\d_])[€£°§·«»]+(?![^\W\d_])", " ", text)
    letters = [letter for letter in text if not letter.isascii()]
    if not letters:
        return 1
    words = [word for word in _WORD.findall(text) if not word.isascii()]
    odd = sum(len(word) for word in words if not _well_formed(page, word))
    formed = 1 - odd / max(1, sum(map(len, words)))
    if page in _ALPHABETS:
        # A staff list mixes languages, but each name keeps to one.
        names = ["".join(each for each in line if not each.isascii()) for line in text.split("\n")]
        apart = sum(_best_alphabet(page, name) for name in names)
        return formed * (4 * apart + _best_alphabet(page, "".join(letters))) / (5 * len(letters))
    if page in _COMMON:
        common = sum(letter.lower() in _COMMON[page] for letter in letters) / len(letters)
        spelt = sum(unicodedata.category(letter)[0] in "LM" for letter in letters) / len(letters)
        return formed * spelt**2 * (0.3 + 0.7 * common)
    return formed * sum(_everyday(page, letter) for letter in letters) / len(letters)


def _best_alphabet(page: str, letters: str) -> int:
    """The most of these letters that one language of the code page has."""
    return max(
        sum(letter in alphabet or letter.lower() in alphabet for letter in letters)
        for alphabet in _ALPHABETS[page]
    )


def _well_formed(page: str, word: str) -> bool:
    plain = sum(letter.isascii() for letter in word)
    if page in _WIDE:
        return not re.search("[a-z]", word)
    if word[1:] != word[1:].lower() and not word.isupper():
        return False
    if page in _ALPHABETS:
        return 3 * plain >= len(word) - 1
    return not plain and not re.search("[ךםןףץςة].", word)


def _everyday(page: str, letter: str) -> float:
    """From 0 to 1: whether a letter lies in the code page's block of everyday characters."""
    code = int.from_bytes(letter.encode(page, "replace"))
    match page:
        case "cp949" if 0xB0A1 <= code <= 0xC8FE and code & 0xFF > 0xA0:
            # Hangul's block lies within that of Chinese, so only common syllables tell.
            return 1 if letter in _HANGUL else 0.85
        case "gb18030" if 0xB0A1 <= code <= 0xD7F9 and code & 0xFF > 0xA0:
            return 0.95
        case "cp932" if 0x8140 <= code <= 0x9872:
            return 0.94
        case "cp950" if 0xA440 <= code <= 0xC67E:
            return 0.93
    return 0
