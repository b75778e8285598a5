id: ddwave_ocdm_modulator
label: OCDM Modulator
category: '[ddwave]/Waveforms/OCDM'
flags: [python]

parameters:
- {id: size, label: Size (symbols), dtype: int, default: '16384'}
- {id: prefix, label: Prefix (samples), dtype: int, default: '32'}

inputs:
- {domain: stream, dtype: complex}

outputs:
- {domain: stream, dtype: complex}

asserts:
- ${ 1 <= size <= 2**20 }
- ${ 0 <= prefix <= size }

templates:
  imports: from gnuradio import ddwave
  make: ddwave.modulator(ddwave.waveform_ocdm(${size}), ${prefix})

documentation: |-
  Orthogonal chirp division multiplexing: the inverse discrete Fresnel transform.

  Input: symbols.
  Output: as many samples, and the prefix.

  Size: the symbols in one frame.
  Prefix: the samples before each of the waveform's blocks; a profile's prefix_length.

file_format: 1
