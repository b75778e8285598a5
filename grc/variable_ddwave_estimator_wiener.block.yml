id: variable_ddwave_estimator_wiener
label: Wiener Estimator
category: '[ddwave]/Variables/Estimators'
flags: [show_id, python]

parameters:
- {id: layout, label: Pilot layout, dtype: raw, default: ddwave.load_profile().layout, hide: part}
- {id: taps, label: Channel taps, dtype: int, default: '32'}
- {id: prefix, label: Prefix (samples), dtype: int, default: '32'}

value: ${ ddwave.estimator_wiener(layout, taps, prefix) }

asserts:
- ${ hasattr(layout, 'data_size') }
- ${ taps >= 1 and prefix >= 0 }

templates:
  imports: from gnuradio import ddwave
  var_make: self.${id} = ${id} = ddwave.estimator_wiener(${layout}, ${taps}, ${prefix})

documentation: |-
  Fits each tap with band-limited functions, and learns the tap powers, Doppler spectrum and noise
  level from the frame. An object for the Channel Estimator block.

  Pilot layout: a profile's layout, or a pilot variable.
  Channel taps: the longest delay in symbols, plus 12 for the pulse's tails; a profile's
  channel_taps.
  Prefix: the samples before each of the waveform's blocks; a profile's prefix_length.

file_format: 1
