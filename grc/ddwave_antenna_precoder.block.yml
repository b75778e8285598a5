id: ddwave_antenna_precoder
label: Antenna Precoder (CDDS)
category: '[ddwave]/Transmitter Stages'
flags: [python]

parameters:
- id: scheme
  label: Scheme
  dtype: enum
  default: time
  options: [time, modulation, alamouti, signalled]
  option_labels: ['CDDS, time domain', 'CDDS, modulation domain', Alamouti OTFS, Signalled frames]
- id: waveform
  label: Waveform
  dtype: raw
  default: ddwave.waveform_otfs(512, 32)
  hide: ${ 'all' if scheme == 'signalled' else 'none' }
- id: frame_set
  label: Signalled frames
  dtype: raw
  default: None
  hide: ${ 'none' if scheme == 'signalled' else 'all' }
- id: steps
  label: Steps
  dtype: raw
  default: '[(-5, 0), (5, 0)]'
  hide: ${ 'all' if scheme in ('alamouti', 'signalled') else 'none' }
- id: prefix
  label: Prefix
  dtype: int
  default: '32'
  hide: ${ 'none' if scheme == 'time' else 'all' }
- id: compensate
  label: Compensate phases
  dtype: bool
  default: 'True'
  hide: ${ 'none' if scheme == 'modulation' else 'all' }
- id: frames
  label: Frames
  dtype: int
  default: '2'
  options: ['2', '1']
  hide: ${ 'none' if scheme == 'alamouti' else 'all' }
- {id: antennas, label: Antennas, dtype: int, default: '2'}

inputs:
- {domain: stream, dtype: complex}

outputs:
- {domain: stream, dtype: complex, multiplicity: '${ antennas }'}

asserts:
- ${ 1 <= antennas <= 8 }
- ${ scheme == 'signalled' or antennas == (2 if scheme == 'alamouti' else len(steps)) }
- ${ scheme != 'signalled' or hasattr(frame_set, 'modes') }
- ${ prefix >= 0 }

templates:
  imports: from gnuradio import ddwave
  make: |-
    ddwave.antenna_precoder(
    % if scheme == 'time':
        ddwave.cdds_time_domain(${waveform}, ${steps}, ${prefix}))
    % elif scheme == 'modulation':
        ddwave.cdds_modulation_domain(${waveform}, ${steps}, ${compensate}))
    % elif scheme == 'signalled':
        ${frame_set})
    % else:
        ddwave.alamouti_otfs(${waveform}, ${frames}))
    % endif

documentation: |-
  Transmit diversity. Cyclic delay-Doppler shift (CDDS) makes each antenna's paths look like more
  paths of one channel, so the receiver needs no change.

  Input: for the time domain, the modulator's samples with their prefix; else the symbols that the
  modulator would take, and each output then needs a modulator of its own.
  Outputs: a stream for each antenna. Together they have the input's power.

  Steps: a whole (Doppler, delay) for each antenna, in cycles per frame and samples. Steps in delay
  alone are cyclic delay diversity, and in Doppler alone Doppler diversity. Take them from a
  profile's cdds_steps, or from ddwave.cdds.plan_steps().
  Signalled frames: a profile's frames, whose steps and cdds_domain then hold.
  Prefix: the modulator's.
  Compensate phases: makes the modulation domain (OTFS, ODDM, AFDM) equal a true shift. The ddwave
  receiver needs it.
  Frames: Alamouti's code spans two frames, or the two halves of one. It is a baseline for studies,
  which the ddwave receiver does not decode.

file_format: 1
