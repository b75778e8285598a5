id: ddwave_cddm_modulator
label: CDDM Modulator
category: '[ddwave]/Waveforms/CDDM'
flags: [python]

parameters:
- {id: delay_bins, label: Delay bins, dtype: int, default: '512'}
- {id: doppler_bins, label: Doppler bins, dtype: int, default: '32'}
- {id: max_doppler, label: DAFT max Doppler, dtype: raw, default: None, hide: part}
- {id: prefix, label: Prefix (samples), dtype: int, default: '32'}

inputs:
- {domain: stream, dtype: complex}

outputs:
- {domain: stream, dtype: complex}

asserts:
- ${ delay_bins >= 1 and doppler_bins >= 1 }
- ${ delay_bins * doppler_bins <= 2**20 }
- ${ max_doppler is None or max_doppler >= 0 }
- ${ 0 <= prefix <= delay_bins * doppler_bins }

templates:
  imports: from gnuradio import ddwave
  make: ddwave.modulator(ddwave.waveform_cddm(${delay_bins}, ${doppler_bins}, ${max_doppler}), ${prefix})

documentation: |-
  Chirp delay-Doppler modulation: each symbol rides on a chirp that is spread over the delay-
  Doppler grid.

  Input: symbols.
  Output: as many samples, and the prefix.

  Delay bins, Doppler bins: the grid of one frame, delay fastest.
  DAFT max Doppler: None for Fresnel chirps or, for DAFT chirps, the largest whole Doppler shift.
  Prefix: the samples before each of the waveform's blocks; a profile's prefix_length.

file_format: 1
