# SPDX-License-Identifier: GPL-3.0-or-later
# Written by `./run generate`: do not edit.
id: ddwave_zak_otfs_modulator
label: Zak-OTFS Modulator
category: '[ddwave]/Waveforms/Zak-OTFS'
flags: [python]
parameters:
- {id: delay_bins, label: Delay bins, dtype: int, default: '512'}
- {id: doppler_bins, label: Doppler bins, dtype: int, default: '30'}
- {id: excess_periods, label: Excess periods, dtype: int, default: '2'}
- {id: prefix, label: Prefix (samples), dtype: int, default: '32'}
- {id: profile, label: Must match profile, dtype: raw, default: None, hide: part}
inputs:
- {domain: stream, dtype: complex}
outputs:
- {domain: stream, dtype: complex}
asserts:
- ${ delay_bins >= 1 }
- ${ doppler_bins >= 1 }
- ${ 0 <= excess_periods <= doppler_bins }
- ${ delay_bins * (doppler_bins + excess_periods) <= 2**20 }
- ${ 0 <= prefix <= delay_bins * (doppler_bins + excess_periods) }
- ${ profile is None or profile.wave.same_as(ddwave.waveform_zak_otfs(delay_bins, doppler_bins, excess_periods)) }
- ${ profile is None or profile.prefix_length == prefix }
templates:
  imports: from gnuradio import ddwave
  make: ddwave.modulator(ddwave.waveform_zak_otfs(${delay_bins}, ${doppler_bins}, ${excess_periods}), ${prefix})
documentation: |-
  OTFS with a root-raised-cosine filter in Doppler, which keeps a path's echo in few cells. The
  Pulse Shaper is the filter in delay.

  Input: symbols.
  Output: as many samples, and the prefix.

  Delay bins: of one frame's grid, which lies delay fastest.
  Doppler bins: of that grid.
  Excess periods: the Doppler filter's roll-off, times the Doppler bins. The frame is longer by so
  many rows of spare cells. 0 gives the sinc filter.
  Prefix: the samples before each of the waveform's blocks; a profile's prefix_length.
  Must match profile: the Profile variable that the blocks around this one use. If its waveform or
  prefix is not this block's, GRC refuses the flowgraph. None checks nothing.
file_format: 1
