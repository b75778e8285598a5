# SPDX-License-Identifier: GPL-3.0-or-later
# Written by `./run generate`: do not edit.
import typing

import numpy
from gnuradio import gr
from numpy.typing import ArrayLike, NDArray

class waveform:
    """A unitary transform between a frame's symbols and its samples."""

    def add_prefix(self, samples: ArrayLike, prefix: int) -> NDArray[numpy.complex64]:
        """Puts `prefix` samples before each block."""

    def demodulate(self, samples: ArrayLike) -> NDArray[numpy.complex64]:
        """The symbols of one frame, or of a batch [..., size]."""

    def modulate(self, symbols: ArrayLike) -> NDArray[numpy.complex64]:
        """The samples of one frame, or of a batch [..., size]. No prefix, no pulse shaping."""

    def remove_prefix(self, samples: ArrayLike) -> NDArray[numpy.complex64]:
        """Drops the prefixes, whose length follows from that of the samples."""

    def same_as(self, other: waveform) -> bool:
        """True if both make the same samples of the same symbols, whatever their names."""

    @property
    def block_length(self) -> int:
        """Samples in one block."""

    @property
    def blocks(self) -> int:
        """Equal parts of the frame, each with a prefix."""

    @property
    def delay_bins(self) -> int:
        """Symbol i lies in the samples i modulo this. It is 0 if the symbols spread further."""

    @property
    def name(self) -> str:
        """Such as otfs."""

    @property
    def prefix_chirp(self) -> float:
        """c1 of a chirp-periodic prefix; 0 for a cyclic one."""

    @property
    def size(self) -> int:
        """Symbols in a frame, and as many samples."""

    @property
    def spare_cells(self) -> int:
        """The last symbols of the frame, which are sent as zeros."""

class frame_header:
    """Where a frame's bytes belong."""

    def __init__(
        self,
        offset: int = 0,
        total_size: int | None = None,
        transfer_id: int = 0,
        end_of_file: bool = False,
    ) -> None: ...
    @property
    def end_of_file(self) -> bool:
        """True in the file's last frame."""

    @end_of_file.setter
    def end_of_file(self, arg0: bool) -> None: ...
    @property
    def offset(self) -> int:
        """Of this frame's bytes in the file."""

    @offset.setter
    def offset(self, arg0: int) -> None: ...
    @property
    def total_size(self) -> int | None:
        """Of the file, or None if the sender did not know it."""

    @total_size.setter
    def total_size(self, arg0: int | None) -> None: ...
    @property
    def transfer_id(self) -> int:
        """Tells one file from another."""

    @transfer_id.setter
    def transfer_id(self, arg0: int) -> None: ...

class decoded_frame:
    """A frame whose CRC held."""

    @property
    def header(self) -> frame_header:
        """Where its bytes belong."""

    @property
    def payload(self) -> bytes:
        """Its bytes."""

class frame_code:
    """Header, CRC-32, 5G NR LDPC code, interleaver and scrambler."""

    class progress:
        """What the attempts on one frame have reached."""

        _patient: bool
        redundancy: int

        def __init__(self) -> None: ...
        @property
        def foreign_version(self) -> int: ...
        @property
        def iterations(self) -> int: ...
        @property
        def unsatisfied_share(self) -> float: ...

    def __init__(self, coded_bits: int, code_rate: float, bits_per_symbol: int) -> None: ...
    def decode(
        self,
        soft_bits: ArrayLike,
        max_iterations: int = 30,
        progress: frame_code.progress | None = None,
        posterior: ArrayLike | None = None,
    ) -> decoded_frame | None:
        """The frame, or None; then `posterior` (float32) receives the decoder's soft bits."""

    def encode(
        self, header: frame_header, payload: typing.Any, redundancy: int = 0
    ) -> NDArray[numpy.uint8]:
        """One bit per byte. `redundancy` is the 5G code's version, 0 to 3."""

    @property
    def coded_bits(self) -> int:
        """In one frame."""

    @property
    def payload_size(self) -> int:
        """The most bytes in one frame."""

class alphabet:
    """Constellation points at unit mean power."""

    @staticmethod
    def qam(bits_per_symbol: int) -> alphabet:
        """Gray-coded BPSK or square QAM."""

    def __init__(self, points: ArrayLike) -> None: ...
    def map(self, bits: ArrayLike) -> NDArray[numpy.complex64]:
        """Bits, one in each byte, to points."""

    def soft_bits(self, values: ArrayLike, variance: ArrayLike) -> NDArray[numpy.float32]:
        """Log-likelihood ratios, positive for 1, of points in noise of one variance or one each."""

    def soft_symbols(
        self, soft_bits: ArrayLike
    ) -> tuple[NDArray[numpy.complex64], NDArray[numpy.float32]]:
        """The mean and the variance of each symbol, given independent soft bits."""

    @property
    def bits_per_symbol(self) -> int:
        """In one point."""

    @property
    def points(self) -> NDArray[numpy.complex64]:
        """A point's index is its bits, most significant first."""

