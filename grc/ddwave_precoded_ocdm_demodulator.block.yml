# SPDX-License-Identifier: GPL-3.0-or-later
# Written by `./run generate`: do not edit.
id: ddwave_precoded_ocdm_demodulator
label: Precoded OCDM Demodulator
category: '[ddwave]/Waveforms/Precoded OCDM'
flags: [python]
parameters:
- {id: size, label: Size (symbols), dtype: int, default: '16384'}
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
- ${ profile is None or profile.wave.same_as(ddwave.waveform_precoded_ocdm(size)) }
- ${ profile is None or profile.prefix_length == prefix }
templates:
  imports: from gnuradio import ddwave
  make: ddwave.demodulator(ddwave.waveform_precoded_ocdm(${size}), ${prefix}, ${antennas})
documentation: |-
  Orthogonal chirp division multiplexing, with a unitary precoder before the Fresnel transform.

  Inputs: frames with their prefix, from the Frame Synchroniser.
  Outputs: symbols, not yet equalised, for the Channel Estimator.

  Size: the symbols in one frame.
  Prefix: the samples before each of the waveform's blocks; a profile's prefix_length.
  Antennas: the number of receive antennas, each with its own stream.
  Must match profile: the Profile variable that the blocks around this one use. If its waveform or
  prefix is not this block's, GRC refuses the flowgraph. None checks nothing.
file_format: 1
