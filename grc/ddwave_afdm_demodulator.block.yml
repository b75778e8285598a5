# SPDX-License-Identifier: GPL-3.0-or-later
# Written by `./run generate`: do not edit.
id: ddwave_afdm_demodulator
label: AFDM Demodulator
category: '[ddwave]/Waveforms/AFDM'
flags: [python]
parameters:
- {id: size, label: Size (symbols), dtype: int, default: '16384'}
- {id: c1, label: c1, dtype: real, default: 32 / (2 * 16384)}
- {id: c2, label: c2, dtype: real, default: 1 / (2 * 3.141592653589793 * 16384)}
- {id: prefix, label: Prefix (samples), dtype: int, default: '32'}
- {id: antennas, label: Antennas, dtype: int, default: '1', hide: part}
- {id: profile, label: Must match profile, dtype: raw, default: None, hide: part}
inputs:
- {domain: stream, dtype: complex, multiplicity: '${ antennas }'}
outputs:
- {domain: stream, dtype: complex, multiplicity: '${ antennas }'}
asserts:
- ${ size >= 1 }
- ${ size <= 2**20 }
- ${ 0 <= prefix <= size }
- ${ 1 <= antennas <= 8 }
- ${ profile is None or profile.wave.same_as(ddwave.waveform_afdm(size, c1, c2)) }
- ${ profile is None or profile.prefix_length == prefix }
templates:
  imports: from gnuradio import ddwave
  make: ddwave.demodulator(ddwave.waveform_afdm(${size}, ${c1}, ${c2}), ${prefix}, ${antennas})
documentation: |-
  Affine frequency division multiplexing: each symbol rides on a chirp. The prefix is chirp-
  periodic.

  Inputs: frames with their prefix, from the Frame Synchroniser.
  Outputs: symbols, not yet equalised, for the Channel Estimator.

  Size: the symbols in one frame.
  c1: the chirp over time, in cycles per sample squared. The embedded pilot wants Doppler bins /
  (2 size).
  c2: the chirp over symbols.
  Prefix: the samples before each of the waveform's blocks; a profile's prefix_length.
  Antennas: the number of receive antennas, each with its own stream.
  Must match profile: the Profile variable that the blocks around this one use. If its waveform or
  prefix is not this block's, GRC refuses the flowgraph. None checks nothing.
file_format: 1
