# SPDX-License-Identifier: GPL-3.0-or-later
id: ddwave_dsk_channel_estimator
label: DSK Channel Estimator
category: '[ddwave]/Waveforms/DSK'
flags: [python]

parameters:
- {id: scheme, label: Scheme, dtype: raw, default: ddwave.load_profile('dsk').dsk, hide: part}
- {id: antennas, label: Antennas, dtype: int, default: '1', hide: part}

inputs:
- {domain: stream, dtype: complex, multiplicity: '${ antennas }'}

outputs:
- {domain: stream, dtype: complex, multiplicity: '${ antennas }'}

asserts:
- ${ isinstance(scheme, ddwave.dsk) and scheme.pilot_bins > 0 }
- ${ 1 <= antennas <= 8 }

templates:
  imports: from gnuradio import ddwave
  make: ddwave.dsk_channel_estimator(${scheme}, antennas=${antennas})

documentation: |-
  Finds which users are in each frame, and their channels, from the pilots.

  Inputs: a grid from each antenna, from the ODDM Demodulator.
  Outputs: the same grids, with the tag "channels", for a DSK Detector whose paths are None.

  Scheme: a DSK profile's dsk, or a DSK Scheme variable with pilots.
  Antennas: the number of receive antennas, each with its own stream.

file_format: 1
