id: variable_ddwave_detector_mp
label: Message-Passing Detector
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
- {id: iterations, label: Iterations, dtype: int, default: '30'}
- {id: damping, label: Damping, dtype: real, default: '0.6'}

value: ${ ddwave.detector_mp(layout, constellation, iterations, damping) }

asserts:
- ${ hasattr(layout, 'data_size') }
- ${ constellation in ('bpsk', 'qpsk', '16qam', '64qam') or hasattr(constellation, 'points') }
- ${ iterations >= 1 }
- ${ 0 < damping <= 1 }

templates:
  imports: from gnuradio import ddwave
  var_make: |-
    self.${id} = ${id} = ddwave.detector_mp(
        ${layout}, ${constellation}, ${iterations}, ${damping})

documentation: |-
  Message passing, for channels of a few paths. An object for the Detector block.

  Pilot layout: a profile's layout, or a pilot variable.
  Constellation: a name in quotes, a profile's alphabet, or a GNU Radio constellation object,
  which is scaled to unit mean power.
  Iterations: the most for one frame.
  Damping: the weight of each new message.

file_format: 1
