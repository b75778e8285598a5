# SPDX-License-Identifier: GPL-3.0-or-later
"""Send a file with a USRP: usrp_tx.py type=b200 915e6 photo.jpg

A starting point for your own program; `ddwave tx` adds checks, resampling and a report.
Transmit only into a cable, or where your licence allows.
"""

import argparse
import os

from gnuradio import blocks, ddwave, gr, uhd

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("device", help="UHD arguments")
parser.add_argument("frequency", type=float, help="Hz")
parser.add_argument("file")
parser.add_argument("--profile", default="low-rate")
parser.add_argument("--gain", type=float, default=0, help="dB")
args = parser.parse_args()

profile = ddwave.load_profile(args.profile)
source = blocks.file_source(gr.sizeof_char, args.file)
transmitter = ddwave.transmitter(profile, total_size=os.path.getsize(args.file))
usrp = uhd.usrp_sink(args.device, uhd.stream_args(cpu_format="fc32", channels=[0]), "")
usrp.set_samp_rate(profile.sample_rate)
usrp.set_center_freq(args.frequency)
usrp.set_gain(args.gain)

top = gr.top_block()
top.connect(source, transmitter, usrp)
top.run()
print(f"sent {transmitter.bytes_sent()} bytes in {transmitter.frames_sent()} frames")
