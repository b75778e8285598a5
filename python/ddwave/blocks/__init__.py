# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks, as documented functions that take the module's objects."""
