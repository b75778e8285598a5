id: ddwave_ccdt_modulator
label: CCDT Modulator
category: '[ddwave]/Waveforms/CCDT'
flags: [python]

parameters:
- {id: size, label: Size (symbols), dtype: int, default: '16384'}
- {id: chirp_rate, label: Chirp rate, dtype: int, default: '7'}
- {id: prefix, label: Prefix (samples), dtype: int, default: '32'}

inputs:
- {domain: stream, dtype: complex}

outputs:
- {domain: stream, dtype: complex}

asserts:
- ${ 1 <= size <= 2**20 }
- ${ chirp_rate >= 1 }
- ${ 0 <= prefix <= size }

templates:
  imports: from gnuradio import ddwave
  make: ddwave.modulator(ddwave.waveform_ccdt(${size}, ${chirp_rate}), ${prefix})

documentation: |-
  Chirp-convolved data transmission: a cyclic convolution with a Zadoff-Chu sequence.

  Input: symbols.
  Output: as many samples, and the prefix.

  Size: the symbols in one frame.
  Chirp rate: the sequence's root, which shares no factor with the size.
  Prefix: the samples before each of the waveform's blocks; a profile's prefix_length.

file_format: 1
