# SPDX-License-Identifier: GPL-3.0-or-later
# Written by `./run generate`: do not edit.
id: ddwave_ofdm_modulator
label: OFDM Modulator
category: '[ddwave]/Waveforms/OFDM'
flags: [python]
parameters:
- {id: subcarriers, label: Subcarriers, dtype: int, default: '512'}
- {id: blocks, label: OFDM symbols, dtype: int, default: '32'}
- {id: prefix, label: Prefix (samples), dtype: int, default: '32'}
- {id: profile, label: Must match profile, dtype: raw, default: None, hide: part}
inputs:
- {domain: stream, dtype: complex}
outputs:
- {domain: stream, dtype: complex}
asserts:
- ${ subcarriers >= 1 }
- ${ blocks >= 1 }
- ${ subcarriers * blocks <= 2**20 }
- ${ 0 <= prefix <= subcarriers }
- ${ profile is None or profile.wave.same_as(ddwave.waveform_ofdm(subcarriers, blocks)) }
- ${ profile is None or profile.prefix_length == prefix }
templates:
  imports: from gnuradio import ddwave
  make: ddwave.modulator(ddwave.waveform_ofdm(${subcarriers}, ${blocks}), ${prefix})
documentation: |-
  Orthogonal frequency division multiplexing, as the baseline for the other waveforms.

  Input: symbols.
  Output: as many samples, and the prefix.

  Subcarriers: in each OFDM symbol.
  OFDM symbols: in one frame, each with its own prefix.
  Prefix: the samples before each of the waveform's blocks; a profile's prefix_length.
  Must match profile: the Profile variable that the blocks around this one use. If its waveform or
  prefix is not this block's, GRC refuses the flowgraph. None checks nothing.
file_format: 1
