id: variable_ddwave_estimator_two_pilot
label: Two-Pilot Estimator (Precoded OCDM)
category: '[ddwave]/Variables/Estimators'
flags: [show_id, python]

parameters:
- id: layout
  label: Pilot layout
  dtype: raw
  default: "ddwave.load_profile('precoded-ocdm', pilot='tones').layout"
  hide: part
- {id: taps, label: Channel taps, dtype: int, default: "32"}
- {id: max_doppler, label: Largest Doppler, dtype: int, default: "15"}
- {id: threshold, label: Threshold, dtype: real, default: "3"}
- {id: whole_delays, label: Whole delays, dtype: bool, default: "False"}

value: ${ ddwave.estimator_two_pilot(layout, taps, max_doppler, threshold, whole_delays) }

asserts:
- ${ hasattr(layout, 'data_size') }
- ${ taps >= 1 and max_doppler >= 0 }
- ${ threshold >= 0 }

templates:
  imports: from gnuradio import ddwave
  var_make: |-
    self.${id} = ${id} = ddwave.estimator_two_pilot(
        ${layout}, ${taps}, ${max_doppler}, ${threshold}, ${whole_delays})

documentation: |-
  Finds Doppler from an echo's position, and delay from the phase between two pilots. It cannot
  tell apart paths of equal Doppler. An object for the Channel Estimator block.

  Pilot layout: a profile's layout, or a pilot variable.
  Channel taps: delays from 0 to one less than this; a profile's channel_taps.
  Largest Doppler: in cycles per frame, of either sign.
  Threshold: in standard deviations of the noise.
  Whole delays: rounds each delay to a sample.

file_format: 1
