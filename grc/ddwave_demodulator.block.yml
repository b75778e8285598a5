id: ddwave_demodulator
label: Demodulator (any waveform)
category: '[ddwave]/Receiver Stages'
flags: [python]

parameters:
- {id: waveform, label: Waveform, dtype: raw, default: ddwave.load_profile().wave, hide: part}
- {id: prefix, label: Prefix (samples), dtype: int, default: '32'}
- {id: antennas, label: Antennas, dtype: int, default: '1', hide: part}

inputs:
- {domain: stream, dtype: complex, multiplicity: '${ antennas }'}

outputs:
- {domain: stream, dtype: complex, multiplicity: '${ antennas }'}

asserts:
- ${ hasattr(waveform, 'modes') or hasattr(waveform, 'modulate') }
- ${ hasattr(waveform, 'modes') or 0 <= prefix <= waveform.block_length }
- ${ 1 <= antennas <= 8 }

templates:
  imports: from gnuradio import ddwave
  make: ddwave.demodulator(${waveform}, prefix=${prefix}, antennas=${antennas})

documentation: |-
  Removes the prefix, and turns samples into the waveform's symbols.

  Inputs: frames with their prefix, from the Frame Synchroniser.
  Outputs: symbols, not yet equalised, for the Channel Estimator.

  Waveform: a profile's wave, or a waveform variable.
  Prefix: the samples before each of the waveform's blocks; a profile's prefix_length.
  Antennas: the number of receive antennas, each with its own stream.

  For signalled frames, give the profile's frames as the waveform. Each frame's tag then chooses.

file_format: 1
