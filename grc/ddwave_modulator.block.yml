id: ddwave_modulator
label: Modulator (any waveform)
category: '[ddwave]/Transmitter Stages'
flags: [python]

parameters:
- {id: waveform, label: Waveform, dtype: raw, default: ddwave.load_profile().wave, hide: part}
- {id: prefix, label: Prefix (samples), dtype: int, default: '32'}

inputs:
- {domain: stream, dtype: complex}

outputs:
- {domain: stream, dtype: complex}

asserts:
- ${ hasattr(waveform, 'modes') or hasattr(waveform, 'modulate') }
- ${ hasattr(waveform, 'modes') or 0 <= prefix <= waveform.block_length }

templates:
  imports: from gnuradio import ddwave
  make: ddwave.modulator(${waveform}, prefix=${prefix})

documentation: |-
  Turns frames of symbols into samples, and adds the prefix.

  Input: symbols.
  Output: as many samples, and the prefix.

  Waveform: a profile's wave, or a waveform variable.
  Prefix: the samples before each of the waveform's blocks; a profile's prefix_length.

  For signalled frames, give the profile's frames as the waveform. Each frame's tag then chooses.

file_format: 1
