# SPDX-License-Identifier: GPL-3.0-or-later
"""Speed measurements. Each is compared only with a baseline from the same run."""
