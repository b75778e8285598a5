# SPDX-License-Identifier: GPL-3.0-or-later
# Written by `./run generate`: do not edit.
id: ddwave_otfs_modulator
label: OTFS Modulator
category: '[ddwave]/Waveforms/OTFS'
flags: [python]
parameters:
- {id: delay_bins, label: Delay bins, dtype: int, default: '512'}
- {id: doppler_bins, label: Doppler bins, dtype: int, default: '32'}
- id: prefix_each_block
  label: Prefix each block
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
- {id: prefix, label: Prefix (samples), dtype: int, default: '32'}
- {id: profile, label: Must match profile, dtype: raw, default: None, hide: part}
inputs:
- {domain: stream, dtype: complex}
outputs:
- {domain: stream, dtype: complex}
asserts:
- ${ delay_bins >= 1 }
- ${ doppler_bins >= 1 }
- ${ delay_bins * doppler_bins <= 2**20 }
- ${ 0 <= prefix <= delay_bins * (1 if prefix_each_block else doppler_bins) }
- ${ profile is None or profile.wave.same_as(ddwave.waveform_otfs(delay_bins, doppler_bins, prefix_each_block)) }
- ${ profile is None or profile.prefix_length == prefix }
templates:
  imports: from gnuradio import ddwave
  make: ddwave.modulator(ddwave.waveform_otfs(${delay_bins}, ${doppler_bins}, ${prefix_each_block}), ${prefix})
documentation: |-
  Orthogonal time frequency space: symbols lie on a delay-Doppler grid, and the inverse Zak
  transform makes the samples.

  Input: symbols.
  Output: as many samples, and the prefix.

  Delay bins: of one frame's grid, which lies delay fastest.
  Doppler bins: of that grid.
  Prefix each block: a prefix for every run of delay bins, not one for the frame.
  Prefix: the samples before each of the waveform's blocks; a profile's prefix_length.
  Must match profile: the Profile variable that the blocks around this one use. If its waveform or
  prefix is not this block's, GRC refuses the flowgraph. None checks nothing.
file_format: 1
