id: variable_ddwave_pilots_sparse
label: CDDM Sparse Pilot
category: '[ddwave]/Variables/Pilots'
flags: [show_id, python]

parameters:
- {id: waveform, label: Waveform, dtype: raw, default: 'ddwave.waveform_cddm(512, 32)', hide: part}
- {id: delay_bins, label: Delay bins, dtype: int, default: '512'}
- {id: taps, label: Taps, dtype: int, default: '32'}
- {id: max_doppler, label: Max Doppler (bins), dtype: int, default: '7'}
- {id: length, label: Length (lambda), dtype: raw, default: None}
- {id: share, label: Power share, dtype: real, default: '0.3'}

value: ${ ddwave.pilots_sparse(waveform, delay_bins, taps, max_doppler, length, share) }

asserts:
- ${ waveform.name == 'cddm' }
- ${ length is None or delay_bins % length == 0 }
- ${ 0 < share < 1 }

templates:
  imports: from gnuradio import ddwave
  var_make: |-
    self.${id} = ${id} = ddwave.pilots_sparse(
        ${waveform}, ${delay_bins}, ${taps}, ${max_doppler}, ${length}, ${share})

documentation: |-
  Evenly spaced cells of one chirp, added to the data. An object for the Pilot Inserter,
  estimators and detectors. The paper's estimator for it is the Threshold Estimator.

  Waveform: a CDDM Waveform whose Doppler bins divide its even delay bins.
  Delay bins: the waveform's.
  Taps, Max Doppler: the delays, and the whole Doppler shifts of either sign, to tell apart.
  Length: how many cells; a divisor of the delay bins. None keeps them the taps apart.
  Power share: the pilot's part of the frame's power.

file_format: 1
