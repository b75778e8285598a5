# SPDX-License-Identifier: GPL-3.0-or-later
"""The simulated air between a link's transmitters and its receiver."""

import math
from typing import Any

from gnuradio import blocks

from ..profiles.profile import Profile
from ..propagation.channel_block import channel
from ..radio.playback import Port, buffered, feed


def simulated_air(
    top: Any,
    senders: list[list[Port]],
    profile: Profile,
    seed: int,
    snr_db: float,
    rx_antennas: int = 1,
    **settings: Any,
) -> list[Port]:
    """Senders fade independently, and the SNR is that of them all. `settings` go to channel()."""
    profile._modem.check_channel(profile, settings.setdefault("model", profile.channel))
    if settings.get("backoff_db") is not None:  # each sender has its own amplifier
        settings["backoff_db"] -= 10 * math.log10(len(senders))
    interferers = settings.pop("interferers", ())
    links = []
    for user, ports in enumerate(senders):
        block = channel(
            profile.sample_rate,
            profile.symbol_rate,
            carrier_hz=profile.carrier_frequency,
            wave_speed=profile.wave_speed,
            snr_db=None if user else snr_db,
            interferers=() if user else interferers,
            signal_power=profile.signal_power * len(senders),
            seed=seed * len(senders) + user,
            tx_antennas=len(ports),
            rx_antennas=rx_antennas,
            **settings,
        )
        feed(top, ports, buffered(block))
        links.append(block)
    return [_sum(top, [(block, antenna) for block in links]) for antenna in range(rx_antennas)]


def _sum(top: Any, ports: list[Port]) -> Port:
    if len(ports) == 1:
        return ports[0]
    adder = buffered(blocks.add_cc())
    feed(top, ports, adder)
    return adder, 0
