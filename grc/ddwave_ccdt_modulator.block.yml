# SPDX-License-Identifier: GPL-3.0-or-later
# Written by `./run generate`: do not edit.
id: ddwave_ccdt_modulator
label: CCDT Modulator
category: '[ddwave]/Waveforms/CCDT'
flags: [python]
parameters:
- {id: size, label: Size (symbols), dtype: int, default: '16384'}
- {id: chirp_rate, label: Chirp rate, dtype: int, default: '7'}
- {id: prefix, label: Prefix (samples), dtype: int, default: '32'}
- {id: profile, label: Must match profile, dtype: raw, default: None, hide: part}
inputs:
- {domain: stream, dtype: complex}
outputs:
- {domain: stream, dtype: complex}
asserts:
- ${ size >= 1 }
- ${ chirp_rate >= 1 }
- ${ size <= 2**20 }
- ${ 0 <= prefix <= size }
- ${ profile is None or profile.wave.same_as(ddwave.waveform_ccdt(size, chirp_rate)) }
- ${ profile is None or profile.prefix_length == prefix }
templates:
  imports: from gnuradio import ddwave
  make: ddwave.modulator(ddwave.waveform_ccdt(${size}, ${chirp_rate}), ${prefix})
documentation: |-
  Chirp-convolved data transmission: a cyclic convolution with a Zadoff-Chu sequence.

  Input: symbols.
  Output: as many samples, and the prefix.

  Size: the symbols in one frame.
  Chirp rate: the sequence's root, which shares no factor with the size.
  Prefix: the samples before each of the waveform's blocks; a profile's prefix_length.
  Must match profile: the Profile variable that the blocks around this one use. If its waveform or
  prefix is not this block's, GRC refuses the flowgraph. None checks nothing.
file_format: 1
