id: ddwave_frame_synchroniser
label: Frame Synchroniser
category: '[ddwave]/Receiver Stages'
flags: [python]

parameters:
- {id: air, label: Preamble and pulse, dtype: raw, default: ddwave.load_profile().air, hide: part}
- {id: antennas, label: Antennas, dtype: int, default: '1', hide: part}
- id: filtered
  label: Filtered
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']

inputs:
- {domain: stream, dtype: complex, multiplicity: '${ antennas }'}

outputs:
- {domain: stream, dtype: complex, multiplicity: '${ antennas }'}

asserts:
- ${ hasattr(air, 'preamble') }
- ${ 1 <= antennas <= 8 }

templates:
  imports: from gnuradio import ddwave
  make: ddwave.frame_synchroniser(${air}, antennas=${antennas}, filtered=${filtered})

documentation: |-
  Finds frames, in bursts or back to back, and corrects level, timing, carrier offset and clock
  error.

  Inputs: samples at the sample rate.
  Outputs: each frame without its preamble, at the symbol rate, with the tag "frame".

  Preamble and pulse: a profile's air attribute, or a Preamble and Pulse variable.
  Antennas: the number of receive antennas, each with its own stream.
  Filtered: Yes behind a Matched Filter. With No the block filters by itself, which costs less.

file_format: 1
