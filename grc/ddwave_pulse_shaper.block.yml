id: ddwave_pulse_shaper
label: Pulse Shaper
category: '[ddwave]/Transmit'
flags: [python]

parameters:
- {id: air, label: Air format, dtype: raw, default: ddwave.load_profile().air, hide: part}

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

  Air format: a profile's air, or an Air Format variable.

file_format: 1
