# SPDX-License-Identifier: GPL-3.0-or-later
"""What a profile means when its waveform is dsk."""

import math
from typing import TYPE_CHECKING, Any

from .. import _native
from ..fading import Model, delay_profile

if TYPE_CHECKING:
    from .profile import Profile

# DSK has its own symbols, pilots and receiver, so these keys cannot be changed.
_FIXED = ("constellation", "pilot", "estimation", "detection", "window")


def scheme(p: "Profile") -> Any:
    """The padding spans the channel's taps, and the frame has unit mean power."""
    if p.waveform != "dsk":
        raise ValueError(f"this profile's waveform is {p.waveform}: use profile dsk or dsk-uplink")
    for key in _FIXED:
        if getattr(p, key) != (value := getattr(type(p), key)):
            raise ValueError(f"{key} does not apply to dsk: leave it at {value}")
    active_bins = p.delay_bins - p.channel_taps
    return _native.dsk(
        p.delay_bins,
        p.doppler_bins,
        p.channel_taps,
        p.users,
        pilot_bins=math.ceil(p.pilot_share * active_bins),
        scramble=True,
        amplitude=math.sqrt(p.size / active_bins),
    )


def require_within_padding(p: "Profile", model: Model) -> None:
    delays = delay_profile(model)[0]
    delay_spread = delays[-1] - delays[0]
    if math.ceil(delay_spread * p.symbol_rate - 1e-9) > math.ceil(p.max_delay * p.symbol_rate):
        raise ValueError(
            f"the channel's delay of {delay_spread * 1e6:.3g} us is beyond the zero padding, "
            f"made for {p.max_delay * 1e6:.3g} us: raise max_delay"
        )
