# SPDX-License-Identifier: GPL-3.0-or-later
"""What a signal meets between two radios."""
