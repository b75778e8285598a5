# SPDX-License-Identifier: GPL-3.0-or-later
# Written by `./run generate`: do not edit.
id: ddwave_oddm_modulator
label: ODDM Modulator
category: '[ddwave]/Waveforms/ODDM'
flags: [python]
parameters:
- {id: delay_bins, label: Delay bins, dtype: int, default: '512'}
- {id: doppler_bins, label: Doppler bins, dtype: int, default: '32'}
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
- ${ 0 <= prefix <= delay_bins * doppler_bins }
- ${ profile is None or profile.wave.same_as(ddwave.waveform_oddm(delay_bins, doppler_bins)) }
- ${ profile is None or profile.prefix_length == prefix }
templates:
  imports: from gnuradio import ddwave
  make: ddwave.modulator(ddwave.waveform_oddm(${delay_bins}, ${doppler_bins}), ${prefix})
documentation: |-
  Orthogonal delay-Doppler division multiplexing, in its sample-wise form: the Pulse Shaper makes
  the pulse train.

  Input: symbols.
  Output: as many samples, and the prefix.

  Delay bins: of one frame's grid, which lies delay fastest.
  Doppler bins: of that grid.
  Prefix: the samples before each of the waveform's blocks; a profile's prefix_length.
  Must match profile: the Profile variable that the blocks around this one use. If its waveform or
  prefix is not this block's, GRC refuses the flowgraph. None checks nothing.
file_format: 1
