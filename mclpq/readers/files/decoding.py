"""Bytes to text."""

import codecs
import re

from mclpq.common.errors import InputError
from mclpq.readers.cures import Cure, Remark
from mclpq.readers.files.sources import Upload

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp850", "mac_roman"]
_CODE_PAGES += ["cp932", "gb18030", "cp949", "big5"]
_SAMPLE = 100_000


def decode(file: Upload, encoding: str | None) -> tuple[str, list[Remark]]:
    """The text, with one kind of line end, and a note if its encoding was guessed."""
    data, notes = file.data, []
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if data.startswith(codecs.BOM_UTF8):
        data, encoding = data[3:], None
    chosen = marked or encoding or _unmarked_utf16(data[:1000])
    try:
        text = data.decode(chosen or "utf-8")
    except UnicodeError as error:
        if chosen:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(
                f"{file.name}, row {line}: this is not {chosen} text. Save it as UTF-8, or name its encoding."
            ) from None
        text, guess = _legacy_text(data)
        said = f"The text is not all UTF-8, and was read as {guess}. If names look wrong, it has another encoding."
        notes.append(Remark(said, _other_encodings(data, guess)))
    except (LookupError, ValueError):
        raise InputError(f"No encoding is called '{encoding}'. Use a name such as utf-8 or cp1252.") from None
    sample = text[:_SAMPLE]
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", sample)) > len(sample) / 100 + 1:
        raise InputError(f"{file.name} is not a text file. Export it as CSV, Excel, GeoJSON or GraphML.")
    for old, new in {"\r\r\n": "\n", "\r\n": "\n", "\r": "\n", "\0": "", "\x1a": ""}.items():
        text = text.replace(old, new)
    if not text.isascii():
        text = re.sub("[\ufeff\u200b\ud800-\udfff]", "", text)
    return text, notes


def _other_encodings(data: bytes, guess: str) -> tuple[Cure, ...]:
    usual = {"cp1252": "Western European", "cp1250": "Central European", "cp850": "DOS"}
    fits = [name for name in usual if name != guess and "\ufffd" not in data.decode(name, "replace")]
    return tuple(Cure("encoding", name, f"read it as {usual[name]} text") for name in fits[:1])


def _unmarked_utf16(start: bytes) -> str | None:
    """In UTF-16, every other byte of a digit or separator is zero."""
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) <= len(start) / 4:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _legacy_text(data: bytes) -> tuple[str, str]:
    """Detectors misjudge short Western tables, so one is asked only when cp1252 gives nonsense."""
    escaped = data.decode("utf-8", "surrogateescape")
    stray = "[\udc80-\udcff]"
    if len(re.findall("[\xa0-\u017f]", escaped)) >= len(re.findall(stray, escaped)):
        mended = re.sub(stray, lambda byte: bytes([ord(byte[0]) % 256]).decode("cp1252", "replace"), escaped)
        return mended, "UTF-8 mixed with cp1252"
    western = data.decode("cp1252", "replace")
    if re.search(r"[^\x00-\x7f]{4}|\ufffd|[a-z][‡ƒ‚†ˆ‹›Ÿ£¢¤¡¥¹³¿Æ][a-z]", western[:_SAMPLE]):
        from charset_normalizer import from_bytes

        if best := from_bytes(data, cp_isolation=_CODE_PAGES).best():
            return str(best), best.encoding
    return western, "cp1252"
