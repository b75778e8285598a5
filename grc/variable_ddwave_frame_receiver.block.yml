id: variable_ddwave_frame_receiver
label: Frame Receiver
category: '[ddwave]/Estimators and Detectors'
flags: [show_id, python]

parameters:
- id: estimator
  label: Estimator
  dtype: raw
  default: ddwave.load_profile().estimator
  hide: part
- {id: alphabet, label: Alphabet, dtype: raw, default: ddwave.load_profile().alphabet, hide: part}
- {id: code, label: Frame code, dtype: raw, default: ddwave.load_profile().code, hide: part}

value: ${ ddwave.frame_receiver(estimator, alphabet, code) }

asserts:
- ${ hasattr(estimator, 'estimate') }
- ${ hasattr(alphabet, 'soft_bits') }
- ${ hasattr(code, 'payload_size') }

templates:
  imports: from gnuradio import ddwave
  var_make: self.${id} = ${id} = ddwave.frame_receiver(${estimator}, ${alphabet}, ${code})

documentation: |-
  The loop of estimation, detection and decoding. An object for the Iterative Receiver block.

  Estimator: a profile's estimator, or an estimator variable.
  Alphabet: a profile's alphabet, or ddwave.alphabet(points).
  Frame code: a profile's code, or a Frame Code variable.

file_format: 1
