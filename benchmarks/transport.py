"""A query through calauto's link, against bare pyvisa and pymeasure, all over pyvisa-py to one loopback server.

The clients take turns, and each figure is the median over the rounds. Target: at most 1.15 times bare pyvisa.
"""

import multiprocessing
import socket
import statistics
import threading
import time

import pyvisa
from pymeasure.adapters import VISAAdapter
from pymeasure.instruments import Instrument

from calauto.engine.operators import Nobody
from calauto.instruments.bench import BenchInstrument, InstrumentEntry
from calauto.instruments.clock import Clock
from calauto.instruments.interfaces import DriverContext
from calauto.instruments.link import Link, parse_reading
from calauto.instruments.transport import make_port

ROUNDS = 21


def serve(port_number):
    def answer(connection):
        for line in connection.makefile("rb"):
            if b"?" in line:
                connection.sendall(b"+1.00000120E+01\n")

    with socket.create_server(("127.0.0.1", 0)) as server:
        port_number.send(server.getsockname()[1])
        while True:
            threading.Thread(target=answer, args=[server.accept()[0]], daemon=True).start()


def clients(address):
    """Each client's write, and its query that ends in a number."""
    endings = {"read_termination": "\n", "write_termination": "\n"}
    bare = pyvisa.ResourceManager("@py").open_resource(address, **endings)
    peer = Instrument(VISAAdapter(address, visa_library="@py", **endings), "meter", includeSCPI=False)
    member, log = BenchInstrument("meter", InstrumentEntry(driver="", address=address)), []
    context = DriverContext(
        member,
        "meter",
        Clock(),
        Nobody(),
        lambda defaults: make_port(address, defaults),
        lambda *e: log.append(e),
        print,
    )
    link = Link(context)
    link.open()
    return {
        "pyvisa": (bare.write, lambda: float(bare.query("READ?"))),
        "pymeasure": (peer.write, lambda: peer.values("READ?")[0]),
        "calauto": (link.write, lambda: link.ask("READ?", parse_reading)),
    }


def compare(title, contenders, repeats, *, command):
    seconds = {name: [] for name in contenders}
    for _ in range(ROUNDS):
        for name, (write, query) in contenders.items():
            start = time.perf_counter()
            for _ in range(repeats):
                if command:
                    write("CONF:VOLT:DC 10")
                assert query() == 10.000012
            seconds[name].append((time.perf_counter() - start) / repeats)
    print(title)
    for name, each in seconds.items():
        ratio = statistics.median(ours / bare for ours, bare in zip(each, seconds["pyvisa"], strict=True))
        print(f"  {name:10} {statistics.median(each) * 1e6:9.1f} us  {ratio:6.3f} x pyvisa")


def main():
    ours, theirs = multiprocessing.Pipe()
    server = multiprocessing.Process(target=serve, args=[theirs], daemon=True)
    server.start()
    contenders = clients(f"TCPIP::127.0.0.1::{ours.recv()}::SOCKET")
    compare("One query", contenders, 500, command=False)
    compare("A command, then a query (pyvisa-py leaves Nagle's algorithm on)", contenders, 5, command=True)
    server.terminate()


if __name__ == "__main__":
    main()
