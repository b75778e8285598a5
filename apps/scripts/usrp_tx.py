# SPDX-License-Identifier: GPL-3.0-or-later
"""Send a file with a USRP: usrp_tx.py type=b200 915e6 photo.jpg

A starting point for your own program; `ddwave tx` adds a report.
Transmit only into a cable, or where your licence allows.
"""

import argparse
import os

from gnuradio import blocks, ddwave, gr

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("device", help="UHD arguments")
parser.add_argument("frequency", type=float, help="Hz")
parser.add_argument("file")
parser.add_argument("--profile", default="low-rate")
parser.add_argument("--gain", type=float, default=0, help="dB")
args = parser.parse_args()

source = blocks.file_source(gr.sizeof_char, args.file)
transmitter = ddwave.radio_transmitter(
    args.profile,
    f"uhd:{args.device}",
    args.frequency,
    gain=args.gain,
    total_size=os.path.getsize(args.file),
)

top = gr.top_block()
top.connect(source, transmitter)
ddwave.start(top)
top.wait()
print(f"sent {transmitter.bytes_sent()} bytes in {transmitter.frames_sent()} frames")
