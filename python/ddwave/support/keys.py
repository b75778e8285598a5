# SPDX-License-Identifier: GPL-3.0-or-later
"""A profile's key: its default, and how its value is read and checked."""

from collections.abc import Callable, Collection
from typing import Any, NamedTuple

from .text import bare

Parser = Callable[[object], Any]

_SYNONYMS = {"4qam": "qpsk", "qam4": "qpsk", "qam16": "16qam", "qam64": "64qam", "ls": "zf"}


class Key(NamedTuple):
    default: Any
    parse: Parser


def one_of(names: Collection[str], hint: str = "") -> Parser:
    """`names` is read at each call, so it may grow."""

    def parse(value: object) -> str:
        for word in (bare(value), _SYNONYMS.get(bare(value))):
            for name in names:
                if bare(name) == word:
                    return name
        raise ValueError(f"{str(value)[:40]!r} is not one of {', '.join(names)}{hint}")

    return parse


def within(parse: Parser, low: float, high: float, unit: str = "") -> Parser:
    def checked(value: object) -> Any:
        number = parse(value)
        if not low <= number <= high:
            raise ValueError(f"{number:.10g} is outside {low:.7g} to {high:.7g} {unit}".strip())
        return number

    return checked


def or_auto(parse: Parser) -> Parser:
    return lambda value: None if bare(value) in ("auto", "none", "null", "~") else parse(value)
