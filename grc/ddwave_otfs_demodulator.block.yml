# SPDX-License-Identifier: GPL-3.0-or-later
# Written by `./run generate`: do not edit.
id: ddwave_otfs_demodulator
label: OTFS Demodulator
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
- {id: antennas, label: Antennas, dtype: int, default: '1', hide: part}
- {id: profile, label: Must match profile, dtype: raw, default: None, hide: part}
inputs:
- {domain: stream, dtype: complex, multiplicity: '${ antennas }'}
outputs:
- {domain: stream, dtype: complex, multiplicity: '${ antennas }'}
asserts:
- ${ delay_bins >= 1 }
- ${ doppler_bins >= 1 }
- ${ delay_bins * doppler_bins <= 2**20 }
- ${ 0 <= prefix <= delay_bins * (1 if prefix_each_block else doppler_bins) }
- ${ 1 <= antennas <= 8 }
- ${ profile is None or profile.wave.same_as(ddwave.waveform_otfs(delay_bins, doppler_bins, prefix_each_block)) }
- ${ profile is None or profile.prefix_length == prefix }
templates:
  imports: from gnuradio import ddwave
  make: ddwave.demodulator(ddwave.waveform_otfs(${delay_bins}, ${doppler_bins}, ${prefix_each_block}), ${prefix}, ${antennas})
documentation: |-
  Orthogonal time frequency space: symbols lie on a delay-Doppler grid, and the inverse Zak
  transform makes the samples.

  Inputs: frames with their prefix, from the Frame Synchroniser.
  Outputs: symbols, not yet equalised, for the Channel Estimator.

  Delay bins: of one frame's grid, which lies delay fastest.
  Doppler bins: of that grid.
  Prefix each block: a prefix for every run of delay bins, not one for the frame.
  Prefix: the samples before each of the waveform's blocks; a profile's prefix_length.
  Antennas: the number of receive antennas, each with its own stream.
  Must match profile: the Profile variable that the blocks around this one use. If its waveform or
  prefix is not this block's, GRC refuses the flowgraph. None checks nothing.
file_format: 1
