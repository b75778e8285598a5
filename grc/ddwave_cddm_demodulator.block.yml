id: ddwave_cddm_demodulator
label: CDDM Demodulator
category: '[ddwave]/Waveforms/CDDM'
flags: [python]

parameters:
- {id: delay_bins, label: Delay bins, dtype: int, default: '512'}
- {id: doppler_bins, label: Doppler bins, dtype: int, default: '32'}
- {id: max_doppler, label: DAFT max Doppler, dtype: raw, default: None, hide: part}
- {id: prefix, label: Prefix (samples), dtype: int, default: '32'}
- {id: antennas, label: Antennas, dtype: int, default: '1', hide: part}

inputs:
- {domain: stream, dtype: complex, multiplicity: '${ antennas }'}

outputs:
- {domain: stream, dtype: complex, multiplicity: '${ antennas }'}

asserts:
- ${ delay_bins >= 1 and doppler_bins >= 1 }
- ${ delay_bins * doppler_bins <= 2**20 }
- ${ max_doppler is None or max_doppler >= 0 }
- ${ 0 <= prefix <= delay_bins * doppler_bins }
- ${ 1 <= antennas <= 8 }

templates:
  imports: from gnuradio import ddwave
  make: |-
    ddwave.demodulator(
        ddwave.waveform_cddm(${delay_bins}, ${doppler_bins}, ${max_doppler}), ${prefix}, ${antennas})

documentation: |-
  Chirp delay-Doppler modulation: each symbol rides on a chirp that is spread over the delay-
  Doppler grid.

  Inputs: frames with their prefix, from the Frame Synchroniser.
  Outputs: symbols, not yet equalised, for the Channel Estimator.

  Delay bins, Doppler bins: the grid of one frame, delay fastest.
  DAFT max Doppler: None for Fresnel chirps or, for DAFT chirps, the largest whole Doppler shift.
  Prefix: the samples before each of the waveform's blocks; a profile's prefix_length.
  Antennas: the number of receive antennas, each with its own stream.

file_format: 1
