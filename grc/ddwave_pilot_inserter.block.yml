id: ddwave_pilot_inserter
label: Pilot Inserter
category: '[ddwave]/Transmitter Stages'
flags: [python]

parameters:
- {id: layout, label: Pilot layout, dtype: raw, default: ddwave.load_profile().layout, hide: part}

inputs:
- {domain: stream, dtype: complex}

outputs:
- {domain: stream, dtype: complex}

asserts:
- ${ hasattr(layout, 'modes') or hasattr(layout, 'data_size') }

templates:
  imports: from gnuradio import ddwave
  make: ddwave.pilot_inserter(${layout})

documentation: |-
  Places a frame's data among its pilots and their guard.

  Input: data_size symbols a frame.
  Output: all of the waveform's symbols, for a modulator.

  Pilot layout: a profile's layout, or a pilot variable.

  For signalled frames, give the profile's frames as the layout. Each frame's tag then chooses.

file_format: 1
