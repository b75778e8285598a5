# SPDX-License-Identifier: GPL-3.0-or-later
# Written by `./run generate`: do not edit.
id: ddwave_ccdt_demodulator
label: CCDT Demodulator
category: '[ddwave]/Waveforms/CCDT'
flags: [python]
parameters:
- {id: size, label: Size (symbols), dtype: int, default: '16384'}
- {id: chirp_rate, label: Chirp rate, dtype: int, default: '7'}
- {id: prefix, label: Prefix (samples), dtype: int, default: '32'}
- {id: antennas, label: Antennas, dtype: int, default: '1', hide: part}
- {id: profile, label: Must match profile, dtype: raw, default: None, hide: part}
inputs:
- {domain: stream, dtype: complex, multiplicity: '${ antennas }'}
outputs:
- {domain: stream, dtype: complex, multiplicity: '${ antennas }'}
asserts:
- ${ size >= 1 }
- ${ chirp_rate >= 1 }
- ${ size <= 2**20 }
- ${ 0 <= prefix <= size }
- ${ 1 <= antennas <= 8 }
- ${ profile is None or profile.wave.same_as(ddwave.waveform_ccdt(size, chirp_rate)) }
- ${ profile is None or profile.prefix_length == prefix }
templates:
  imports: from gnuradio import ddwave
  make: ddwave.demodulator(ddwave.waveform_ccdt(${size}, ${chirp_rate}), ${prefix}, ${antennas})
documentation: |-
  Chirp-convolved data transmission: a cyclic convolution with a Zadoff-Chu sequence.

  Inputs: frames with their prefix, from the Frame Synchroniser.
  Outputs: symbols, not yet equalised, for the Channel Estimator.

  Size: the symbols in one frame.
  Chirp rate: the sequence's root, which shares no factor with the size.
  Prefix: the samples before each of the waveform's blocks; a profile's prefix_length.
  Antennas: the number of receive antennas, each with its own stream.
  Must match profile: the Profile variable that the blocks around this one use. If its waveform or
  prefix is not this block's, GRC refuses the flowgraph. None checks nothing.
file_format: 1
