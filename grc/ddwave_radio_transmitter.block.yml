id: ddwave_radio_transmitter
label: Radio Transmitter (ddwave)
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
- id: user
  label: User
  dtype: int
  default: '0'
  hide: "${ 'none' if user else 'part' }"
- {id: total_size, label: File size (bytes), dtype: raw, default: None, hide: part}
- {id: transfer_id, label: Transfer ID, dtype: int, default: '0', hide: part}
- id: start_time
  label: Start time (s)
  dtype: raw
  default: None
  hide: "${ 'part' if driver == 'uhd' else 'all' }"
- id: burst_period
  label: Burst period (s)
  dtype: raw
  default: None
  hide: "${ 'part' if driver == 'uhd' else 'all' }"
- id: pdus
  label: Take PDUs
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
- id: queue_size
  label: Queue (PDUs)
  dtype: int
  default: '256'
  hide: "${ 'part' if pdus else 'all' }"
- {id: repair, label: Repair share, dtype: real, default: '0', hide: part}
- id: sample_output
  label: Sample output
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part

outputs:
- {domain: stream, dtype: complex, label: samples, hide: '${ not sample_output }'}

inputs:
- {domain: stream, dtype: byte, hide: '${ pdus }'}
- {domain: message, id: pdus, optional: true, hide: '${ not pdus }'}
- domain: message
  id: mode
  optional: true
  hide: ${ ddwave.load_profile(profile).framing != 'signalled' }

asserts:
- ${ ddwave.load_profile(profile) }
- ${ frequency >= 0 }
- ${ sample_rate is None or sample_rate > 0 }
- ${ 0 <= user < ddwave.load_profile(profile).users }
- ${ total_size is None or total_size >= 0 }
- ${ 0 <= transfer_id < 2**32 }
- ${ driver == 'uhd' or (start_time, burst_period) == (None, None) }
- ${ queue_size >= 1 }
- ${ repair == 0 or (0 < repair <= 4 and ddwave.load_profile(profile).framing == 'signalled') }

templates:
  imports: from gnuradio import ddwave
  make: |-
    ddwave.radio_transmitter(
        ${profile}, '${driver}:' + ${arguments}, ${frequency}, gain=${gain}, antenna=${antenna},
        clock_source=${clock_source}, lo_offset=${lo_offset}, sample_rate=${sample_rate},
        user=${user}, total_size=${total_size}, transfer_id=${transfer_id},
        start_time=${start_time}, burst_period=${burst_period}, pdus=${pdus},
        queue_size=${queue_size}, repair=${repair}, sample_output=${sample_output})
    # GNU Radio's own start hangs if the radio's stream cannot be set up.
    self.start = lambda *limit: ddwave.start(self, *limit)

documentation: |-
  The Complete Transmitter with its radio, at the rate that the device grants and with a channel
  for each of the profile's antennas. The flowgraph ends once the last sample has left the device.
  Transmit only into a cable, or where you are licensed to.

  Input: bytes, or PDUs of bytes. Silence keeps the radio fed between packets.
  Input mode: as for the Complete Transmitter.
  Output samples: those sent, at the profile's rate, as a Sensor's reference.

  Device arguments: such as type=b200 or driver=hackrf. Nothing is sent without them and a
  frequency.
  For a sound card they are its name, such as default, and a frequency of 0 is the profile's carrier.
  Gain: None is the lowest.
  Antenna port, Clock source: empty leaves the device's own choice.
  LO offset: moves the oscillator's leakage out of the band. A device that cannot is refused.
  Sample rate: the rate to ask for. None asks for the profile's.
  User, File size, Transfer ID, Take PDUs, Queue, Repair share: as for the Complete
  Transmitter.
  Start time: None, or the time on the device's clock.
  Burst period: None, or how often a frame leaves as a timed burst.

file_format: 1
