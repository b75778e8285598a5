id: ddwave_pulse_shaper
label: Pulse Shaper
category: '[ddwave]/Transmitter Stages'
flags: [python]

parameters:
- {id: air, label: Preamble and pulse, dtype: raw, default: ddwave.load_profile().air, hide: part}

inputs:
- {domain: stream, dtype: complex}

outputs:
- {domain: stream, dtype: complex}

asserts:
- ${ hasattr(air, 'preamble') }

templates:
  imports: from gnuradio import ddwave
  make: ddwave.pulse_shaper(${air})

documentation: |-
  Shapes each frame with a square-root raised-cosine pulse. A frame leaves whole, with the
  filter's tail and a short silence.

  Input: frames from the Preamble Inserter, at the symbol rate.
  Output: samples at the sample rate. No magnitude is above 1.

  Preamble and pulse: a profile's air attribute, or a Preamble and Pulse variable.

file_format: 1
