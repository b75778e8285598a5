# SPDX-License-Identifier: GPL-3.0-or-later
"""Options that `ber` and `reproduce` share."""

import argparse


def add_run_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("running")
    group.add_argument(
        "--seed",
        type=int,
        default=0,
        metavar="N",
        help="the result depends on this alone (default: 0)",
    )
    group.add_argument(
        "--workers", type=int, metavar="N", help="local processes (default: every core)"
    )
    group.add_argument(
        "--scheduler",
        metavar="ADDRESS",
        help="run on this Dask cluster, such as tcp://127.0.0.1:8786",
    )
    group.add_argument("--quiet", action="store_true", help="show no progress")
    group.add_argument("--json", action="store_true", help="print one JSON object and nothing else")
