# SPDX-License-Identifier: GPL-3.0-or-later
"""Delay-Doppler and chirp waveforms for GNU Radio."""

# Every name imported here is public.
# ruff: noqa: F401

from . import _bundle, cdds
from ._native import (
    air_format,
    alamouti_otfs,
    alphabet,
    antenna_precoder,
    cdds_modulation_domain,
    cdds_time_domain,
    channel_state,
    chirp_zak_transform,
    detector_whitened,
    dft_spreader,
    dsk,
    dsk_frame_receiver,
    estimator_omp,
    estimator_one_pilot,
    estimator_threshold,
    estimator_two_pilot,
    estimator_wiener,
    frame_code,
    frame_header,
    pdu_queue,
    receive_window,
    tap_channel,
    waveform_afdm,
    waveform_ccdt,
    waveform_cddm,
    waveform_ocdm,
    waveform_oddm,
    waveform_ofdm,
    waveform_otfs,
    waveform_precoded_ocdm,
    window_kaiser,
    window_raised_cosine,
    windowed_spreader,
    windower,
)
from .blocks.dsk import dsk_correlator, dsk_detector, dsk_mapper, dsk_receiver
from .blocks.front_end import interference_canceller, tuner
from .blocks.receive import (
    channel_estimator,
    demodulator,
    detector,
    frame_decoder,
    frame_synchroniser,
    iterative_receiver,
    matched_filter,
)
from .blocks.transmit import (
    frame_encoder,
    mapper,
    modulator,
    pilot_inserter,
    preamble_inserter,
    pulse_shaper,
)
from .cddm import detector_correlation, pilots_guarded, pilots_sparse
from .channel_block import channel
from .detection import (
    detect,
    detector_iterative,
    detector_lmmse,
    detector_ml,
    detector_mp,
    detector_zf,
    frame_receiver,
)
from .guarded_pilots import pilots_impulse, pilots_tones
from .link.file_writer import file_writer
from .link.flowgraph import start
from .link.on_radios import radio_receiver, radio_transmitter
from .link.profile import load_profile
from .link.receiver import receiver
from .link.transmitter import transmitter
from .pilots import (
    pilots_embedded,
    pilots_none,
    pilots_superimposed,
    pilots_zero_padded,
)
from .propagation.interferers import interferer

__version__ = "0.1.0"
