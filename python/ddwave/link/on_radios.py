# SPDX-License-Identifier: GPL-3.0-or-later
"""The transmitter and the receiver, each with its radio, at the rate that the device grants."""

from typing import Any

from gnuradio import gr

from .. import _native
from ..blocks.transmit import idle_filler
from ..profiles.loading import load_profile
from ..profiles.profile import Profile
from ..radio import device, playback
from ..support import units
from . import front_end
from .receiver import PORTS, receiver
from .transmitter import transmitter

RADIO_BUFFER = 1 << 21  # samples that may wait while the receiver is busy
_TRANSMIT_BUFFER = 1 << 19  # samples that bridge a pause of the transmitter
_LIVE_BUFFER_SECONDS, _LEAST_BUFFER = 0.03, 1 << 14  # every packet waits behind that much silence


def open_radio(
    profile: Profile,
    address: str,
    frequency: float | None,
    transmit: bool,
    sample_rate: float | None = None,
    **settings: Any,
) -> device.Radio:
    """`settings` are the other fields of device.Tuning."""
    if not frequency and device.is_sound_card(address):
        frequency = profile.carrier_frequency
    rate = sample_rate or profile.sample_rate
    front_end.check_rate(profile, rate)
    tuning = device.Tuning(
        frequency or 0, rate, profile.bandwidth, rate_is_free=not sample_rate, **settings
    )
    radio = device.open_radio(address, tuning, transmit)
    if radio.sample_rate < profile.bandwidth * (1 - device.RATE_TOLERANCE):
        raise ValueError(
            f"the device grants {units.pretty(radio.sample_rate, 'S/s', 5)}, but this profile is "
            f"{units.pretty(profile.bandwidth, 'Hz', 5)} wide: use a narrower one, such as low-rate"
        )
    return radio


def radio_signal(top: Any, radio: device.Radio, antennas: int) -> front_end.Signal:
    radio.watch(top)
    playback.buffered(radio.block, RADIO_BUFFER if radio.buffered else playback.BUFFER)
    ports = [(radio.block, antenna) for antenna in range(antennas)]
    return front_end.Signal(ports, radio.sample_rate)


class _on_radio(gr.hier_block2):
    _radio: device.Radio
    _modem: Any

    @property
    def sample_rate(self) -> float:
        """That the device granted, in Hz."""
        return self._radio.sample_rate

    def faults(self) -> device.Faults:
        """What the driver has reported. A count that it does not give is None."""
        return self._radio.faults()

    def __repr__(self) -> str:
        return f"<{type(self).__name__} block of {self._modem.profile!r}>"

    def error(self) -> str:
        """Why the modem ended its stream early; empty if it did not."""
        return self._modem.error()

    def _keep(self, block: Any) -> Any:
        """Every block connected here is native, and lives as long as its connection."""
        return block