class tap_channel:
    """One frame's channel, as a filter whose taps move with time.

    Each path is (gain, delay in samples, Doppler in cycles per frame). `prefix` is the
    time between the waveform's blocks."""

    @staticmethod
    def from_gains(
        waveform: waveform, delays: typing.Sequence[int], gains: ArrayLike
    ) -> tap_channel:
        """From rising whole delays, and each tap's gain at each sample, as [sample, tap]."""

    def __init__(
        self,
        waveform: waveform,
        paths: typing.Any,
        prefix: int = 0,
        rolloff: float = 0.1,
        chirp_periodic: bool = False,
    ) -> None: ...
    def apply(self, samples: ArrayLike) -> NDArray[numpy.complex64]:
        """One frame without its prefix, or a batch [..., size], through the channel."""

    def apply_adjoint(self, samples: ArrayLike) -> NDArray[numpy.complex64]:
        """The conjugate transpose of apply(): the matched filter."""

    def gains(self) -> NDArray[numpy.complex64]:
        """Each tap's gain at each sample, as [sample, tap]."""

    def power(self) -> float:
        """The taps' powers, summed, and averaged over the frame."""

    @property
    def blocks(self) -> int:
        """Within each of which it is cyclic."""

    @property
    def delays(self) -> list[int]:
        """Of the taps, in samples."""

    @property
    def size(self) -> int:
        """Samples in a frame."""

class channel_state:
    """A channel for each receive antenna, and the noise level."""

    def __init__(self, antennas: typing.Sequence[tap_channel], noise_variance: float) -> None: ...
    @property
    def antennas(self) -> list[tap_channel]:
        """A tap_channel for each."""

    @property
    def estimation_error(self) -> float:
        """The expected power of what the taps miss."""

    @property
    def noise_covariance(self) -> NDArray[numpy.complex128] | None:
        """Between the antennas; None if their noise is equal and independent."""

    @property
    def noise_variance(self) -> float:
        """In one sample."""

class pilot_layout:
    """Where a frame's data and pilots lie."""

    def __init__(
        self,
        waveform: waveform,
        pilots: ArrayLike = (),
        reserved: ArrayLike = (),
        pilot_domain: waveform | None = None,
        data_amplitude: float = 1,
        windows: typing.Sequence[int] = (1, 0, 0),
        quiet: ArrayLike = (),
        inset: waveform | None = None,
    ) -> None: ...
    def despread(self, samples: ArrayLike) -> NDArray[numpy.complex64]:
        """Samples back to data: it undoes spread(), times kept_share."""

    def insert(self, data: ArrayLike) -> NDArray[numpy.complex64]:
        """The symbols that the modulator takes."""

    def spread(self, data: ArrayLike) -> NDArray[numpy.complex64]:
        """The data's samples, without pilots."""

    @property
    def data_amplitude(self) -> float:
        """The factor on each data symbol."""

    @property
    def data_cells(self) -> NDArray[numpy.uint32]:
        """The symbols that carry data, in order."""

    @property
    def data_size(self) -> int:
        """Data symbols in a frame."""

    @property
    def kept_share(self) -> float:
        """Of a data symbol's energy, where a guard erases part of it."""

    @property
    def pilot_samples(self) -> NDArray[numpy.complex64]:
        """A frame's samples, without data."""

    @property
    def pilots(self) -> NDArray[numpy.complex64]:
        """A value for each cell; empty if there are none."""

    @property
    def size(self) -> int:
        """Symbols in a frame."""

    @property
    def waveform(self) -> waveform:
        """The one that it was made for."""

class estimator:
    """Finds the channel and the noise level in a frame."""

    def estimate(self, samples: ArrayLike) -> channel_state:
        """From a frame without its prefix, with a row for each antenna."""

    def refine(
        self, samples: ArrayLike, sent: ArrayLike, variance: float, channel: channel_state
    ) -> channel_state:
        """A better estimate, given the samples sent to within `variance`."""

    @property
    def layout(self) -> pilot_layout:
        """The pilots that it expects."""

class detection:
    """What a detector found of each data symbol."""

    @property
    def indices(self) -> NDArray[numpy.int32]:
        """Of the constellation's points."""

    @property
    def soft_bits(self) -> NDArray[numpy.float32]:
        """Log-likelihood ratios, positive for 1."""

    @property
    def symbols(self) -> NDArray[numpy.complex64]:
        """Equalised values, or posterior means."""

class detector:
    """Finds a frame's data, given its channel."""

    def detect(
        self, samples: ArrayLike, channel: channel_state, prior_bits: ArrayLike | None = None
    ) -> detection:
        """From a frame without its prefix, with a row for each antenna."""

    @property
    def layout(self) -> pilot_layout:
        """Where it expects the data."""

    @property
    def takes_priors(self) -> bool:
        """True if it can use a decoder's soft bits."""

class channel_summary:
    @property
    def delay_spread(self) -> float: ...
    @property
    def doppler_spread(self) -> float: ...
    @property
    def mean_doppler(self) -> float: ...
    @property
    def snr(self) -> float: ...

