id: ddwave_dsk_detector
label: DSK Detector
category: '[ddwave]/Waveforms/DSK'
flags: [python]

parameters:
- {id: scheme, label: Scheme, dtype: raw, default: ddwave.dsk(), hide: part}
- {id: paths, label: Paths of each user, dtype: raw, default: '[[(1, 0, 0)]]'}
- id: method
  label: Method
  dtype: enum
  options: ["'sic-mrc'", "'coherent'", "'soft'", "'matching-pursuit'"]
  option_labels: [SIC-MRC, Coherent SIC-MRC, Soft SIC-MRC, Matching pursuit]
- id: schedule
  label: Schedule
  dtype: enum
  options: ["'successive'", "'parallel'"]
  option_labels: [Successive, Parallel]
- {id: iterations, label: Max iterations, dtype: int, default: '5', hide: part}

inputs:
- {domain: stream, dtype: complex, label: grid}

outputs:
- {domain: stream, dtype: float, label: user, multiplicity: '${ len(paths) }'}

asserts:
- ${ isinstance(scheme, ddwave.dsk) }
- ${ len(paths) == scheme.users }
- ${ all(0 <= path[1].real <= scheme.max_delay for user in paths for path in user) }
- ${ 1 <= iterations <= 1000 }

templates:
  imports: from gnuradio import ddwave
  make: |-
    ddwave.dsk_detector(
        ${scheme}, ${paths}, method=${method}, schedule=${schedule}, iterations=${iterations})

documentation: |-
  The paper's detectors, with perfect knowledge of the channels. On the air, use the DSK Receiver.

  Input: a grid, from the ODDM Demodulator.
  Outputs: each user's soft bits, positive for 1, for a Frame Decoder or a Binary Slicer.

  Scheme: a DSK Scheme variable, or a DSK profile's dsk.
  Paths of each user: lists of (gain, delay in samples, Doppler in cycles per frame), the same in
  every frame. A user with an empty list is silent, and gets zeros.
  Method: SIC-MRC decides on the magnitude, as the paper does; coherent on the real part, with
  about a third of the errors. Soft gives log-likelihood ratios, the others -1 or 1.
  Schedule: parallel uses only the decisions of the iteration before.
  Max iterations: the first cancels nothing. Matching pursuit ignores this and the schedule.

file_format: 1
