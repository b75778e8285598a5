# SPDX-License-Identifier: GPL-3.0-or-later
"""Receive a file with a USRP: usrp_rx.py type=b200 915e6 photo.jpg

A starting point for your own program; `ddwave rx` adds a report.
"""

import argparse
import contextlib

from gnuradio import ddwave, gr

MAX_SIZE = 1 << 30  # a header can claim any offset

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("device", help="UHD arguments")
parser.add_argument("frequency", type=float, help="Hz")
parser.add_argument("file")
parser.add_argument("--profile", default="low-rate")
parser.add_argument("--gain", type=float, default=30, help="dB")
args = parser.parse_args()

receiver = ddwave.radio_receiver(args.profile, f"uhd:{args.device}", args.frequency, gain=args.gain)
frames = ddwave.pdu_queue()

top = gr.top_block()
top.msg_connect(receiver, "pdus", frames, "pdus")
with open(args.file, "wb") as file, contextlib.suppress(KeyboardInterrupt):
    ddwave.start(top)
    ended = False
    while not ended:
        for frame, payload in frames.pop():
            print(f"{len(payload)} bytes at {frame['offset']}, SNR {frame['snr_db']:.1f} dB")
            if frame["offset"] < MAX_SIZE:
                file.seek(frame["offset"])
                file.write(payload)
            ended |= frame["end_of_file"]
top.stop()
top.wait()
