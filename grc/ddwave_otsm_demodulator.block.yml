# SPDX-License-Identifier: GPL-3.0-or-later
# Written by `./run generate`: do not edit.
id: ddwave_otsm_demodulator
label: OTSM Demodulator
category: '[ddwave]/Waveforms/OTSM'
flags: [python]
parameters:
- {id: delay_bins, label: Delay bins, dtype: int, default: '512'}
- {id: sequency_bins, label: Sequency bins, dtype: int, default: '32'}
- {id: prefix, label: Prefix (samples), dtype: int, default: '32'}
- {id: antennas, label: Antennas, dtype: int, default: '1', hide: part}
- {id: profile, label: Must match profile, dtype: raw, default: None, hide: part}
inputs:
- {domain: stream, dtype: complex, multiplicity: '${ antennas }'}
outputs:
- {domain: stream, dtype: complex, multiplicity: '${ antennas }'}
asserts:
- ${ delay_bins >= 1 }
- ${ sequency_bins >= 1 and sequency_bins & (sequency_bins - 1) == 0 }
- ${ delay_bins * sequency_bins <= 2**20 }
- ${ 0 <= prefix <= delay_bins * sequency_bins }
- ${ 1 <= antennas <= 8 }
- ${ profile is None or profile.wave.same_as(ddwave.waveform_otsm(delay_bins, sequency_bins)) }
- ${ profile is None or profile.prefix_length == prefix }
templates:
  imports: from gnuradio import ddwave
  make: ddwave.demodulator(ddwave.waveform_otsm(${delay_bins}, ${sequency_bins}), ${prefix}, ${antennas})
documentation: |-
  Orthogonal time sequency multiplexing: OTFS with the Walsh-Hadamard transform, which only adds
  and subtracts.

  Inputs: frames with their prefix, from the Frame Synchroniser.
  Outputs: symbols, not yet equalised, for the Channel Estimator.

  Delay bins: of one frame's grid, which lies delay fastest.
  Sequency bins: of that grid; a power of two.
  Prefix: the samples before each of the waveform's blocks; a profile's prefix_length.
  Antennas: the number of receive antennas, each with its own stream.
  Must match profile: the Profile variable that the blocks around this one use. If its waveform or
  prefix is not this block's, GRC refuses the flowgraph. None checks nothing.
file_format: 1
