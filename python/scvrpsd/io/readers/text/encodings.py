"""Detects the encoding of a text file and decodes it, reporting any guess."""

import codecs
import re
from functools import partial

from scvrpsd.io.files.places import PathLike, fault, shown, warn_at
from scvrpsd.model.errors import InputError

_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
# The code pages in which Windows saves CSV outside western Europe and the Americas.
_CODE_PAGES = [
    *("cp1251", "gb18030", "cp932", "cp949", "cp950", "cp1250"),
    *("cp1254", "cp1253", "cp1255", "cp1256", "cp874", "cp1257"),
]
# The letters of each language of the Latin code pages, which statistics cannot tell apart.
_ALPHABETS = {
    "cp1252": ["äöüß", "àâçéèêëîïôùûœ", "áéíóúñü", "áàâãçéêíóôõú", "åäöæøé", "áðéíóúýþæö"],
    "cp1250": ["ąćęłńóśźż", "áčďéěíňóřšťúůýžäĺľôŕ", "áéíóöőúüű", "ăâîşţ", "čćđšž"],
    "cp1254": ["çğıöşüâ"],
    "cp1257": ["ąčęėįšųūž", "āčēģīķļņšūž", "äöõüšž"],
}
_LETTERS = "À-ÏÑ-ÖØ-Üß-ïñ-öø-üÿŒœŠšŽž"
_SIGNS = "\xa0°ºª€£§±µ²·«»´\u2018\u2019\u201c\u201d\u2013\u2014\u2026"  # noqa: RUF001
# In Windows-1252, other scripts show as odd characters, or as accented letters side by side.
_FOREIGN = re.compile(
    rf"[^\0-\x7f{_LETTERS}{_SIGNS}](?<!m³)|[{_LETTERS}]{{3}}|(?<![A-Za-z])[{_LETTERS}{_SIGNS}]{{2}}(?![A-Za-z])"
)
_STRAY = re.compile("[\udc80-\udcff]")


def decode(path: PathLike, data: bytes, encoding: str | None) -> tuple[str, str | None]:
    """Returns the text, and its encoding if guessed. A byte-order mark overrides `encoding`."""
    known = next(
        (name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)),
        encoding or _detect_utf16(data),
    )
    try:
        return data.decode(known or "utf-8"), None
    except LookupError:
        raise InputError(
            f"unknown encoding {encoding!r}: try utf-8, cp1251, gbk or shift_jis"
        ) from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        if known not in (None, "utf-8") or encoding:
            raise fault(path, f"the text is not {known}", line) from None
    text = data.decode(errors="surrogateescape")
    strays = len(_STRAY.findall(text))
    # Other encodings seldom form valid UTF-8, so mostly valid text is UTF-8 with stray bytes.
    if known or len(text) - len(text.encode("ascii", "ignore")) >= 2 * strays:
        cause = "the text is UTF-8 but for a stray byte, which is read as Windows-1252 (--encoding)"
        warn_at(path, cause, line)
        return _STRAY.sub(
            lambda stray: bytes([ord(stray[0]) & 255]).decode("cp1252", "replace"), text
        ), "UTF-8"
    western = data.decode("cp1252", "replace")
    start = data[: 2**16]
    # Latvian and Lithuanian decode to western letters, but not to those of a single language.
    baltic = _foreign_letters(start, "cp1257") == 0 and _foreign_letters(start, "cp1252") > 1
    if not (baltic or _FOREIGN.search(western)):
        return western, "Windows-1252"
    return _guess(path, data, line)


def _detect_utf16(data: bytes) -> str | None:
    """Detects UTF-16 without a byte-order mark, by the zero byte in each ASCII character."""
    start = data[:400]
    even, odd = start[::2].count(0), start[1::2].count(0)
    return ("utf-16-be" if even > odd else "utf-16-le") if max(even, odd) > len(start) / 8 else None


def _foreign_letters(sample: bytes, encoding: str) -> int:
    """Counts the letters of `sample` that the best-fitting language of `encoding` lacks."""
    letters = [each for each in sample.decode(encoding, "replace").lower() if not each.isascii()]
    counts = (sum(each not in own for each in letters) for own in _ALPHABETS.get(encoding, ()))
    return min(counts, default=len(sample))


def _guess(path: PathLike, data: bytes, line: int) -> tuple[str, str]:
    """Guesses a code page statistically, and warns. `line` has the first byte that is not UTF-8."""
    from charset_normalizer import from_bytes

    # Sample only the words with non-ASCII bytes, since numbers would dilute the statistics.
    words = (word for word in re.split(rb"[\0-\x2f:;]", data[: 2**20]) if not word.isascii())
    sample = b" ".join([*dict.fromkeys(words)][:2000])
    matches = from_bytes(sample, cp_isolation=[*_CODE_PAGES, "cp1252"], threshold=0.5)
    names = [*(match.encoding for match in matches), "cp1252"]
    if names[0] in _ALPHABETS:
        names = sorted(
            {**dict.fromkeys(names), **_ALPHABETS}, key=partial(_foreign_letters, sample)
        )
    for name in names:
        try:
            text = data.decode(name)
        except UnicodeError:
            continue
        example = shown(sample.decode(name, "replace"))
        cause = (
            f"the encoding is guessed to be {name}, which gives {example}: "
            "if that is garbled, give --encoding"
        )
        warn_at(path, cause, line)
        return text, name
    raise fault(path, "the text is not UTF-8: save it as that, or give --encoding", line)
