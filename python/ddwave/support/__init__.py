# SPDX-License-Identifier: GPL-3.0-or-later
"""Units, names and small helpers that every other part uses."""