class radio_transmitter(_on_radio):
    """Bytes, or with `pdus` the PDUs on port "pdus", to a radio. It ends once the last sample
    has left the device.

    `device` is uhd:ARGS, soapy:ARGS or audio:DEVICE. `frequency` is in Hz; for a sound card, 0
    is the profile's carrier. `sample_output` adds a stream of the first antenna's samples, at the
    profile's rate, such as a sensor() needs. The other arguments are those of transmitter() and
    the options of `ddwave tx`.
    """

    def __init__(
        self,
        profile: str | Profile,
        device: str,
        frequency: float,
        *,
        gain: float | None = None,
        antenna: str | None = None,
        clock_source: str | None = None,
        lo_offset: float = 0,
        sample_rate: float | None = None,
        user: int = 0,
        total_size: int | None = None,
        transfer_id: int = 0,
        start_time: float | None = None,
        burst_period: float | None = None,
        pdus: bool = False,
        queue_size: int = 256,
        repair: float = 0,
        sample_output: bool = False,
    ) -> None:
        profile = load_profile(profile)
        # Packets come when they will, so silence must keep the radio fed between them.
        live = pdus or (profile._signalled and total_size is None)
        if repair:
            profile._require_signalled("repair")
        if live and burst_period is not None:
            raise ValueError("--burst-period is for a file: packets leave as they come")
        if (start_time, burst_period) != (None, None) and not device.lower().startswith("uhd:"):
            raise ValueError("--start-time and --burst-period need a uhd: device")
        if burst_period is not None and burst_period < profile.frame_duration:
            frame = units.pretty(profile.frame_duration, "s", 5)
            raise ValueError(f"--burst-period must be at least a frame, {frame}")
        self._radio = radio = open_radio(
            profile,
            device,
            frequency,
            transmit=True,
            sample_rate=sample_rate,
            channels=profile.antennas,
            gain=gain,
            antenna=antenna,
            clock_source=clock_source,
            lo_offset=lo_offset,
        )
        self._modem = transmitter(
            profile,
            total_size=total_size,
            transfer_id=transfer_id,
            burst_tags=live,
            user=user,
            sample_rate=radio.sample_rate,
            pdus=pdus,
            queue_size=queue_size,
            repair=repair,
        )
        if profile._signalled and burst_period is not None:
            self._modem.set_mode(periods=profile.doppler_bins)
        now = radio.now() if radio.timed else None
        if start_time is not None and now is not None and start_time < now:
            raise ValueError(f"--start-time has passed: the device's clock reads {now:.3f} s")
        self._feeder = _native.radio_feeder(
            *(radio.sample_rate, profile.antennas, now, start_time, burst_period),
            profile.frame_duration * radio.sample_rate,
        )
        inputs, outputs = 0 if pdus else 1, int(sample_output)
        super().__init__(
            "ddwave_radio_transmitter",
            gr.io_signature(inputs, inputs, inputs * gr.sizeof_char),
            gr.io_signature(outputs, outputs, outputs * gr.sizeof_gr_complex),
        )
        radio.watch(self)
        if not pdus:
            self.connect(self, self._modem)
        for port in ["pdus"] * pdus + ["mode"] * profile._signalled:
            self.message_port_register_hier_in(port)
            self.msg_connect(self, port, self._modem, port)
        stages, buffer = [self._modem, self._feeder, radio.block], _TRANSMIT_BUFFER
        if live:
            stages.insert(1, idle_filler(profile.antennas))
            buffer = min(max(int(_LIVE_BUFFER_SECONDS * radio.sample_rate), _LEAST_BUFFER), buffer)
        if radio.buffered:
            playback.buffered(self._feeder, buffer)
        for channel in range(profile.antennas):
            self.connect(*((stage, channel) for stage in stages))
        if sample_output:
            sent = front_end.Signal([(self._feeder, 0)], radio.sample_rate)
            self.connect(
                front_end.centred(self, sent, profile, at_profile_rate=True).ports[0], self
            )

    def send(self, packet: bytes, **metadata: Any) -> None:
        """As transmitter.send()."""
        self._modem.send(packet, **metadata)

    def end(self) -> None:
        """As transmitter.end()."""
        self._modem.end()

    def set_mode(self, mode: str | None = None, periods: int | None = None) -> None:
        """As transmitter.set_mode()."""
        self._modem.set_mode(mode, periods)

    def pdus_dropped(self) -> int:
        """Because the queue was full, or they were no PDUs."""
        return self._modem.pdus_dropped()

    def frames_sent(self) -> int:
        """So far."""
        return self._modem.frames_sent()

    def bytes_sent(self) -> int:
        """Of payload, so far."""
        return self._modem.bytes_sent()


class radio_receiver(_on_radio):
    """From a radio to the messages of receiver().

    `device` is uhd:ARGS, soapy:ARGS or audio:DEVICE. `frequency` is in Hz; for a sound card, 0
    is the profile's carrier. `sample_output` adds a stream of the first antenna's samples, at the
    profile's rate. The other arguments are those of receiver() and the options of `ddwave rx`.
    """

    def __init__(
        self,
        profile: str | Profile,
        device: str,
        frequency: float,
        *,
        gain: float | None = None,
        antenna: str | None = None,
        clock_source: str | None = None,
        lo_offset: float = 0,
        sample_rate: float | None = None,
        antennas: int = 1,
        swap_iq: bool = False,
        sample_output: bool = False,
    ) -> None:
        profile = load_profile(profile)
        self._radio = open_radio(
            profile,
            device,
            frequency,
            transmit=False,
            sample_rate=sample_rate,
            channels=antennas,
            gain=gain,
            antenna=antenna,
            clock_source=clock_source,
            lo_offset=lo_offset,
        )
        outputs = int(sample_output)
        super().__init__(
            "ddwave_radio_receiver",
            gr.io_signature(0, 0, 0),
            gr.io_signature(outputs, outputs, outputs * gr.sizeof_gr_complex),
        )
        signal = radio_signal(self, self._radio, antennas)
        signal = front_end.centred(
            self, signal, profile, swap_iq, sample_output, self._radio.offsets
        )
        self._modem = receiver(profile, antennas, realtime=True, sample_rate=signal.sample_rate)
        playback.feed(self, signal.ports, self._modem)
        for port in PORTS:
            self.message_port_register_hier_out(port)
            self.msg_connect(self._modem, port, self, port)
        if sample_output:
            self.connect(signal.ports[0], self)

    def counts(self) -> Any:
        """As receiver.counts()."""
        return self._modem.counts()
