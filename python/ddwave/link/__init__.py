# SPDX-License-Identifier: GPL-3.0-or-later
"""The file link: profiles, transmitter, receiver and the reassembly of files."""
