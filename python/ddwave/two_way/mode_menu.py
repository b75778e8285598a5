# SPDX-License-Identifier: GPL-3.0-or-later
"""The frames that a station may choose from."""

import math

from ..profiles.profile import Profile
from ..profiles.signalling import LADDER, MODES
from .messages import CONTROL_BYTES

_LEAST_ROOM = CONTROL_BYTES + 24  # bytes in a mode's longest frame
# In dB by the bits in a symbol: how far the code stays from Shannon's limit in white noise.
_GAPS = {1: 1.6, 2: 1.2, 4: 1.9, 6: 2.5, 8: 3.0}
_SPARE_DB = 6  # that a frame which need not be full is sent under the mode that is wanted
_FEWEST_DENSE_PERIODS, _QPSK_BITS = 8, 2


def needed_sinr_db(mode: str) -> float:
    """Roughly. The receiver learns by how much it differs."""
    bits, rate = MODES[mode]
    return 10 * math.log10(2 ** (bits * rate) - 1) + _GAPS[bits]


class ModeMenu:
    """With a `fixed` mode, all frames that carry packets have that one."""

    def __init__(self, profile: Profile, fixed: str | None = None) -> None:
        frames = profile.frames
        self.lengths: list[int] = frames.lengths
        self.longest, self.fixed = self.lengths[-1], fixed
        usable = [mode for mode in frames.modes if frames.capacity(mode) >= _LEAST_ROOM]
        if fixed is not None and fixed not in usable:
            raise ValueError(
                f"this profile has no mode {fixed[:40]!r}: choose from {', '.join(usable)}"
            )
        self.ladder = [mode for mode in LADDER if mode in usable]
        if not self.ladder:
            raise ValueError("this profile's frames are too small for a station: use more bins")
        self.capacity = {
            (mode, periods): frames.capacity(mode, periods)
            for mode in usable
            for periods in self.lengths
        }
        self._choices = {wanted: self._choices_under(wanted) for wanted in self.ladder}
        self._fixed_choices = self._short_frames([fixed]) if fixed else []

    def _short_frames(self, modes: list[str]) -> list[tuple[str, int]]:
        return [
            (mode, periods)
            for periods in self.lengths
            for mode in modes
            if periods >= min(_FEWEST_DENSE_PERIODS, self.longest) or MODES[mode][0] <= _QPSK_BITS
        ]

    def _choices_under(self, wanted: str) -> list[tuple[str, int]]:
        """In order of preference: short before long, then robust before fast."""
        slower = self.ladder[: self.ladder.index(wanted) + 1]
        safe = [m for m in slower if needed_sinr_db(m) <= needed_sinr_db(wanted) - _SPARE_DB]
        return self._short_frames(safe or slower[:1]) + [(mode, self.longest) for mode in slower]

    def choose(self, wanted: str, size: int, carries_packets: bool) -> tuple[str, int]:
        """The mode and length for so many bytes, or for as many of them as `wanted` allows."""
        choices = self._fixed_choices if self.fixed and carries_packets else self._choices[wanted]
        return next((each for each in choices if self.capacity[each] >= size), choices[-1])
