# SPDX-License-Identifier: GPL-3.0-or-later
# Written by `./run generate`: do not edit.
id: ddwave_precoded_ocdm_modulator
label: Precoded OCDM Modulator
category: '[ddwave]/Waveforms/Precoded OCDM'
flags: [python]
parameters:
- {id: size, label: Size (symbols), dtype: int, default: '16384'}
- {id: prefix, label: Prefix (samples), dtype: int, default: '32'}
- {id: profile, label: Must match profile, dtype: raw, default: None, hide: part}
inputs:
- {domain: stream, dtype: complex}
outputs:
- {domain: stream, dtype: complex}
asserts:
- ${ size >= 1 }
- ${ size <= 2**20 }
- ${ 0 <= prefix <= size }
- ${ profile is None or profile.wave.same_as(ddwave.waveform_precoded_ocdm(size)) }
- ${ profile is None or profile.prefix_length == prefix }
templates:
  imports: from gnuradio import ddwave
  make: ddwave.modulator(ddwave.waveform_precoded_ocdm(${size}), ${prefix})
documentation: |-
  Orthogonal chirp division multiplexing, with a unitary precoder before the Fresnel transform.

  Input: symbols.
  Output: as many samples, and the prefix.

  Size: the symbols in one frame.
  Prefix: the samples before each of the waveform's blocks; a profile's prefix_length.
  Must match profile: the Profile variable that the blocks around this one use. If its waveform or
  prefix is not this block's, GRC refuses the flowgraph. None checks nothing.
file_format: 1
