# SPDX-License-Identifier: GPL-3.0-or-later
"""A block that puts received frames back together as files."""

import atexit
import os

import pmt
from gnuradio import gr

from ..profiles.loading import load_profile
from ..profiles.profile import Profile
from .outputs import user_outputs
from .reassembly import DEFAULT_MAX_SIZE, Reassembly, frame_bytes_of


class file_writer(gr.basic_block):
    """Writes each of a receiver's "pdus" at its own offset, and repairs, as `ddwave rx` does.

    With several users, {user} in `path` stands for the number. Frames of a file larger than
    `max_size` bytes are refused. close() gives each file its full length; so does Python's exit.
    """

    def __init__(
        self,
        profile: str | Profile,
        path: "str | os.PathLike[str]",
        max_size: int = DEFAULT_MAX_SIZE,
    ) -> None:
        profile = load_profile(profile)
        paths = user_outputs(os.fspath(path), profile.users)
        for each in filter(None, paths):
            if each.is_dir() or not os.access(each if each.exists() else each.parent, os.W_OK):
                raise ValueError(
                    f"cannot write {each}: name a file in a folder that you may change"
                )
        super().__init__("ddwave_file_writer", None, None)
        self._files = [Reassembly(each, frame_bytes_of(profile), max_size) for each in paths]
        self.message_port_register_in(pmt.intern("pdus"))
        self.set_msg_handler(pmt.intern("pdus"), self._write)
        atexit.register(self.close)

    def __repr__(self) -> str:
        return f"<file_writer block of {len(self._files)} file(s)>"

    def _write(self, pdu: object) -> None:
        metadata = pmt.to_python(pmt.car(pdu))
        file = self._files[metadata.get("user", 0)]
        file.add_pdu(metadata, bytes(pmt.u8vector_elements(pmt.cdr(pdu))))
        file.flush()

    def complete(self) -> bool:
        """True once every user's file is whole."""
        return all(file.complete for file in self._files)

    def missing(self, user: int = 0) -> list[tuple[int, int]]:
        """Byte ranges, each without its end."""
        return self._files[user].missing

    def close(self) -> None:
        """Once the flowgraph has stopped."""
        for file in self._files:
            file.close()
        atexit.unregister(self.close)
