"""Turn the bytes of a text file into text, guessing the encoding if the file and the user do not name it."""

import codecs
import re

from mclpq.common.errors import InputError
from mclpq.readers.cures import Cure, Remark
from mclpq.readers.files.sources import Upload

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_ALPHABETIC_CODE_PAGES = ["cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp850", "mac_roman"]
_EAST_ASIAN_CODE_PAGES = ["cp932", "gb18030", "cp949", "big5"]
_USUAL_CODE_PAGES = {"cp1252": "Western European", "cp1250": "Central European", "cp850": "DOS"}

# An XML declaration that names an encoding other than UTF: '<?xml version="1.0" encoding="ISO-8859-1"?>'.
_XML_ENCODING = re.compile(rb"\s*<\?xml[^>]*encoding=.(?!(?i:utf))([\w-]+)")
# Windows declares these encodings, and writes larger ones that include them.
_AS_WINDOWS_WRITES = {"shift_jis": "cp932", "windows-31j": "cp932", "gb2312": "gb18030", "euc-kr": "cp949"}

# How much of a file a guess looks at. More would catch rarer letters, and slow down large files.
_SAMPLE_CHARACTERS = 100_000
_UTF16_SAMPLE_BYTES = 1_000

# What Python puts in place of a byte that an encoding has no letter for.
_UNDECODABLE = "\ufffd"
# A character that text does not have, such as \x02. Tabs, line ends and the separator \x01 are not among them.
_CONTROL_CHARACTER = re.compile(r"[\x02-\x08\x0e-\x19]")
# A byte-order mark inside the text, a zero-width space, or half of a surrogate pair.
_INVISIBLE_CHARACTER = re.compile("[\ufeff\u200b\ud800-\udfff]")
# A Latin letter with an accent, such as é, or a sign such as °.
_ACCENTED_LETTER = re.compile("[\xa0-\u017f]")
# A byte that is not UTF-8, as the error handler 'surrogateescape' keeps it.
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
# What another code page looks like when it is read as cp1252: 'Íèæíèé' or 'Gra‡a'. A sign that separates cells,
# such as ¬, does not count.
_GARBLED_WESTERN = re.compile(r"[^\x00-\x7f¬¦§]{4}|\ufffd|[a-z][‡ƒ‚†ˆ‹›Ÿ£¢¤¡¥¹³¿Æ][a-z]")


def decode(file: Upload, encoding: str | None) -> tuple[str, list[Remark]]:
    """Return the text with newlines as its line ends, and a note if its encoding was guessed.

    A byte-order mark in the file overrules `encoding`.
    """
    data = file.data
    marked = _marked_encoding(data)
    if data.startswith(codecs.BOM_UTF8):
        data = data.removeprefix(codecs.BOM_UTF8)
        encoding = None
    chosen = marked or encoding or _unmarked_utf16(data[:_UTF16_SAMPLE_BYTES])

    notes = []
    try:
        text = data.decode(chosen or "utf-8")
    except UnicodeError as error:
        if chosen:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(
                f"{file.name}, row {line}: this is not {chosen} text. Save it as UTF-8, or name its encoding."
            ) from None

        text, guess = _decode_by_guessing(data)
        message = f"The text is not all UTF-8, and was read as {guess}. If names look wrong, it has another encoding."
        notes.append(Remark(message, _offer_another_encoding(data, guess)))
    except (LookupError, ValueError):
        raise InputError(f"No encoding is called '{encoding}'. Use a name such as utf-8 or cp1252.") from None

    if _is_binary(text):
        raise InputError(f"{file.name} is not a text file. Export it as CSV, Excel, GeoJSON or GraphML.")
    return _clean(text), notes


def declared_encoding(data: bytes) -> str | None:
    """Return the encoding that an XML file declares, or None if that is UTF-8, UTF-16 or none."""
    declaration = _XML_ENCODING.match(data)
    if declaration is None:
        return None
    name = declaration[1].decode()
    return _AS_WINDOWS_WRITES.get(name.lower(), name)


def _marked_encoding(data: bytes) -> str | None:
    """Return UTF-16 or UTF-32 if the data starts with the byte-order mark of one, or else None."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    return None


def _unmarked_utf16(start: bytes) -> str | None:
    """Return the kind of UTF-16 that a file starts in, or None. There, every other byte of a digit is zero."""
    even_zeros = start[::2].count(0)
    odd_zeros = start[1::2].count(0)
    if abs(even_zeros - odd_zeros) <= len(start) / 4:
        return None
    return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"


def _decode_by_guessing(data: bytes) -> tuple[str, str]:
    """Return the text of data that is not valid UTF-8, and the name of the encoding that it was read in.

    Detectors misjudge short Western tables, so one is asked only when cp1252 gives nonsense.
    """
    as_utf8 = data.decode("utf-8", "surrogateescape")
    is_mostly_utf8 = len(_ACCENTED_LETTER.findall(as_utf8)) >= len(_STRAY_BYTE.findall(as_utf8))
    if is_mostly_utf8:
        return _STRAY_BYTE.sub(_stray_byte_as_cp1252, as_utf8), "UTF-8 mixed with cp1252"

    as_western = data.decode("cp1252", "replace")
    if _GARBLED_WESTERN.search(as_western[:_SAMPLE_CHARACTERS]):
        from charset_normalizer import from_bytes

        detected = from_bytes(data, cp_isolation=_ALPHABETIC_CODE_PAGES + _EAST_ASIAN_CODE_PAGES).best()
        if detected:
            return str(detected), detected.encoding
    return as_western, "cp1252"


def _stray_byte_as_cp1252(stray: re.Match[str]) -> str:
    byte = stray[0].encode("utf-8", "surrogateescape")
    return byte.decode("cp1252", "replace")


def _offer_another_encoding(data: bytes, guess: str) -> tuple[Cure, ...]:
    """Return a cure for the first other usual encoding that can read all the data, if there is one."""
    for encoding, description in _USUAL_CODE_PAGES.items():
        if encoding != guess and _UNDECODABLE not in data.decode(encoding, "replace"):
            return (Cure("encoding", encoding, f"read it as {description} text"),)
    return ()


def _is_binary(text: str) -> bool:
    """Return whether more than about one character in a hundred is a control character."""
    sample = text[:_SAMPLE_CHARACTERS]
    return len(_CONTROL_CHARACTER.findall(sample)) > len(sample) / 100 + 1


def _clean(text: str) -> str:
    """Return the text with one kind of line end, and without nulls, DOS's end-of-file mark or invisible characters."""
    for line_end in ("\r\r\n", "\r\n", "\r"):
        text = text.replace(line_end, "\n")
    text = text.replace("\0", "").replace("\x1a", "")
    if not text.isascii():
        text = _INVISIBLE_CHARACTER.sub("", text)
    return text
