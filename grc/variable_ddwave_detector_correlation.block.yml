id: variable_ddwave_detector_correlation
label: CDDM Correlation Detector
category: '[ddwave]/Variables/Detectors'
flags: [show_id, python]

parameters:
- id: layout
  label: Pilot layout
  dtype: raw
  default: ddwave.load_profile('cddm').layout
  hide: part
- id: constellation
  label: Constellation
  dtype: raw
  default: "'qpsk'"
  options: ["'bpsk'", "'qpsk'", "'16qam'", "'64qam'"]
  option_labels: [BPSK, QPSK, 16-QAM, 64-QAM]
- {id: delay_bins, label: Delay bins, dtype: int, default: '512'}

value: ${ ddwave.detector_correlation(layout, constellation, delay_bins) }

asserts:
- ${ hasattr(layout, 'data_size') }
- ${ constellation in ('bpsk', 'qpsk', '16qam', '64qam') or hasattr(constellation, 'points') }
- ${ delay_bins % 2 == 0 and delay_bins**2 % layout.size == 0 }

templates:
  imports: from gnuradio import ddwave
  var_make: |-
    self.${id} = ${id} = ddwave.detector_correlation(
        ${layout}, ${constellation}, ${delay_bins})

documentation: |-
  Undoes the strongest path and correlates with the chirps. Other paths count as noise, so it
  suits only a channel with one dominant path. An object for the Detector block.

  Pilot layout: a profile's layout, or a pilot variable.
  Constellation: a name in quotes, a profile's alphabet, or a GNU Radio constellation object,
  which is scaled to unit mean power.
  Delay bins: the waveform's; even, and a multiple of its Doppler bins.

file_format: 1
