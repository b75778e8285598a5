# SPDX-License-Identifier: GPL-3.0-or-later
"""The ddwave command: one module for each subcommand."""
