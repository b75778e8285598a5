id: variable_ddwave_estimator_one_pilot
label: One-Pilot Estimator (OCDM)
category: '[ddwave]/Variables/Estimators'
flags: [show_id, python]

parameters:
- id: layout
  label: Pilot layout
  dtype: raw
  default: "ddwave.load_profile('ocdm', pilot='impulse').layout"
  hide: part
- {id: taps, label: Channel taps, dtype: int, default: "32"}
- {id: max_doppler, label: Largest Doppler, dtype: int, default: "15"}
- {id: threshold, label: Threshold, dtype: real, default: "3"}
- {id: known_shifts, label: Known shifts, dtype: raw, default: "[]", hide: part}

value: ${ ddwave.estimator_one_pilot(layout, taps, max_doppler, threshold, known_shifts) }

asserts:
- ${ hasattr(layout, 'data_size') }
- ${ taps >= 1 and max_doppler >= 0 }
- ${ threshold >= 0 }

templates:
  imports: from gnuradio import ddwave
  var_make: |-
    self.${id} = ${id} = ddwave.estimator_one_pilot(
        ${layout}, ${taps}, ${max_doppler}, ${threshold}, ${known_shifts})

documentation: |-
  For plain OCDM, whose one pilot shows only the sum of delay and Doppler. An object for the
  Channel Estimator block.

  Pilot layout: a profile's layout, or a pilot variable.
  Channel taps: delays from 0 to one less than this; a profile's channel_taps.
  Largest Doppler: in cycles per frame, of either sign.
  Threshold: in standard deviations of the noise.
  Known shifts: pairs of delay and Doppler. Any other echo is taken for a static path.

file_format: 1
