# SPDX-License-Identifier: GPL-3.0-or-later
"""Text as people type and save it."""

import codecs
import difflib
import re
import unicodedata
from collections.abc import Iterable

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode_text(raw: bytes) -> str:
    """Text as editors save it. Keys and values are ASCII, so no code page can change them."""
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and 0 in raw[:2]:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    try:
        return raw.decode(encoding)
    except UnicodeDecodeError:
        return raw.decode("cp1252", errors="replace")


def bare(word: object) -> str:
    """Without letter case, spaces, hyphens and underscores."""
    return re.sub(r"[\s_\-\u2010-\u2015]", "", unicodedata.normalize("NFKC", str(word)).lower())


def nearest(word: object, known: Iterable[str]) -> str:
    return difflib.get_close_matches(str(word).lower()[:40], list(known), 1, 0)[0]


def without_fence(text: str, source: object) -> str:
    """What stands in a Markdown code fence, if there is one. Lines keep their numbers."""
    lines = text.splitlines()
    fences = [number for number, line in enumerate(lines) if re.match(r"\s*(```|~~~)", line)]
    if not fences:
        return text
    if len(fences) > 2:
        raise ValueError(f"{source} holds several Markdown code blocks: keep one")
    end = fences[1] if len(fences) == 2 else len(lines)
    if end == len(lines) and not "".join(lines[fences[0] + 1 :]).strip():
        return "\n".join(lines[: fences[0]])  # only the closing fence was copied
    return "\n" * (fences[0] + 1) + "\n".join(lines[fences[0] + 1 : end])
