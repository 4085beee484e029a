"""The text of a file, in whichever encoding it was saved."""

from __future__ import annotations

import codecs
import re

from methlang.dsl.diagnostics import Diagnostic, MethError

# UTF-32's marks come first, since one begins with a mark of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_SIGNATURES = {
    b"PK\x03\x04": "a workbook or ZIP archive",
    b"\xd0\xcf\x11\xe0": "an older Office file",
    b"%PDF-": "a PDF file",
    b"PAR1\x15": "a Parquet file",
    b"\x1f\x8b": "a gzip archive",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
}
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1259), 874, 932, 949, 950)] + ["gb18030"]
_CONTROL_CHARACTERS = "[\x00-\x08\x0e-\x19\x1c-\x1f]"
# What other alphabets look like when they are read as Windows-1252.
_NOT_WESTERN = r"[À-ÖØ-öø-ÿ]{4}|[^\W\d_][£¥³¹¼½¾¿¯ƒ†‡ˆ˜][^\W\d_]|[\x81\x8d\x8f\x90\x9d]"
_SAMPLE_BYTES = 65_536
_RESAVE = "Save the file again as UTF-8."


def decode(content: bytes, file: str, encoding: str | None = None) -> tuple[str, str]:
    """The text with `\\n` line ends, and the encoding's name in words.

    A byte-order mark wins over `encoding`, which wins over detection.
    """
    for signature, kind in _SIGNATURES.items():
        if content.startswith(signature):
            raise _not_text(file, kind)
    codec = _named_codec(encoding, file) if encoding else None
    if codec in (None, "utf-16", "utf-32"):
        codec = _wide_codec(content[:4096]) or codec
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    codec = marked or codec
    try:
        text = content.decode(codec or "utf-8")
    except UnicodeDecodeError as error:
        if b"\0" in content and not marked:
            raise _not_text(file, "binary data") from None
        if codec or _mostly_utf8(content, error.start):
            line = content[: error.start].decode(codec or "utf-8", "replace").count("\n") + 1
            cause = f"This line is not valid {_in_words(codec or 'utf-8')}, which the file is read as."
            remedy = "Retype the line's accented letters, or save the file again as UTF-8."
            raise MethError(Diagnostic("D102", cause, remedy, place=f"{file}, line {line}")) from None
        codec = _code_page(content, file)
        text = content.decode(codec)
    # DOS programs end a file with Ctrl-Z, and some exports pad it with zero bytes.
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    sample = text[:4096]
    if "\0" in text or (not _is_printable(sample) and _share(_CONTROL_CHARACTERS, sample) > 0.1):
        raise _not_text(file, "binary data")
    if "\r" in text:
        text = text.replace("\r\n", "\n")
    # A file written through two layers that each add a return has `\r\r\n`.
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text, _in_words(codec or "utf-8")


def is_guess(encoding: str) -> bool:
    """Whether an encoding that `decode` found by itself rests only on how often letters occur."""
    return not encoding.startswith("UTF") and encoding != "Windows-1252"


def _is_printable(text: str) -> bool:
    return "".join(text.split()).isprintable()


def _share(pattern: str, text: str) -> float:
    return len(re.findall(pattern, text)) / len(text)


def _not_text(file: str, kind: str) -> MethError:
    remedy = "Give a text file. A spreadsheet saves one as `CSV UTF-8`."
    return MethError(Diagnostic("D101", f"This is {kind}, not text.", remedy, place=file))


def _named_codec(encoding: str, file: str) -> str:
    try:
        name = codecs.lookup(encoding).name
    except (LookupError, ValueError):
        name = ""
    # Python also counts `zlib`, `rot13` and `unicode_escape` as codecs.
    families = ("utf-8", "utf-16", "utf-32", "ascii", "cp", "iso8859", "mac-", "koi8", "gb", "big5", "euc")
    if not name.startswith((*families, "shift_jis")):
        remedy = 'Name one such as `encoding = "cp1252"`, or leave the line out.'
        raise MethError(Diagnostic("D103", f"`{encoding}` is not a text encoding.", remedy, place=file))
    return name.removesuffix("-sig")


def _wide_codec(head: bytes) -> str | None:
    """UTF-16 or UTF-32 with no mark, told by where the zero bytes of Latin letters fall."""
    if b"\0" not in head or len(head) < 4:
        return None
    zeros = [head[start::4].count(0) / len(head[start::4]) for start in range(4)]
    if min(zeros[2:]) > 0.9 and zeros[0] < 0.1:
        return "utf-32-le"
    if min(zeros[:2]) > 0.9 and zeros[3] < 0.1:
        return "utf-32-be"
    even, odd = (zeros[0] + zeros[2]) / 2, (zeros[1] + zeros[3]) / 2
    if odd > 0.3 and even < 0.1:
        return "utf-16-le"
    return "utf-16-be" if even > 0.3 and odd < 0.1 else None


def _mostly_utf8(content: bytes, fault: int) -> bool:
    """Whether the file is UTF-8 with a few stray bytes, which a code page would garble."""
    text = content[: fault + _SAMPLE_BYTES].decode("utf-8", "replace")
    faults = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - faults >= faults


def _code_page(content: bytes, file: str) -> str:
    sample = b"\n".join([line for line in content.splitlines() if not line.isascii()][:500])
    western = _decodes(content, "cp1252")
    if western and not re.search(_NOT_WESTERN, sample.decode("cp1252")):
        return "cp1252"

    from charset_normalizer import from_bytes

    for match in from_bytes(sample, cp_isolation=_CODE_PAGES):
        if _decodes(content, match.encoding):
            return match.encoding
    if western:
        return "cp1252"
    raise MethError(Diagnostic("D102", "The file's encoding cannot be told.", _RESAVE, place=file))


def _decodes(content: bytes, codec: str) -> bool:
    try:
        content.decode(codec)
    except UnicodeDecodeError:
        return False
    return True


def _in_words(codec: str) -> str:
    if codec.startswith("cp125"):
        return f"Windows-{codec[2:]}"
    return codec.upper().removesuffix("-LE").removesuffix("-BE")
