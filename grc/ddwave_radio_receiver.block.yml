id: ddwave_radio_receiver
label: Radio Receiver (ddwave)
category: '[ddwave]/Whole Link'
flags: [python, throttle]

parameters:
- id: profile
  label: Profile
  dtype: raw
  default: "'otfs'"
  hide: "${ 'none' if isinstance(profile, str) else 'part' }"
- id: driver
  label: Driver
  dtype: enum
  default: uhd
  options: [uhd, soapy, audio]
  option_labels: [UHD, SoapySDR, Sound card]
- {id: arguments, label: Device arguments, dtype: string, default: '""'}
- {id: frequency, label: Frequency (Hz), dtype: real, default: '0'}
- {id: gain, label: Gain (dB), dtype: raw, default: None}
- {id: antenna, label: Antenna port, dtype: string, default: '""', hide: part}
- {id: clock_source, label: Clock source, dtype: string, default: '""', hide: part}
- {id: lo_offset, label: LO offset (Hz), dtype: real, default: '0', hide: part}
- {id: sample_rate, label: Sample rate (Hz), dtype: raw, default: None, hide: part}
- {id: antennas, label: Antennas, dtype: int, default: '1', hide: part}
- id: swap_iq
  label: Swap I and Q
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
- id: sample_output
  label: Sample output
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part

outputs:
- {domain: stream, dtype: complex, label: samples, hide: '${ not sample_output }'}
- {domain: message, id: pdus, optional: true}
- {domain: message, id: failures, optional: true}
- {domain: message, id: monitor, optional: true}
- {domain: message, id: interference, optional: true}
- {domain: message, id: frames, optional: true}

asserts:
- ${ ddwave.load_profile(profile) }
- ${ frequency >= 0 }
- ${ sample_rate is None or sample_rate > 0 }
- ${ 1 <= antennas <= 8 }

templates:
  imports: from gnuradio import ddwave
  make: |-
    ddwave.radio_receiver(
        ${profile}, '${driver}:' + ${arguments}, ${frequency}, gain=${gain}, antenna=${antenna},
        clock_source=${clock_source}, lo_offset=${lo_offset}, sample_rate=${sample_rate},
        antennas=${antennas}, swap_iq=${swap_iq}, sample_output=${sample_output})
    # GNU Radio's own start hangs if the radio's stream cannot be set up.
    self.start = lambda *limit: ddwave.start(self, *limit)

documentation: |-
  The Complete Receiver with its radio, at the rate that the device grants and with its AGC off.

  Output samples: the first antenna's, at the profile's sample_rate, for the Live View.
  The other outputs are the Complete Receiver's. Connect pdus to a File Writer.

  Device arguments: such as type=b200 or driver=rtlsdr.
  For a sound card they are its name, such as default, and a frequency of 0 is the profile's carrier.
  Gain: None is the middle of the range.
  Antenna port, Clock source: empty leaves the device's own choice.
  LO offset: moves the oscillator's leakage out of the band. A device that cannot is refused.
  Sample rate: the rate to ask for. None asks for the profile's.
  Antennas: the number of the device's channels to receive with.

file_format: 1
