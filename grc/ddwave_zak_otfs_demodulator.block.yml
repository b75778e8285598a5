# SPDX-License-Identifier: GPL-3.0-or-later
# Written by `./run generate`: do not edit.
id: ddwave_zak_otfs_demodulator
label: Zak-OTFS Demodulator
category: '[ddwave]/Waveforms/Zak-OTFS'
flags: [python]
parameters:
- {id: delay_bins, label: Delay bins, dtype: int, default: '512'}
- {id: doppler_bins, label: Doppler bins, dtype: int, default: '30'}
- {id: excess_periods, label: Excess periods, dtype: int, default: '2'}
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
- ${ 0 <= excess_periods <= doppler_bins }
- ${ delay_bins * (doppler_bins + excess_periods) <= 2**20 }
- ${ 0 <= prefix <= delay_bins * (doppler_bins + excess_periods) }
- ${ 1 <= antennas <= 8 }
- ${ profile is None or profile.wave.same_as(ddwave.waveform_zak_otfs(delay_bins, doppler_bins, excess_periods)) }
- ${ profile is None or profile.prefix_length == prefix }
templates:
  imports: from gnuradio import ddwave
  make: ddwave.demodulator(ddwave.waveform_zak_otfs(${delay_bins}, ${doppler_bins}, ${excess_periods}), ${prefix}, ${antennas})
documentation: |-
  OTFS with a root-raised-cosine filter in Doppler, which keeps a path's echo in few cells. The
  Pulse Shaper is the filter in delay.

  Inputs: frames with their prefix, from the Frame Synchroniser.
  Outputs: symbols, not yet equalised, for the Channel Estimator.

  Delay bins: of one frame's grid, which lies delay fastest.
  Doppler bins: of that grid.
  Excess periods: the Doppler filter's roll-off, times the Doppler bins. The frame is longer by so
  many rows of spare cells. 0 gives the sinc filter.
  Prefix: the samples before each of the waveform's blocks; a profile's prefix_length.
  Antennas: the number of receive antennas, each with its own stream.
  Must match profile: the Profile variable that the blocks around this one use. If its waveform or
  prefix is not this block's, GRC refuses the flowgraph. None checks nothing.
file_format: 1
