id: variable_ddwave_window_raised_cosine
label: Raised-Cosine Window
category: '[ddwave]/Variables/Receive Windows'
flags: [show_id, python]

parameters:
- {id: waveform, label: Waveform, dtype: raw, default: "ddwave.load_profile().wave", hide: part}
- {id: overlap, label: Overlap (samples), dtype: int, default: "64"}

value: ${ ddwave.window_raised_cosine(waveform, overlap) }

asserts:
- ${ hasattr(waveform, 'modulate') }
- ${ 1 <= overlap <= waveform.block_length }

templates:
  imports: from gnuradio import ddwave
  var_make: |-
    self.${id} = ${id} = ddwave.window_raised_cosine(
        ${waveform}, ${overlap})

documentation: |-
  Flat, with edges that fold into each other. An object for the Receive Window block.

  Waveform: a profile's wave, or a waveform variable.
  Overlap (samples): of the prefix, which must be this much longer than the channel.

file_format: 1
