# SPDX-License-Identifier: GPL-3.0-or-later
"""One end of a two-way link."""
