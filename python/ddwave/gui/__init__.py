# SPDX-License-Identifier: GPL-3.0-or-later
"""The live view. Importing this loads Matplotlib; Qt is loaded only for a window."""

from .view import live_view

__all__ = ["live_view"]
