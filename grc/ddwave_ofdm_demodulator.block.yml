# SPDX-License-Identifier: GPL-3.0-or-later
# Written by `./run generate`: do not edit.
id: ddwave_ofdm_demodulator
label: OFDM Demodulator
category: '[ddwave]/Waveforms/OFDM'
flags: [python]
parameters:
- {id: subcarriers, label: Subcarriers, dtype: int, default: '512'}
- {id: blocks, label: OFDM symbols, dtype: int, default: '32'}
- {id: prefix, label: Prefix (samples), dtype: int, default: '32'}
- {id: antennas, label: Antennas, dtype: int, default: '1', hide: part}
- {id: profile, label: Must match profile, dtype: raw, default: None, hide: part}
inputs:
- {domain: stream, dtype: complex, multiplicity: '${ antennas }'}
outputs:
- {domain: stream, dtype: complex, multiplicity: '${ antennas }'}
asserts:
- ${ subcarriers >= 1 }
- ${ blocks >= 1 }
- ${ subcarriers * blocks <= 2**20 }
- ${ 0 <= prefix <= subcarriers }
- ${ 1 <= antennas <= 8 }
- ${ profile is None or profile.wave.same_as(ddwave.waveform_ofdm(subcarriers, blocks)) }
- ${ profile is None or profile.prefix_length == prefix }
templates:
  imports: from gnuradio import ddwave
  make: ddwave.demodulator(ddwave.waveform_ofdm(${subcarriers}, ${blocks}), ${prefix}, ${antennas})
documentation: |-
  Orthogonal frequency division multiplexing, as the baseline for the other waveforms.

  Inputs: frames with their prefix, from the Frame Synchroniser.
  Outputs: symbols, not yet equalised, for the Channel Estimator.

  Subcarriers: in each OFDM symbol.
  OFDM symbols: in one frame, each with its own prefix.
  Prefix: the samples before each of the waveform's blocks; a profile's prefix_length.
  Antennas: the number of receive antennas, each with its own stream.
  Must match profile: the Profile variable that the blocks around this one use. If its waveform or
  prefix is not this block's, GRC refuses the flowgraph. None checks nothing.
file_format: 1
