# SPDX-License-Identifier: GPL-3.0-or-later
id: variable_ddwave_detector_mrc
label: MRC Rake Detector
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
- {id: iterations, label: Iterations, dtype: int, default: '15'}
- {id: decision_weight, label: Decision weight, dtype: real, default: '1.0'}
- id: start_from_zero
  label: Start from zero
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part

value: ${ ddwave.detector_mrc(layout, constellation, iterations, decision_weight, start_from_zero) }

asserts:
- ${ hasattr(layout, 'data_size') }
- ${ constellation in ('bpsk', 'qpsk', '16qam', '64qam') or hasattr(constellation, 'points') }
- ${ 1 <= iterations <= 1000 }
- ${ 0 <= decision_weight <= 1 }

templates:
  imports: from gnuradio import ddwave
  var_make: |-
    self.${id} = ${id} = ddwave.detector_mrc(
        ${layout}, ${constellation}, ${iterations}, ${decision_weight}, ${start_from_zero})

documentation: |-
  The iterative rake with maximum-ratio combining, of Thaj and Viterbo, for OTFS, ODDM, OTSM and
  SC-FDE. An object for the Detector block.

  Pilot layout: a profile's layout, or a pilot variable.
  Constellation: a name in quotes, a profile's alphabet, or a GNU Radio constellation object,
  which is scaled to unit mean power.
  Iterations: the most for one frame.
  Decision weight: the share of the hard decision in each update. 64-QAM wants less than 1.
  Start from zero: and not from the decisions of a single-tap equaliser.

file_format: 1
