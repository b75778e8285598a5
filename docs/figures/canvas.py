# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws a flowgraph as GRC shows it: xvfb-run ./run python docs/figures/canvas.py [NAME [PNG]]"""

import sys
from pathlib import Path
from unittest import mock

import gi

gi.require_versions({"Gtk": "3.0", "PangoCairo": "1.0"})

# GRC's modules import each other, and load only if Platform comes first.
# ruff: noqa: E402, I001
from gi.repository import GLib
from gnuradio import gr
from gnuradio.grc.gui.Platform import Platform
from gnuradio.grc.gui import Actions, Utils
from gnuradio.grc.gui.Application import Application
from gnuradio.grc.gui.canvas import flowgraph

HERE = Path(__file__).parent
name = sys.argv[1] if sys.argv[1:] else "udp_link"
picture = sys.argv[2] if sys.argv[2:] else str(HERE / "canvas.png")

platform = Platform(version=gr.version(), prefs=gr.prefs(), install_prefix=gr.prefix())
platform.build_library()
application = Application([], platform)
for action in vars(Actions).values():
    if getattr(action, "preference_name", None):
        action.set_state(GLib.Variant.new_boolean(bool(action.default)))
# The canvas wants a main window only for its menu.
with mock.patch.object(flowgraph, "_ContextMenu"):
    graph = platform.make_flow_graph(str(HERE.parents[1] / f"apps/flowgraphs/{name}.grc"))
graph.update()
Utils.make_screenshot(graph, picture)