class reception:
    """What became of one frame."""

    @property
    def carrier_offset(self) -> float:
        """In cycles per frame: the offset that a retry removed, or 0."""

    @property
    def channel(self) -> channel_state:
        """The last estimate."""

    @property
    def disturbed_share(self) -> float:
        """Of its time and band, where interference was weighted down."""

    @property
    def frame(self) -> decoded_frame | None:
        """Its header and payload, or None if it failed."""

    @property
    def passes(self) -> int:
        """0 if the frame was too weak to try."""

    @property
    def soft_bits(self) -> NDArray[numpy.float32]:
        """The decoder's last, if the frame failed."""

    @property
    def symbols(self) -> NDArray[numpy.complex64]:
        """Equalised, from the last pass."""

class frame_receiver:
    """Iterates between estimator, detector and decoder while a frame fails."""

    def __init__(
        self,
        estimator: estimator,
        constellation: alphabet,
        code: frame_code,
        detector: detector | None = None,
    ) -> None: ...
    def receive(
        self,
        samples: ArrayLike,
        max_passes: int = 8,
        known: channel_state | None = None,
        *,
        prefix: int = 0,
        carrier_doubt: float = 0.0,
        skip_hopeless: bool = True,
    ) -> reception:
        """One frame, with a row for each antenna, and `prefix` samples before each block.

        `known` is perfect channel knowledge. A frame that fails is tried again at one and two
        times `carrier_doubt`, in cycles per frame, to either side. With `skip_hopeless`, one
        far below capacity is not tried at all."""

    @property
    def layout(self) -> pilot_layout:
        """The pilots that it expects."""

class measured_fft:
    def __init__(self, size: int, batch: int, interleaved: bool) -> None: ...
    def time(self, budget: float) -> float: ...

class sparse_czt:
    def __init__(self, delay_bins: int, doppler_bins: int) -> None: ...
    def modulate(self, arg0: ArrayLike) -> NDArray[numpy.complex64]: ...

class windowed_spreader:
    """Oversamples a frame by DFT spreading, with a prefix and raised-cosine edges."""

    def __init__(self, size: int, samples_per_symbol: int, prefix: int, ramp: int) -> None: ...
    def shape(self, frame: ArrayLike) -> NDArray[numpy.complex64]:
        """The oversampled signal of a frame without prefix."""

    @property
    def size(self) -> int:
        """Symbols in a frame."""

class receive_window:
    """A taper over each block and the end of its prefix."""

    def __init__(self, waveform: waveform, taper: typing.Sequence[float]) -> None: ...
    def apply(self, prefixed: ArrayLike) -> NDArray[numpy.complex64]:
        """Windows one frame. It keeps its prefixes, for remove_prefix() to drop."""

    def channel(self, paths: typing.Any, prefix: int = 0, rolloff: float = 0.1) -> tap_channel:
        """The tap_channel that the paths and the window make together."""

    @property
    def overlap(self) -> int:
        """Samples that it takes from the prefix."""

    @property
    def taper(self) -> NDArray[numpy.float32]:
        """Its weights, the overlap's first."""

    @property
    def waveform(self) -> waveform:
        """The one that it was made for."""

class frame_design:
    def __init__(
        self,
        arg0: int,
        arg1: int,
        arg2: alphabet,
        arg3: estimator,
        arg4: detector,
        arg5: bool,
        arg6: typing.Any | None,
        arg7: receive_window | None,
    ) -> None: ...

class frame_set:
    """Every frame that a signalled profile can send. The blocks take it."""

    def __init__(self, arg0: typing.Sequence[frame_design], arg1: str) -> None: ...
    def capacity(self, mode: str, periods: int | None = None) -> int:
        """The bytes in such a frame, by default the longest; 0 if there is none."""

    def code(self, mode: str, periods: int | None = None) -> frame_code:
        """The frame code of such a frame."""

    @property
    def lengths(self) -> list[int]:
        """In pilot periods, rising."""

    @property
    def modes(self) -> list[str]:
        """Their names, such as qpsk-1/2."""

