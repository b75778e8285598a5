id: ddwave_live_view
label: QT GUI Live View (ddwave)
category: '[ddwave]/Whole Link'
flags: [python]

parameters:
- {id: title, label: Title, dtype: string, default: '""'}
- {id: sample_rate, label: Sample rate (Hz), dtype: real, default: 15.36e6}
- id: channel
  label: Channel map
  dtype: bool
  default: 'True'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
- id: constellation
  label: Constellation
  dtype: bool
  default: 'True'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
- id: spectrum
  label: Spectrum
  dtype: bool
  default: 'True'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
- id: errors
  label: Frame errors
  dtype: bool
  default: 'True'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
- {id: gui_hint, label: GUI Hint, dtype: gui_hint, default: '', hide: part}

inputs:
- {domain: stream, dtype: complex, hide: '${ not spectrum }'}
- {domain: message, id: monitor}

asserts:
- ${ sample_rate > 0 }
- ${ channel or constellation or spectrum or errors }

templates:
  imports: from gnuradio.ddwave import gui as ddwave_gui
  make: |-
    <% win = f'self._{id}_win' %>\
    ddwave_gui.live_view(
        ${sample_rate},
        [panel for panel, shown in dict(channel=${channel}, constellation=${constellation},
                                        spectrum=${spectrum}, errors=${errors}).items() if shown],
        ${title})
    ${win} = self.${id}.qwidget()
    ${gui_hint() % win}

documentation: |-
  Shows the estimated channel over delay and Doppler, the equalised symbols, the spectrum and the
  frame error rate. Each panel can be turned off.

  Input: samples, for the spectrum.
  Input monitor: from a Complete Receiver, from a Turbo Equaliser and Decoder, or from both a
  Detector and a Frame Decoder. Connect the interference port of a Complete Receiver or an
  Interference Canceller here too, to see what was removed and whether the input clips.

  Sample rate: of the input; a profile's sample_rate.
  The error rate counts the frames that were found. One whose preamble was missed is not among
  them.

file_format: 1
