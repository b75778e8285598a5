id: ddwave_mapper
label: Mapper
category: '[ddwave]/Transmitter Stages'
flags: [python]

parameters:
- id: constellation
  label: Constellation
  dtype: raw
  default: "'qpsk'"
  options: ["'bpsk'", "'qpsk'", "'16qam'", "'64qam'", "'256qam'"]
  option_labels: [BPSK, QPSK, 16-QAM, 64-QAM, 256-QAM]
- id: frame_symbols
  label: Data symbols
  dtype: int
  default: ddwave.load_profile().layout.data_size

inputs:
- {domain: stream, dtype: byte, label: bits}

outputs:
- {domain: stream, dtype: complex}

asserts:
- ${ hasattr(constellation, 'modes') or constellation in ('bpsk', 'qpsk', '16qam', '64qam', '256qam') or hasattr(constellation, 'points') }
- ${ hasattr(constellation, 'modes') or 1 <= frame_symbols <= 2**20 }

templates:
  imports: from gnuradio import ddwave
  make: ddwave.mapper(${constellation}, frame_symbols=${frame_symbols})

documentation: |-
  Maps bits to symbols of unit mean power, most significant bit first.

  Input: bits, one in each byte.
  Output: data symbols, for the Pilot Inserter.

  Constellation: a name in quotes, a profile's alphabet, or a GNU Radio constellation object,
  which is scaled to unit mean power.
  Data symbols: in one frame; the pilot layout's data_size.

  For signalled frames, give the profile's frames as the constellation. Each frame's tag then chooses.

file_format: 1
