id: ddwave_file_writer
label: File Writer (ddwave)
category: '[ddwave]/Whole Link'
flags: [python]

parameters:
- id: profile
  label: Profile
  dtype: raw
  default: "'otfs'"
  hide: "${ 'none' if isinstance(profile, str) else 'part' }"
- {id: path, label: File, dtype: file_save, default: received.bin}
- {id: max_size, label: Largest file (bytes), dtype: int, default: 2**30, hide: part}

inputs:
- {domain: message, id: pdus}

asserts:
- ${ ddwave.load_profile(profile) }
- ${ max_size > 0 }

templates:
  imports: from gnuradio import ddwave
  make: ddwave.file_writer(${profile}, ${path}, max_size=${max_size})

documentation: |-
  Writes each good frame at its own offset in the file, as ddwave rx does. Lost frames leave
  zeros, until the same file is sent again.

  Input pdus: from a Complete Receiver or a Radio Receiver.

  File: with several users, {user} in the name stands for the number.
  Largest file: frames that claim a larger one are refused.

file_format: 1