class air_format:
    """A frame on the air: preamble, body and pulse."""

    def __init__(
        self,
        body_length: int,
        preamble_length: int = 512,
        channel_taps: int = 32,
        samples_per_symbol: int = 2,
        rolloff: float = 0.1,
        symbol_rate: float = 7680000.0,
        max_carrier_offset: float = 100000.0,
        amplitude: float = 0.25,
        peak_limit: float | None = None,
        max_clock_error: float = 150.0,
        pilots: pilot_layout | None = None,
        max_doppler_rate: float = 0.0,
        doppler_spread: float = 0.0,
        stretch_per_hz: float = 0.0,
        header_length: int = 0,
        header_doppler: float = 0.0,
        frames: frame_set | None = None,
    ) -> None: ...
    def at_rate(self, sample_rate: float) -> air_format:
        """The same frames in a stream of another rate, in Hz."""

    def of_length(self, periods: int) -> air_format:
        """The same for signalled frames of so many pilot periods."""

    def preamble(self, antenna: int = 0) -> NDArray[numpy.complex64]:
        """Its symbols."""

    def pulse(self) -> NDArray[numpy.float32]:
        """The taps of the SRRC pulse."""

    def shape(self, symbols: ArrayLike) -> NDArray[numpy.complex64]:
        """Preamble and body to the samples sent."""

    @property
    def amplitude(self) -> float:
        """RMS of the samples sent."""

    @property
    def body_length(self) -> int:
        """Symbols, with the prefixes."""

    @property
    def channel_taps(self) -> int:
        """The delays that the receiver models."""

    @property
    def frame_samples(self) -> int:
        """From one frame to the next."""

    @property
    def frame_symbols(self) -> int:
        """Preamble, any header, and body."""

    @property
    def header_length(self) -> int:
        """Symbols in a signalled frame's header."""

    @property
    def lead(self) -> int:
        """The tap at which the synchroniser puts the first path."""

    @property
    def max_carrier_offset(self) -> float:
        """Hz searched either way."""

    @property
    def preamble_length(self) -> int:
        """In symbols."""

    @property
    def rolloff(self) -> float:
        """Of the SRRC pulse."""

    @property
    def sample_rate(self) -> float:
        """In Hz."""

    @property
    def samples_per_symbol(self) -> int:
        """At the profile's own rate."""

    @property
    def symbol_rate(self) -> float:
        """In Bd."""

class frame_encoder(gr.block, gr.basic_block):
    @typing.overload
    def __init__(
        self,
        arg0: frame_code,
        arg1: bool,
        arg2: int | None,
        arg3: int,
        arg4: float | None,
        arg5: int,
        arg6: bool,
    ) -> None: ...
    @typing.overload
    def __init__(
        self,
        arg0: frame_set,
        arg1: bool,
        arg2: int | None,
        arg3: int,
        arg4: float | None,
        arg5: int,
        arg6: bool,
        arg7: float,
        arg8: int,
        arg9: float,
    ) -> None: ...
    def bytes_sent(self) -> int: ...
    def choose(self, arg0: typing.Any) -> None: ...
    def frames_sent(self) -> int: ...
    def pdus_dropped(self) -> int: ...
    def post_now(self, arg0: str, arg1: typing.Any) -> None: ...
    def send(self, arg0: typing.Any, arg1: str) -> None: ...

class frame_counts:
    """A receiver's frames so far."""

    @property
    def dropped(self) -> int: ...
    @property
    def failed(self) -> int: ...
    @property
    def foreign(self) -> int: ...
    @property
    def foreign_version(self) -> int: ...
    @property
    def hurried(self) -> int: ...
    @property
    def missed(self) -> int: ...
    @property
    def ok(self) -> int: ...
    @property
    def other_format(self) -> int: ...
    @property
    def packets(self) -> int: ...
    @property
    def packets_broken(self) -> int: ...
    @property
    def payload_bytes(self) -> int: ...
    @property
    def rebuilt(self) -> int: ...

class frame_decoder(gr.block, gr.basic_block):
    @typing.overload
    def __init__(self, arg0: frame_code, arg1: int) -> None: ...
    @typing.overload
    def __init__(self, arg0: frame_set, arg1: int) -> None: ...
    def counts(self) -> frame_counts: ...
    def error(self) -> str: ...

class pdu_queue(gr.block, gr.basic_block):
    """A block that hands PDUs to Python."""

    def __init__(self, capacity: int = 256) -> None:
        """Hands the PDUs of one sender, on port 'pdus', to Python. A full queue makes it wait."""

    def finished(self) -> bool:
        """True once the flowgraph has ended and all is popped."""

    def pop(self, timeout: float = 0.1) -> list:
        """All waiting PDUs as (metadata, bytes), after at most `timeout` seconds."""

class interferer:
    amplitude: float
    drift: float
    frequencies: list[float]
    piece: int
    regular: bool
    share: float

    def __init__(self, arg0: ArrayLike) -> None: ...
    def copy(self) -> interferer: ...

class channel_track:
    def __init__(
        self, arg0: float, arg1: float, arg2: ArrayLike, arg3: ArrayLike, arg4: ArrayLike
    ) -> None: ...

class channel_motion:
    def __init__(self, arg0: float, arg1: float, arg2: ArrayLike, arg3: float) -> None: ...

class channel_settings:
    backoff_db: float
    carrier_offset: float
    clock_offset_ppm: float
    common: channel_motion
    doppler_scale: float
    iq_gain_db: float
    iq_phase_deg: float
    linewidth: float
    seed: int
    signal_power: float
    tracks: list[list[list[channel_track]]]

    def __init__(
        self, arg0: float, arg1: float, arg2: typing.Sequence[typing.Sequence[ArrayLike]]
    ) -> None: ...

