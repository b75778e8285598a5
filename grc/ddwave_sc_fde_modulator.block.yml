# SPDX-License-Identifier: GPL-3.0-or-later
# Written by `./run generate`: do not edit.
id: ddwave_sc_fde_modulator
label: SC-FDE Modulator
category: '[ddwave]/Waveforms/SC-FDE'
flags: [python]
parameters:
- {id: block_length, label: Block length, dtype: int, default: '512'}
- {id: blocks, label: Blocks, dtype: int, default: '32'}
- {id: prefix, label: Prefix (samples), dtype: int, default: '32'}
- {id: profile, label: Must match profile, dtype: raw, default: None, hide: part}
inputs:
- {domain: stream, dtype: complex}
outputs:
- {domain: stream, dtype: complex}
asserts:
- ${ block_length >= 1 }
- ${ blocks >= 1 }
- ${ block_length * blocks <= 2**20 }
- ${ 0 <= prefix <= block_length }
- ${ profile is None or profile.wave.same_as(ddwave.waveform_sc_fde(block_length, blocks)) }
- ${ profile is None or profile.prefix_length == prefix }
templates:
  imports: from gnuradio import ddwave
  make: ddwave.modulator(ddwave.waveform_sc_fde(${block_length}, ${blocks}), ${prefix})
documentation: |-
  A single carrier, in blocks that can be equalised in frequency, as the One-Tap Detector does.

  Input: symbols.
  Output: as many samples, and the prefix.

  Block length: the symbols in each block.
  Blocks: in one frame, each with its own prefix.
  Prefix: the samples before each of the waveform's blocks; a profile's prefix_length.
  Must match profile: the Profile variable that the blocks around this one use. If its waveform or
  prefix is not this block's, GRC refuses the flowgraph. None checks nothing.
file_format: 1
