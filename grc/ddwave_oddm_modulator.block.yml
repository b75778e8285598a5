id: ddwave_oddm_modulator
label: ODDM Modulator
category: '[ddwave]/Waveforms/ODDM'
flags: [python]

parameters:
- {id: delay_bins, label: Delay bins, dtype: int, default: '512'}
- {id: doppler_bins, label: Doppler bins, dtype: int, default: '32'}
- {id: prefix, label: Prefix (samples), dtype: int, default: '32'}

inputs:
- {domain: stream, dtype: complex}

outputs:
- {domain: stream, dtype: complex}

asserts:
- ${ delay_bins >= 1 and doppler_bins >= 1 }
- ${ delay_bins * doppler_bins <= 2**20 }
- ${ 0 <= prefix <= delay_bins * doppler_bins }

templates:
  imports: from gnuradio import ddwave
  make: ddwave.modulator(ddwave.waveform_oddm(${delay_bins}, ${doppler_bins}), ${prefix})

documentation: |-
  Orthogonal delay-Doppler division multiplexing, in its sample-wise form: the Pulse Shaper makes
  the pulse train.

  Input: symbols.
  Output: as many samples, and the prefix.

  Delay bins, Doppler bins: the grid of one frame, delay fastest.
  Prefix: the samples before each of the waveform's blocks; a profile's prefix_length.

file_format: 1
