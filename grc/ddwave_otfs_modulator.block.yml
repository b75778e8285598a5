id: ddwave_otfs_modulator
label: OTFS Modulator
category: '[ddwave]/Waveforms/OTFS'
flags: [python]

parameters:
- {id: delay_bins, label: Delay bins, dtype: int, default: '512'}
- {id: doppler_bins, label: Doppler bins, dtype: int, default: '32'}
- id: prefix_each_block
  label: Prefix each block
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
- {id: prefix, label: Prefix (samples), dtype: int, default: '32'}

inputs:
- {domain: stream, dtype: complex}

outputs:
- {domain: stream, dtype: complex}

asserts:
- ${ delay_bins >= 1 and doppler_bins >= 1 }
- ${ delay_bins * doppler_bins <= 2**20 }
- ${ 0 <= prefix <= delay_bins * (1 if prefix_each_block else doppler_bins) }

templates:
  imports: from gnuradio import ddwave
  make: |-
    ddwave.modulator(
        ddwave.waveform_otfs(${delay_bins}, ${doppler_bins}, ${prefix_each_block}), ${prefix})

documentation: |-
  Orthogonal time frequency space: symbols lie on a delay-Doppler grid, and the inverse Zak
  transform makes the samples.

  Input: symbols.
  Output: as many samples, and the prefix.

  Delay bins, Doppler bins: the grid of one frame, delay fastest.
  Prefix each block: a prefix for every run of delay bins, not one for the frame.
  Prefix: the samples before each of the waveform's blocks; a profile's prefix_length.

file_format: 1
