# SPDX-License-Identifier: GPL-3.0-or-later
"""A link's timers, in seconds. Each follows the frame's duration, so that slow profiles work."""

import dataclasses


@dataclasses.dataclass(frozen=True)
class Timing:
    frame: float  # the longest

    def _at_least(self, seconds: float, frames: float) -> float:
        return max(seconds, frames * self.frame)

    @property
    def beacon(self) -> float:
        """Between the frames of a station that has nothing to say."""
        return self._at_least(0.1, 3)

    @property
    def silence(self) -> float:
        """After which the other station is taken to be gone."""
        return 4 * self.beacon

    @property
    def queue_target(self) -> float:
        """CoDel's: a queue that stays longer than this for an interval starts to drop."""
        return self._at_least(0.01, 5)

    @property
    def queue_interval(self) -> float:
        return self._at_least(0.1, 20)

    @property
    def longest_wait(self) -> float:
        """Of a packet in the queue."""
        return self._at_least(1, 32)

    @property
    def lifetime(self) -> float:
        """For which a packet that has left the queue is sent again."""
        return self._at_least(3, 48)

    @property
    def longest_answer(self) -> float:
        """That is waited for before the sender stops and asks."""
        return self._at_least(1, 12)