class channel_simulator:
    def __init__(self, arg0: channel_settings) -> None: ...
    def apply(self, samples: ArrayLike) -> NDArray[numpy.complex64]: ...
    def set_carrier_offset(self, arg0: float) -> None: ...
    def set_doppler_scale(self, arg0: float) -> None: ...
    def set_interferers(self, arg0: typing.Sequence[interferer]) -> None: ...
    def set_snr_db(self, arg0: float) -> None: ...
    @property
    def latency(self) -> int: ...

class channel(gr.sync_block, gr.block, gr.basic_block):
    def __init__(self, simulator: channel_simulator) -> None: ...

class antenna_code:
    """What each antenna sends of a frame, at constant total power."""

    def apply(self, frame: ArrayLike) -> NDArray[numpy.complex64]:
        """A row for each antenna."""

    @property
    def antennas(self) -> int:
        """That transmit."""

    @property
    def size(self) -> int:
        """Values that it takes at once."""

class alamouti_combiner:
    def __init__(
        self, arg0: antenna_code, arg1: typing.Sequence[estimator], arg2: alphabet
    ) -> None: ...
    def detect(self, samples: ArrayLike) -> detection: ...

class canceller_settings:
    @staticmethod
    def suited_to(arg0: air_format, arg1: float) -> canceller_settings: ...
    def __init__(self, arg0: float, arg1: float, arg2: float, arg3: float) -> None: ...

class canceller_block(gr.block, gr.basic_block):
    def __init__(self, arg0: canceller_settings, arg1: int) -> None: ...
    def report(self) -> typing.Any:
        """What was removed so far, as a PMT dictionary."""

class tuner_block(gr.block, gr.basic_block):
    def __init__(
        self, arg0: air_format, arg1: float, arg2: typing.Sequence[tuple[int, float]], arg3: int
    ) -> None: ...
    def clipped_share(self) -> float: ...

class sample_format:
    def __init__(
        self, arg0: int, arg1: bool, arg2: bool, arg3: float, arg4: float, arg5: bool
    ) -> None: ...
    def decode(self, arg0: ArrayLike) -> NDArray[numpy.complex64]: ...

class sample_sink(gr.block, gr.basic_block):
    def __init__(self, arg0: int) -> None: ...
    def write_to(self, arg0: int, arg1: sample_format) -> None: ...
    @property
    def error(self) -> int: ...
    @property
    def peak(self) -> float: ...
    @property
    def samples(self) -> int: ...

class sample_source(gr.block, gr.basic_block):
    def __init__(
        self,
        arg0: int,
        arg1: sample_format,
        arg2: int,
        arg3: typing.Sequence[tuple[int, int]] | None,
        arg4: bytes,
    ) -> None: ...
    @property
    def error(self) -> int: ...

class radio_feeder(gr.block, gr.basic_block):
    def __init__(
        self,
        arg0: float,
        arg1: int,
        arg2: float | None,
        arg3: float | None,
        arg4: float | None,
        arg5: float,
    ) -> None: ...
    @property
    def gap_seconds(self) -> float: ...
    @property
    def peak(self) -> float: ...
    @property
    def samples(self) -> int: ...

class frame_modulator:
    def __init__(self, arg0: air_format) -> None: ...
    def modulate(
        self, arg0: bytes, arg1: str, arg2: int, arg3: int, arg4: int, arg5: int
    ) -> NDArray[numpy.complex64]: ...

class station_receiver:
    def __init__(self, arg0: air_format, arg1: int, arg2: int, arg3: int, arg4: int) -> None: ...
    def dropped(self) -> int: ...
    def push(self, arg0: ArrayLike) -> list: ...

class sensing_settings:
    def __init__(
        self, arg0: float, arg1: float, arg2: int, arg3: int, arg4: float, arg5: float
    ) -> None: ...

class frame_rebuilder:
    @typing.overload
    def __init__(self, arg0: air_format) -> None: ...
    @typing.overload
    def __init__(
        self, arg0: air_format, arg1: frame_code, arg2: alphabet, arg3: pilot_layout
    ) -> None: ...
    @typing.overload
    def __init__(self, arg0: air_format, arg1: frame_code, arg2: typing.Any) -> None: ...
    def samples(self, arg0: typing.Any, arg1: bytes) -> NDArray[numpy.complex64]: ...

class sensor_block(gr.block, gr.basic_block):
    def __init__(
        self,
        arg0: air_format,
        arg1: sensing_settings,
        arg2: frame_rebuilder | None,
        arg3: bool,
        arg4: bool,
        arg5: int,
    ) -> None: ...
    def error(self) -> str:
        """Why the block ended early; empty if it did not."""

    def intervals_dropped(self) -> int:
        """So far, to keep up with real time."""

class scene_settings:
    def __init__(
        self,
        arg0: float,
        arg1: float,
        arg2: typing.Sequence[tuple[complex, float, float]],
        arg3: float,
        arg4: float,
        arg5: float,
        arg6: float,
        arg7: int,
    ) -> None: ...

