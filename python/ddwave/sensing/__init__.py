# SPDX-License-Identifier: GPL-3.0-or-later
"""Range and speed, from the echoes of the frames that carry data."""
