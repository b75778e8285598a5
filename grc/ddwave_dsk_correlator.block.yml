id: ddwave_dsk_correlator
label: DSK Correlator
category: '[ddwave]/Waveforms/DSK'
flags: [python]

parameters:
- {id: scheme, label: Scheme, dtype: raw, default: ddwave.dsk(), hide: part}
- {id: user, label: User, dtype: int, default: '0'}

inputs:
- {domain: stream, dtype: complex, label: grid}

outputs:
- {domain: stream, dtype: complex}

asserts:
- ${ isinstance(scheme, ddwave.dsk) }
- ${ 0 <= user < scheme.users }

templates:
  imports: from gnuradio import ddwave
  make: ddwave.dsk_correlator(${scheme}, user=${user})

documentation: |-
  Correlates each delay bin with the user's sequence, by FFT. The DSK Detector needs none before
  it, unless its own scheme is one-hot.

  Input: a grid, from the ODDM Demodulator.
  Output: a grid in which each path of each of the user's symbols is one cell.

  Scheme: a DSK Scheme variable, or a DSK profile's dsk.
  User: counted from 0.

file_format: 1