class dsk:
    """Doppler shift keying: each delay bin carries a cyclic shift of the user's sequence.
    See docs/papers/dsk.md."""

    def __init__(
        self,
        delay_bins: int = 256,
        doppler_bins: int = 64,
        max_delay: int = 10,
        users: int = 1,
        *,
        roots: typing.Sequence[int] | None = None,
        sequences: typing.Sequence[ArrayLike] | None = None,
        pilot_bins: int = 0,
        scramble: bool = False,
        amplitude: float = 1.0,
    ) -> None: ...
    def correlate(self, grid: ArrayLike, user: int = 0) -> NDArray[numpy.complex64]:
        """A grid's cyclic correlation with the user's sequence, along Doppler."""

    def detect(
        self,
        samples: ArrayLike,
        paths_of_each_user: typing.Iterable,
        method: str = "sic-mrc",
        schedule: str = "successive",
        iterations: int = 5,
    ) -> NDArray[typing.Any]:
        """Indices [user, data bin], given each user's list of (gain, delay, doppler); -1 for a
        user with none. A user's channel_state serves too, and takes several antennas.

        method: sic-mrc, coherent, soft or matching-pursuit. schedule: successive or parallel."""

    def indices(self, bits: ArrayLike) -> NDArray[numpy.int32]:
        """frame_bits bits, most significant first, to an index for each data bin."""

    def map(self, indices: typing.Sequence[int], user: int = 0) -> NDArray[numpy.complex64]:
        """The user's delay-Doppler grid."""

    def modulate(self, indices: typing.Sequence[int], user: int = 0) -> NDArray[numpy.complex64]:
        """The user's samples: no prefix, no pulse shaping."""

    def soft_bits(
        self,
        samples: ArrayLike,
        paths_of_each_user: typing.Iterable,
        schedule: str = "successive",
        iterations: int = 5,
    ) -> NDArray[typing.Any]:
        """Log-likelihood ratios [user, bit], positive for 1. The noise is measured in the frame."""

    @property
    def bits_per_symbol(self) -> int:
        """In one data bin."""

    @property
    def data_bins(self) -> int:
        """Delay bins that carry data."""

    @property
    def delay_bins(self) -> int:
        """Of the grid."""

    @property
    def doppler_bins(self) -> int:
        """Of the grid: the length of a sequence."""

    @property
    def frame_bits(self) -> int:
        """Of one user."""

    @property
    def max_delay(self) -> int:
        """Delay bins of zero padding."""

    @property
    def pilot_bins(self) -> int:
        """Delay bins that carry pilots."""

    @property
    def roots(self) -> list[int]:
        """Of each user's Zadoff-Chu sequence."""

    @property
    def sequences(self) -> NDArray[numpy.complex64]:
        """A row for each user."""

    @property
    def size(self) -> int:
        """Samples in a frame."""

    @property
    def users(self) -> int:
        """That share a frame."""

    @property
    def waveform(self) -> waveform:
        """The transform from its grid to samples."""

class dsk_path_detector:
    def __init__(
        self, arg0: dsk, arg1: typing.Iterable, arg2: str, arg3: str, arg4: int, arg5: int
    ) -> None: ...

class dsk_estimator:
    """Finds which users of a DSK frame are there, and their channels."""

    def __init__(self, scheme: dsk) -> None: ...
    def estimate(self, samples: ArrayLike) -> list[channel_state | None]:
        """From a frame without its prefix, with a row for each antenna: a channel_state for each
        user, or None for one who is absent."""

class dsk_frame_receiver:
    """Finds, estimates and decodes every user of a DSK frame."""

    def __init__(self, scheme: dsk, code: frame_code, prefix: int = 0) -> None: ...
    def receive(
        self, body: ArrayLike, max_passes: int = 8, *, carrier_doubt: float = 0.0
    ) -> list[reception | None]:
        """From a frame with its prefix: a reception for each user, or None for one who is
        absent."""

def alamouti_decoder(arg0: alamouti_combiner) -> gr.block: ...
def alamouti_otfs(waveform: waveform, frames: int = 2) -> antenna_code:
    """Alamouti's code on OTFS symbols, over two frames or within one."""

@typing.overload
def antenna_precoder(code: antenna_code) -> gr.block:
    """The block that applies an antenna code: one input, an output for each antenna."""

@typing.overload
def antenna_precoder(frames: frame_set) -> gr.block:
    """The same for a signalled profile's frames."""

@typing.overload
def body_builder(arg0: alphabet, arg1: pilot_layout, arg2: int) -> gr.block: ...
@typing.overload
def body_builder(arg0: frame_set) -> gr.block: ...
def cancel_interference(
    settings: canceller_settings, samples: ArrayLike, chunk: int = 0
) -> NDArray[numpy.complex64]: ...
def cancelling_synchroniser(arg0: air_format, arg1: int) -> canceller_block: ...
def cdds_modulation_domain(
    waveform: waveform, steps: typing.Sequence[tuple[int, int]], compensate: bool = True
) -> antenna_code:
    """Shifts OTFS or AFDM symbols by each antenna's (Doppler, delay)."""

