id: ddwave_matched_filter
label: Matched Filter
category: '[ddwave]/Receiver Stages'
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
  make: ddwave.matched_filter(${air})

documentation: |-
  The square-root raised-cosine filter that matches the Pulse Shaper. It does not decimate.

  Input: samples at the sample rate.
  Output: filtered samples, for a Frame Synchroniser with Filtered set to Yes. Tags are dropped.

  Preamble and pulse: a profile's air attribute, or a Preamble and Pulse variable.

file_format: 1
