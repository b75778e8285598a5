# SPDX-License-Identifier: GPL-3.0-or-later
# Written by `./run generate`: do not edit.
id: ddwave_afdm_modulator
label: AFDM Modulator
category: '[ddwave]/Waveforms/AFDM'
flags: [python]
parameters:
- {id: size, label: Size (symbols), dtype: int, default: '16384'}
- {id: c1, label: c1, dtype: real, default: 32 / (2 * 16384)}
- {id: c2, label: c2, dtype: real, default: 1 / (2 * 3.141592653589793 * 16384)}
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
- ${ profile is None or profile.wave.same_as(ddwave.waveform_afdm(size, c1, c2)) }
- ${ profile is None or profile.prefix_length == prefix }
templates:
  imports: from gnuradio import ddwave
  make: ddwave.modulator(ddwave.waveform_afdm(${size}, ${c1}, ${c2}), ${prefix})
documentation: |-
  Affine frequency division multiplexing: each symbol rides on a chirp. The prefix is chirp-
  periodic.

  Input: symbols.
  Output: as many samples, and the prefix.

  Size: the symbols in one frame.
  c1: the chirp over time, in cycles per sample squared. The embedded pilot wants Doppler bins /
  (2 size).
  c2: the chirp over symbols.
  Prefix: the samples before each of the waveform's blocks; a profile's prefix_length.
  Must match profile: the Profile variable that the blocks around this one use. If its waveform or
  prefix is not this block's, GRC refuses the flowgraph. None checks nothing.
file_format: 1
