# SPDX-License-Identifier: GPL-3.0-or-later
"""What a node is joined to: FIFOs, ZeroMQ, UDP and KISS, on this machine's loopback."""

import os
import select
import socket
import subprocess
import threading

import numpy as np
from command_line import COMMAND, Bench
from flowgraph_tools import wait_until
from gnuradio import blocks, gr, zeromq
from gnuradio.ddwave.radio.zmq_streams import ReplySink, RequestSource
from node_tools import FifoAir, Node

LOW_RATE = "--profile=low-rate"


def free_port(kind=socket.SOCK_STREAM):
    with socket.socket(type=kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def udp_socket():
    own = socket.socket(type=socket.SOCK_DGRAM)
    own.bind(("127.0.0.1", 0))
    own.settimeout(60)
    return own


def wait_until_up(own, port):
    """Probes go until one arrives. Packets keep their order, so none follows the last."""

    def has_arrived():
        own.sendto(b"probe", ("127.0.0.1", port))
        return select.select([own], [], [], 0.3)[0]

    wait_until(has_arrived)
    own.sendto(b"last", ("127.0.0.1", port))
    while own.recv(1 << 16) != b"last":
        pass


def crosses(own, port, packet):
    """Once the link is up, each is sent once, and must arrive once and in its turn."""
    wait_until_up(own, port)
    packets = [bytes([number]) + packet for number in range(10)]
    for each in packets:
        own.sendto(each, ("127.0.0.1", port))
    assert [own.recv(1 << 16) for _ in packets] == packets


def test_it_writes_5_ms_and_then_one_sample_for_each_that_it_reads(tmp_path):
    for name in ("out", "in"):
        os.mkfifo(tmp_path / name)
    with Node(LOW_RATE, "--id=0", "--to", tmp_path / "out", "--from", tmp_path / "in") as node:
        node.wait_until_ready()
        with open(tmp_path / "in", "wb", 0) as inlet, open(tmp_path / "out", "rb") as outlet:
            assert np.frombuffer(outlet.read(8 * 10000), np.complex64).any()
            inlet.write(bytes(8 * 150000 + 3))
            assert len(rest := outlet.read(8 * 150000)) == 8 * 150000 and not any(rest[-999:])
            report = node.stop()
            assert outlet.read() == b""
    assert report["air_seconds"] == 0.08
    assert "other station was not heard" in report["notes"][0]


def test_udp_and_kiss_need_no_privileges(tmp_path):
    air, udp_port, kiss_ports = (
        FifoAir(tmp_path, snr_db=12),
        free_port(2),
        [free_port() for _ in "01"],
    )
    with (
        udp_socket() as own,
        Node(LOW_RATE, *air.words(0), f"--input=udp:{udp_port}", "--kiss", kiss_ports[0]) as near,
        Node(
            *(LOW_RATE, *air.words(1), "--kiss", kiss_ports[1]),
            f"--output=udp:127.0.0.1:{own.getsockname()[1]}",
        ) as far,
    ):
        for node in (near, far):
            node.wait_until_ready()
        with (
            socket.create_connection(("127.0.0.1", kiss_ports[0])) as first,
            socket.create_connection(("127.0.0.1", kiss_ports[1])) as second,
        ):
            crosses(own, udp_port, bytes(range(256)) * 30)
            frame = b"\xc0\x10a\xdb\xdcb\xdb\xdd\xdcc\xc0"  # for port 1, with both escapes
            second.sendall(b"\xc0\x01\x32\xc0" + bytes(200_000) + frame[:5])  # TXDELAY, and junk
            second.sendall(frame[5:])
            assert first.makefile("rb").read(len(frame)) == frame
        assert near.stop()["packets_received"] == 1


def test_kiss_holds_a_burst_back_and_loses_none(tmp_path):
    """The burst is 3 s of air, and the link's queue holds one."""
    air, udp_port, ports = FifoAir(tmp_path, snr_db=12), free_port(2), [free_port() for _ in "01"]
    burst = b"".join(b"\xc0\0%04d%s\xc0" % (number, bytes(400)) for number in range(1200))
    with (
        udp_socket() as own,
        Node(LOW_RATE, *air.words(0), f"--input=udp:{udp_port}", "--kiss", ports[0]) as near,
        Node(
            LOW_RATE, *air.words(1), f"--output=udp:{own.getsockname()[1]}", "--kiss", ports[1]
        ) as far,
    ):
        for node in (near, far):
            node.wait_until_ready()
        with (
            socket.create_connection(("127.0.0.1", ports[0])) as first,
            socket.create_connection(("127.0.0.1", ports[1]), 60) as second,
        ):
            wait_until_up(own, udp_port)
            threading.Thread(target=first.sendall, args=[burst], daemon=True).start()
            assert second.makefile("rb").read(len(burst)) == burst


def test_tx_and_rx_meet_over_zeromq(tmp_path):
    bench, address = Bench(tmp_path, "low-rate"), f"zmq:tcp://127.0.0.1:{free_port()}"
    bench.write_input(5)
    command = [*COMMAND, "tx", LOW_RATE, "--input", bench.input, "--to", address]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as tx:
        bench.assert_whole(bench.receive(None, "--duration=60", source=address))
    assert tx.returncode == 0


def test_a_zeromq_sink_stays_until_a_slow_partner_has_read_its_last_reply():
    address, counts = f"zmq:tcp://127.0.0.1:{free_port()}", []
    source, sink = RequestSource(address, 1), ReplySink(address, 1, 1e9)
    samples = np.ones(8192, np.complex64)
    while not sink.work([samples], []):
        source.work([], [samples])  # it asks
    late = threading.Timer(0.1, lambda: counts.extend(source.work([], [samples]) for _ in "ab"))
    late.start()
    sink.close()
    late.join()
    source.close()
    assert sum(counts) == len(samples)


def test_zeromq_and_a_restart():
    ports, udp_port = [free_port(), free_port()], free_port(socket.SOCK_DGRAM)

    def node(n, client):
        ends = [f"zmq:tcp://127.0.0.1:{ports[end]}" for end in (n, 1 - n)]
        return Node(LOW_RATE, "--id", n, "--to", ends[0], "--from", ends[1], client)

    with udp_socket() as own, node(0, f"--input=udp:{udp_port}") as near:
        near.wait_until_ready()
        for packet in (b"before", b"after"):
            with node(1, f"--output=udp:{own.getsockname()[1]}") as far:
                far.wait_until_ready()
                crosses(own, udp_port, packet)
        assert near.stop()["restarts"] == 1


def test_gnu_radios_zeromq_blocks_stand_between_two_nodes():
    addresses = [f"tcp://127.0.0.1:{free_port()}" for _ in range(4)]
    top, udp_port = gr.top_block(), free_port(socket.SOCK_DGRAM)
    for n in (0, 1):
        source, sink = (
            zeromq.req_source(8, 1, addresses[n]),
            zeromq.rep_sink(8, 1, addresses[3 - n]),
        )
        top.connect(source, blocks.multiply_const_cc(0.1j), sink)

    def node(n, client):
        ends = ["--to", f"zmq:{addresses[n]}", "--from", f"zmq:{addresses[2 + n]}"]
        return Node(LOW_RATE, "--id", n, *ends, client)

    with udp_socket() as own, node(0, f"--input=udp:{udp_port}") as near:
        top.start()
        try:
            near.wait_until_ready()
            for packet in (b"through a flowgraph", b"though its source never asks twice"):
                with node(1, f"--output=udp:{own.getsockname()[1]}") as far:
                    far.wait_until_ready()
                    crosses(own, udp_port, packet)
        finally:
            top.stop()
            top.wait()
