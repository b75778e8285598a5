# SPDX-License-Identifier: GPL-3.0-or-later
"""Profiles: their keys, their files, and planning one."""
