id: ddwave_channel_estimator
label: Channel Estimator
category: '[ddwave]/Receiver Stages'
flags: [python]

parameters:
- id: estimator
  label: Estimator
  dtype: raw
  default: ddwave.load_profile().estimator
  hide: part
- {id: antennas, label: Antennas, dtype: int, default: '1', hide: part}

inputs:
- {domain: stream, dtype: complex, multiplicity: '${ antennas }'}

outputs:
- {domain: stream, dtype: complex, multiplicity: '${ antennas }'}

asserts:
- ${ hasattr(estimator, 'modes') or hasattr(estimator, 'estimate') }
- ${ 1 <= antennas <= 8 }

templates:
  imports: from gnuradio import ddwave
  make: ddwave.channel_estimator(${estimator}, antennas=${antennas})

documentation: |-
  Estimates each frame's channel and noise level from its pilots.

  Inputs: symbols from a demodulator.
  Outputs: the same symbols, with the estimate as the tag "channel".

  Estimator: a profile's estimator, or an estimator variable.
  Antennas: the number of receive antennas, each with its own stream.

  For signalled frames, give the profile's frames as the estimator. Each frame's tag then chooses.

file_format: 1
