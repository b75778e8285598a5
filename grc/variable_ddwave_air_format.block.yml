id: variable_ddwave_air_format
label: Air Format
category: '[ddwave]/Frame Format'
flags: [show_id, python]

parameters:
- {id: body_length, label: Body (symbols), dtype: int, default: 16384 + 32}
- {id: preamble_length, label: Preamble (symbols), dtype: int, default: '512'}
- {id: channel_taps, label: Channel taps, dtype: int, default: '32'}
- {id: symbol_rate, label: Symbol rate (Hz), dtype: real, default: 7.68e6}
- {id: samples_per_symbol, label: Samples per symbol, dtype: int, default: '2'}
- {id: rolloff, label: Roll-off, dtype: real, default: '0.1', hide: part}
- {id: max_carrier_offset, label: Max carrier offset (Hz), dtype: real, default: 100e3, hide: part}
- {id: amplitude, label: Amplitude (RMS), dtype: real, default: '0.25', hide: part}

value: ${ ddwave.air_format(body_length=body_length, preamble_length=preamble_length, channel_taps=channel_taps, symbol_rate=symbol_rate, samples_per_symbol=samples_per_symbol, rolloff=rolloff, max_carrier_offset=max_carrier_offset, amplitude=amplitude) }

asserts:
- ${ body_length >= 1 and channel_taps >= 1 }
- ${ symbol_rate > 0 and samples_per_symbol >= 2 }
- ${ 0 < rolloff <= 1 }
- ${ max_carrier_offset >= 0 and 0 < amplitude < 1 }

templates:
  imports: from gnuradio import ddwave
  var_make: |-
    self.${id} = ${id} = ddwave.air_format(
        body_length=${body_length}, preamble_length=${preamble_length},
        channel_taps=${channel_taps}, symbol_rate=${symbol_rate},
        samples_per_symbol=${samples_per_symbol}, rolloff=${rolloff},
        max_carrier_offset=${max_carrier_offset}, amplitude=${amplitude})

documentation: |-
  A frame on the air. An object for the Preamble Inserter, Pulse Shaper, Matched Filter and Frame
  Synchroniser.

  Body: the waveform's size and all its prefixes.
  Preamble: a longer one finds weaker frames.
  Channel taps: the longest delay in symbols, plus 12 for the pulse's tails; a profile's
  channel_taps.
  Roll-off: the signal is 1 + roll-off times as wide as the symbol rate.
  Max carrier offset: how far the receiver searches, either way.
  Amplitude: of the samples, whose peaks are limited to 1.

file_format: 1