def cdds_time_domain(
    waveform: waveform, steps: typing.Sequence[tuple[int, int]], prefix: int = 0
) -> antenna_code:
    """Shifts samples, prefixes included, by each antenna's (Doppler, delay)."""

@typing.overload
def channel_estimator(arg0: estimator, arg1: int) -> gr.block: ...
@typing.overload
def channel_estimator(arg0: frame_set, arg1: int) -> gr.block: ...
def chirp_zak_transform(
    delay_bins: int, doppler_bins: int, max_doppler: int | None = None
) -> waveform:
    """modulate() is the CZT, from symbols to the delay-Doppler grid; demodulate() is the
    ICZT."""

def cross_ambiguity(
    waveform: waveform,
    samples: ArrayLike,
    reference: ArrayLike,
    taps: int,
    max_doppler: int,
    first_delay: int = 0,
    oversampling: int = 1,
) -> NDArray[numpy.complex64]:
    """The gain of a lone path, for each [delay, Doppler from -max_doppler]."""

@typing.overload
def demodulator(arg0: waveform, arg1: int, arg2: int) -> gr.block: ...
@typing.overload
def demodulator(arg0: frame_set, arg1: int) -> gr.block: ...
@typing.overload
def detector_block(arg0: detector, arg1: int) -> gr.block: ...
@typing.overload
def detector_block(arg0: frame_set, arg1: int) -> gr.block: ...
def detector_correlation(
    layout: pilot_layout, constellation: alphabet, delay_bins: int
) -> detector:
    """CDDM's detector without an equaliser: chirp correlation along the strongest path."""

def detector_iterative(
    layout: pilot_layout, constellation: alphabet, iterations: int = 8, exact: bool = True
) -> detector: ...
def detector_lmmse(layout: pilot_layout, constellation: alphabet) -> detector: ...
def detector_ml(layout: pilot_layout, constellation: alphabet) -> detector:
    """Exact maximum likelihood, for frames of up to 32 bits."""

def detector_mp(
    layout: pilot_layout, constellation: alphabet, iterations: int = 30, damping: float = 0.6
) -> detector:
    """Message passing. `damping` is the weight of each new message."""

def detector_mrc(
    layout: pilot_layout,
    constellation: alphabet,
    iterations: int,
    decision_weight: float,
    start_from_zero: bool,
) -> detector: ...
def detector_one_tap(layout: pilot_layout, constellation: alphabet) -> detector: ...
def detector_whitened(
    detector: detector, window: receive_window, white_share: float = 0.0
) -> detector:
    """Makes a detector allow for the noise that a window has coloured."""

def detector_zf(layout: pilot_layout, constellation: alphabet) -> detector: ...
def dft_spreader(spreader: windowed_spreader) -> gr.block:
    """The block that applies a windowed_spreader to frames without prefix."""

def dsk_channel_estimator(arg0: dsk, arg1: int) -> gr.block: ...
def dsk_correlator(arg0: dsk, arg1: int) -> gr.block: ...
def dsk_detector(arg0: dsk_path_detector) -> gr.block: ...
def dsk_mapper(arg0: dsk, arg1: int) -> gr.block: ...
def dsk_receiver(
    arg0: dsk_frame_receiver, arg1: int, arg2: int, arg3: bool, arg4: int
) -> frame_decoder: ...
def echo_scene_block(arg0: scene_settings) -> gr.block: ...
def estimator_cell_threshold(
    layout: pilot_layout, delay_bins: int, taps: int, max_doppler: int, threshold: float = 3.0
) -> estimator:
    """The CDDM paper's: a path wherever one cell of the pilot's echo stands `threshold`
    times above data and noise."""

def estimator_omp(
    layout: pilot_layout, taps: int, max_doppler: int, oversampling: int = 2, max_paths: int = 64
) -> estimator:
    """Orthogonal matching pursuit over delays and Doppler shifts."""

def estimator_one_pilot(
    layout: pilot_layout,
    taps: int,
    max_doppler: int,
    threshold: float = 3.0,
    known_shifts: typing.Sequence[tuple[int, int]] = [],
) -> estimator:
    """For plain OCDM. Paths count as static, except those (delay, Doppler) in
    `known_shifts`."""

def estimator_threshold(
    layout: pilot_layout, taps: int, max_doppler: int, threshold: float = 3.0
) -> estimator:
    """A path wherever the pilot's echo is `threshold` standard deviations above the noise."""

def estimator_two_pilot(
    layout: pilot_layout,
    taps: int,
    max_doppler: int,
    threshold: float = 3.0,
    whole_delays: bool = False,
    noise_variance: float | None = None,
    rolloff: float = 0.1,
) -> estimator:
    """For precoded OCDM: Doppler from an echo's position, delay from the two pilots' phases."""

def estimator_wiener(layout: pilot_layout, taps: int, prefix: int = 0) -> estimator:
    """Fits each tap with the Doppler spectrum and tap powers that it learns from the frame."""

