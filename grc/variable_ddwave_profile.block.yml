# SPDX-License-Identifier: GPL-3.0-or-later
# Written by `./run generate`: do not edit.
id: variable_ddwave_profile
label: Profile
category: '[ddwave]/Whole Link'
flags: [show_id, python]
parameters:
- id: source
  label: Name or file
  dtype: string
  default: otfs
  options: [otfs, afdm, cddm, oddm, ocdm, precoded-ocdm, ccdt, ofdm, dsk, otsm, sc-fde, zak-otfs, otfs-cdds, afdm-cdds, dsk-uplink, low-rate, train, v2x, leo, leo-narrow, hf, underwater, room]
- {id: changes, label: Changes, dtype: raw, default: dict(), hide: '${ ''none'' if changes else ''part'' }'}
value: ${ ddwave.load_profile(source, **changes) }
asserts:
- ${ isinstance(changes, dict) }
templates:
  imports: from gnuradio import ddwave
  var_make: self.${id} = ${id} = ddwave.load_profile(${source}, **${changes})
documentation: |-
  Everything that both ends of a link agree on. Give it to the Complete Transmitter and Receiver,
  or give its parts to separate blocks: wave, layout, alphabet, code, air, estimator, receiver,
  prefix_length, sample_rate, symbol_rate and signal_power.

  Name or file: a built-in profile, or a YAML file such as `ddwave plan` writes.
  Changes: keys to override, such as dict(constellation='16qam', code_rate=3/4).
file_format: 1
