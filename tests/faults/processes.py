"""A real calauto process on served simulators, whose witness stays in this process. Linux only."""

import os
import re
import select
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, suppress
from pathlib import Path

from benches import dmm_bench, point, write
from calauto.files import read_yaml
from calauto.instruments.bench_file import load_bench
from calauto_simulators.server import serve

CALAUTO = (sys.executable, "-m", "calauto")
RUN = ("run", "procedure.yaml", "--bench", "served.yaml")
READINGS = 400
"""So many that at `SLOW` the hazardous point lasts longer than anything that is done to the run."""
SLOW, FAST = 25, 1000
LONG_AT_900_VOLTS = {"zero": False, "points": [point("dcv", "1000 V", 900, readings=READINGS)]}

LIBRARY_USER = """
import sys, threading, time
import calauto

class Script(calauto.Agreeing):
    follows_progress = True

    def notify(self, notice):
        if notice.kind == "reading" and notice.data["value"] > 800 and sys.argv[1:] == ["hang"]:
            print("hung", flush=True)
            sys.stdin.readline()

with calauto.Lab() as lab:
    print(lab.run("procedure.yaml", "served.yaml", Script()).message)
"""


def wait_for(condition, seconds=60):
    """Returns how long it took."""
    start = time.monotonic()
    while not condition():
        assert time.monotonic() - start < seconds, "it never happened"
        time.sleep(0.005)
    return time.monotonic() - start


def is_alive(pid):
    with suppress(OSError):
        return Path(f"/proc/{pid}/stat").read_text(encoding="utf-8").rpartition(")")[2].split()[0] != "Z"
    return False


class OneClient:
    """A calibrator's socket that serves one client at a time. The next waits its turn, or is `turned_away`."""

    def __init__(self, port, *, turned_away=False):
        self._port, self._turned_away = port, turned_away
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"TCPIP0::127.0.0.1::{self._listener.getsockname()[1]}::SOCKET"
        threading.Thread(target=self._serve, daemon=True).start()

    def close(self):
        with self._listener, suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)

    def _serve(self):
        with suppress(OSError):
            while True:
                client = self._listener.accept()[0]
                with suppress(OSError, ValueError), client, socket.create_connection(("127.0.0.1", self._port)) as up:
                    self._relay(client, up)

    def _relay(self, client, up):
        for each in (client, up):
            each.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        while True:
            side = select.select([client, up, *[self._listener] * self._turned_away], [], [])[0][0]
            if side is self._listener:
                side.accept()[0].close()
            elif data := side.recv(4096):
                (up if side is client else client).sendall(data)
            else:
                return


class ServedLab(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self.folder = folder
        self._serving = self.enter_context(ExitStack())
        self.process = self.guardian = None

    def serve(self, procedure=LONG_AT_900_VOLTS, *, bus="socket", speed=SLOW, calibrator=(), meter=(), **keys):
        write(self.folder / "procedure.yaml", {"method": "dmm", **procedure})
        write(self.folder / "bench.yaml", dmm_bench({"simulation": {"bus": bus}, **dict(calibrator)}, meter, **keys))
        self.restart(speed)

    def restart(self, speed=FAST):
        """New simulators, on new ports."""
        self._serving.close()
        bench = load_bench(self.folder / "bench.yaml")
        self.simulation = self._serving.enter_context(serve(bench, self.folder / "served.yaml", speed=speed)).simulation
        self.witness = self.simulation.recorder

    def change_calibrator(self, **keys):
        """In the served bench file."""
        bench = read_yaml(self.folder / "served.yaml").data
        bench["instruments"]["calibrator"] |= keys
        write(self.folder / "served.yaml", bench)

    def admit_one_client(self, **keys):
        address = load_bench(self.folder / "served.yaml")["calibrator"].entry.address
        relay = OneClient(int(re.search(r"::(\d+)::SOCKET", address)[1]), **keys)
        self.callback(relay.close)
        self.change_calibrator(address=relay.address)

    def lose_a_reply_at_900_volts(self):
        """Returns once the run waits for that reply of the calibrator's, which it will do for a long time."""
        self.witness.listeners.append(
            lambda change: (
                self.hazardous and not self.witness.faults and self.simulation.inject("calibrator", "no-reply")
            )
        )
        self.wait_until(lambda: self.witness.faults)

    def start(self, *command, **streams):
        """In a session of its own, so that its group can be signalled."""
        files = {name: self.enter_context((self.folder / name).open("wb")) for name in ("stdout", "stderr")}
        environment = {key: value for key, value in os.environ.items() if key != "CALAUTO_LAB"}
        keys = {"stdin": subprocess.PIPE, **files, **streams}
        process = subprocess.Popen(command, cwd=self.folder, env=environment, start_new_session=True, **keys)
        self.process, self.guardian = self.enter_context(process), None
        self.callback(process.kill)
        return process

    def said(self, stream="stderr"):
        return (self.folder / stream).read_text(encoding="utf-8")

    @property
    def hazardous(self):
        return any(output.hazardous for output in list(self.witness.live.values()))

    def wait_until(self, condition):
        """While the process runs. Also finds its guardian."""
        wait_for(lambda: condition() or self.process.poll() is not None)
        assert condition(), self.said()
        for path in Path("/proc").glob("[0-9]*/stat"):
            with suppress(OSError):
                if int(path.read_bytes().rpartition(b")")[2].split()[1]) == self.process.pid:
                    self.guardian = int(path.parent.name)
        assert self.guardian

    def wait_for_stored_readings(self):
        """A second burst at 900 V is asked for only once the first is stored."""
        self.wait_until(lambda: sum(each.value > 800 for each in list(self.witness.readings)) > 20)

    def signal(self, number, *, group=False):
        """Returns the seconds to standby."""
        assert self.hazardous
        (os.killpg if group else os.kill)(self.process.pid, number)
        return wait_for(lambda: not self.witness.live)

    def end(self):
        """The exit status, once the guardian has gone too."""
        self.process.send_signal(signal.SIGCONT)
        status = self.process.wait(60)
        wait_for(lambda: not is_alive(self.guardian))
        return status
