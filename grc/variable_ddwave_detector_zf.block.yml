id: variable_ddwave_detector_zf
label: Zero-Forcing Detector
category: '[ddwave]/Variables/Detectors'
flags: [show_id, python]

parameters:
- {id: layout, label: Pilot layout, dtype: raw, default: ddwave.load_profile().layout, hide: part}
- id: constellation
  label: Constellation
  dtype: raw
  default: "'qpsk'"
  options: ["'bpsk'", "'qpsk'", "'16qam'", "'64qam'"]
  option_labels: [BPSK, QPSK, 16-QAM, 64-QAM]

value: ${ ddwave.detector_zf(layout, constellation) }

asserts:
- ${ hasattr(layout, 'data_size') }
- ${ constellation in ('bpsk', 'qpsk', '16qam', '64qam') or hasattr(constellation, 'points') }

templates:
  imports: from gnuradio import ddwave
  var_make: self.${id} = ${id} = ddwave.detector_zf(${layout}, ${constellation})

documentation: |-
  Inverts the channel, and so raises the noise in a fade. An object for the Detector block.

  Pilot layout: a profile's layout, or a pilot variable.
  Constellation: a name in quotes, a profile's alphabet, or a GNU Radio constellation object,
  which is scaled to unit mean power.

file_format: 1
