id: ddwave_ofdm_modulator
label: OFDM Modulator (ddwave)
category: '[ddwave]/Waveforms/OFDM'
flags: [python]

parameters:
- {id: subcarriers, label: Subcarriers, dtype: int, default: '512'}
- {id: blocks, label: OFDM symbols, dtype: int, default: '32'}
- {id: prefix, label: Prefix (samples), dtype: int, default: '32'}

inputs:
- {domain: stream, dtype: complex}

outputs:
- {domain: stream, dtype: complex}

asserts:
- ${ subcarriers >= 1 and blocks >= 1 }
- ${ subcarriers * blocks <= 2**20 }
- ${ 0 <= prefix <= subcarriers }

templates:
  imports: from gnuradio import ddwave
  make: ddwave.modulator(ddwave.waveform_ofdm(${subcarriers}, ${blocks}), ${prefix})

documentation: |-
  Orthogonal frequency division multiplexing, as the baseline for the other waveforms.

  Input: symbols.
  Output: as many samples, and the prefix.

  Subcarriers: in each OFDM symbol.
  OFDM symbols: in one frame, each with its own prefix.
  Prefix: the samples before each of the waveform's blocks; a profile's prefix_length.

file_format: 1