def following_dsk_detector(arg0: dsk, arg1: str, arg2: str, arg3: int, arg4: int) -> gr.block: ...
def frame_modes() -> dict: ...
def frame_synchroniser(arg0: air_format, arg1: int, arg2: bool) -> gr.block: ...
def guarded_start(arg0: gr.top_block_pb, arg1: float, arg2: int) -> str: ...
def idle_filler(arg0: int, arg1: int) -> gr.block: ...
def instruction_set() -> str: ...
def instruction_sets() -> list[str]: ...
def interference_of(arg0: frame_decoder) -> typing.Any: ...
@typing.overload
def iterative_receiver(
    arg0: frame_receiver, arg1: int, arg2: int, arg3: int, arg4: int, arg5: bool
) -> frame_decoder: ...
@typing.overload
def iterative_receiver(
    arg0: frame_set, arg1: int, arg2: int, arg3: int, arg4: int, arg5: bool
) -> frame_decoder: ...
def join_synchroniser(arg0: frame_decoder, arg1: air_format, arg2: bool) -> None: ...
def make_waveform(name: str, arguments: typing.Sequence[float]) -> waveform: ...
@typing.overload
def mapper(arg0: alphabet, arg1: int) -> gr.block: ...
@typing.overload
def mapper(arg0: frame_set) -> gr.block: ...
def matched_filter(arg0: air_format) -> gr.block: ...
@typing.overload
def modulator(arg0: waveform, arg1: int) -> gr.block: ...
@typing.overload
def modulator(arg0: frame_set) -> gr.block: ...
@typing.overload
def pilot_inserter(arg0: pilot_layout) -> gr.block: ...
@typing.overload
def pilot_inserter(arg0: frame_set) -> gr.block: ...
def preamble_inserter(arg0: air_format, arg1: int, arg2: int) -> gr.block: ...
def pulse_shaper(arg0: air_format) -> gr.block: ...
def python_detector(arg0: pilot_layout, arg1: alphabet, arg2: typing.Any) -> detector: ...
def python_estimator(arg0: pilot_layout, arg1: typing.Any, arg2: typing.Any) -> estimator: ...
def python_waveform(
    arg0: str,
    arg1: int,
    arg2: int,
    arg3: int,
    arg4: float,
    arg5: typing.Sequence[float] | None,
    arg6: typing.Callable,
    arg7: typing.Callable,
) -> waveform: ...
def require_sparse_grid(delay_bins: int, doppler_bins: int) -> None: ...
def sense(
    air: air_format,
    settings: sensing_settings,
    source: ArrayLike,
    reference: ArrayLike,
    chunk: int = 65536,
) -> list[typing.Any]: ...
def sensing_limits(arg0: air_format, arg1: sensing_settings) -> list[float]: ...
def short_lengths() -> list[int]: ...
def stop_reason(arg0: gr.basic_block) -> str: ...
def summarise(channel: channel_state) -> channel_summary: ...
def synchronise(
    format: air_format, samples: ArrayLike, chunk: int = 8192, filtered: bool = False
) -> list: ...
def through_scene(arg0: scene_settings, arg1: ArrayLike) -> NDArray[numpy.complex64]: ...
def time_filters(budget: float) -> dict[str, float]: ...
def time_waveform(waveform: waveform, budget: float) -> tuple[float, float]: ...
def use_instruction_set(name: str) -> None: ...
def waveform_afdm(size: int, c1: float, c2: float) -> waveform:
    """AFDM, with a chirp-periodic prefix."""

def waveform_ccdt(size: int, chirp_rate: int) -> waveform:
    """CCDT: cyclic convolution with a Zadoff-Chu sequence."""

def waveform_cddm(delay_bins: int, doppler_bins: int, max_doppler: int | None = None) -> waveform:
    """CDDM with Fresnel chirps, or with DAFT chirps made for `max_doppler` bins."""

def waveform_ocdm(size: int) -> waveform:
    """OCDM: the inverse discrete Fresnel transform."""

def waveform_oddm(delay_bins: int, doppler_bins: int) -> waveform:
    """Sample-wise ODDM; the SRRC pulse shaper makes its pulse train."""

def waveform_ofdm(subcarriers: int, blocks: int) -> waveform:
    """OFDM, with a prefix for each block."""

def waveform_otfs(delay_bins: int, doppler_bins: int, prefix_each_block: bool = False) -> waveform:
    """OTFS with rectangular pulses. The grid is flat, delay fastest."""

def waveform_precoded_ocdm(size: int) -> waveform:
    """OCDM after an inverse DFT."""

def window_kaiser(waveform: waveform, beta: float, overlap: int = 0) -> receive_window:
    """A Kaiser window; beta 0 is flat."""

def window_raised_cosine(waveform: waveform, overlap: int) -> receive_window:
    """A flat window with edges of `overlap` samples."""

@typing.overload
def windower(window: receive_window, prefix: int, antennas: int = 1) -> gr.block:
    """The block that windows frames with their prefixes, before the demodulator."""

@typing.overload
def windower(frames: frame_set, antennas: int = 1) -> gr.block:
    """The same for a signalled profile's frames."""

max_frame_size: int
