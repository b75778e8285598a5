# SPDX-License-Identifier: GPL-3.0-or-later
"""Quantities as people type them: 7.68e6, 7.68M, 7.68 MHz, 2.5us, 1/2."""

import math
import re
import unicodedata
from decimal import Decimal

_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d{1,3})?) ?(.*)")
_GROUPED_DIGITS = re.compile(r"(?<=\d)[_ '](?=\d{3}(?!\d))")
_COMMA_GROUPS = re.compile(r"[+-]?\d{1,3}(,\d{3}){2,}(?![\d,])")
_DECIMAL_COMMA = re.compile(r"[+-]?(0,\d+|\d+,(\d{1,2}|\d{4,}))(?![\d,.])")


def _scaled(prefixes: dict[str, float], *units: str) -> dict[str, float]:
    return {prefix + unit: scale for prefix, scale in prefixes.items() for unit in ("", *units)}


# Case is ignored, so the quantity decides whether "m" is mega or milli.
_LARGE = {"": 1, "k": 1e3, "m": 1e6, "g": 1e9}
_HERTZ = _scaled(_LARGE, "hz", "bd", "baud", "s/s", "sps", "sym/s")
_SECONDS = _scaled({"": 1, "m": 1e-3, "u": 1e-6, "μ": 1e-6, "n": 1e-9}, "s")
_BYTES = _scaled(_LARGE | {"t": 1e12, "ki": 2**10, "mi": 2**20, "gi": 2**30, "ti": 2**40}, "b")
_SPEED = {"": 1, "km/h": 1, "kmh": 1, "kph": 1, "m/s": 3.6, "mph": 1.609344, "kn": 1.852}
_FINE_SPEED = {"": 1, "m/s": 1, "cm/s": 0.01, "km/s": 1e3}


def _quantity(value: object, units: dict[str, float], wanted: str) -> float:
    text = " ".join(
        unicodedata.normalize("NFKC", str(value)).lower().replace("\u2212", "-").split()
    )
    text = _GROUPED_DIGITS.sub("", text)
    if _COMMA_GROUPS.match(text):
        text = text.replace(",", "")
    elif _DECIMAL_COMMA.match(text):
        text = text.replace(",", ".")
    match = _NUMBER.fullmatch(text)
    if match and match[2] in units:
        # Decimal arithmetic makes 7.68M and 7.68e6 the same float.
        result = float(Decimal(match[1]) * Decimal(str(units[match[2]])))
        if math.isfinite(result):
            return result
    raise ValueError(f"{str(value)[:40]!r} is not {wanted}")


def hertz(value: object) -> float:
    return _quantity(value, _HERTZ, "a frequency or rate, such as 7.68e6 or 7.68M")


def hertz_per_second(value: object) -> float:
    return hertz(str(value).strip().lower().removesuffix("/s"))


def metres(value: object) -> float:
    return _quantity(value, {"": 1, "m": 1, "km": 1e3}, "a distance, such as 700 or 600km")


def metres_per_second(value: object) -> float:
    return _quantity(value, _FINE_SPEED, "a speed in m/s, such as 1500 or 3cm/s")


def seconds(value: object) -> float:
    return _quantity(value, _SECONDS, "a time, such as 2.5e-6 or 2.5us")


def speed(value: object) -> float:
    """In km/h."""
    return _quantity(value, _SPEED, "a speed, such as 500 or 500km/h")


def decibels(value: object) -> float:
    return _quantity(value, {"": 1, "db": 1}, "a number of dB")


def ppm(value: object) -> float:
    return _quantity(value, {"": 1, "ppm": 1, "ppb": 1e-3}, "a number of ppm")


def degrees(value: object) -> float:
    return _quantity(value, {"": 1, "deg": 1, "degrees": 1, "°": 1}, "a number of degrees")


def byte_count(value: object) -> int:
    return int(_quantity(value, _BYTES, "a size, such as 500M or 4GiB"))


def ratio(value: object) -> float:
    """A plain number, a percentage or a fraction."""
    wanted = "a number, such as 0.5 or 1/2"
    above, slash, below = (
        unicodedata.normalize("NFKC", str(value)).replace("\u2044", "/").partition("/")
    )
    divisor = _quantity(below, {"": 1}, wanted) if slash else 1
    if divisor == 0:
        raise ValueError(f"{value!r} is not {wanted}")
    return _quantity(above, {"": 1, "%": 0.01}, wanted) / divisor


def whole(value: object) -> int:
    number = _quantity(value, {"": 1}, "a whole number")
    if not number.is_integer():
        raise ValueError(f"{value!r} is not a whole number")
    return int(number)


def pretty(value: float, unit: str, digits: int = 3) -> str:
    """With an SI prefix: 7.68 MBd."""
    value = float(f"{value:.{digits}g}")
    power = min(max(math.floor(math.log10(abs(value)) / 3), -3), 4) if value else 0
    prefix = ("n", "u", "m", "", "k", "M", "G", "T")[power + 3]
    return f"{value / 1000.0**power:.{max(digits, 3)}g} {prefix}{unit}"
