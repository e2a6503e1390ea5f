"""Seconds from a stop request, a kill or a hang to standby at the served simulator, with 900 V live. Linux only.

python benchmarks/standby.py [CASE ...]. The exit status is 1 if a stop takes over 1 s, or anything else over 6 s.
"""

import signal
import sqlite3
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))

from faults.processes import CALAUTO, LIBRARY_USER, RUN, ServedLab, wait_for

LINKS = ("socket", "serial", "VISA", "one, queued", "one, refused")
PATIENT = {"timeout": 1000}  # bench seconds


def connect(lab, link):
    lab.serve(bus="serial" if link == "serial" else "socket")
    # By this other name pyvisa-py is worked as a vendor's library is: through calls that cannot be broken off.
    lab.change_calibrator(link=PATIENT | ({"visa_library": "py@py"} if link == "VISA" else {}))
    if link.startswith("one"):
        lab.admit_one_client(turned_away=link.endswith("refused"))


def silent_meter(lab, number):
    lab.start(*CALAUTO, *RUN, "--yes")
    lab.wait_for_stored_readings()
    lab.simulation.inject("meter", "slow-reading", delay=3000)
    wait_for(lambda: lab.witness.faults)
    return lab.signal(number)


def silent_calibrator(lab):
    lab.start(*CALAUTO, *RUN, "--yes")
    lab.lose_a_reply_at_900_volts()
    time.sleep(0.1)
    return lab.signal(signal.SIGINT)


def hung_thread(lab):
    lab.start(sys.executable, "-c", LIBRARY_USER, "hang")
    lab.wait_until(lambda: "hung" in lab.said("stdout"))
    return wait_for(lambda: not lab.witness.live)


def locked_database(lab):
    lab.start(*CALAUTO, *RUN, "--yes")
    lab.wait_for_stored_readings()
    with closing(sqlite3.connect(lab.folder / "calauto.db", timeout=30)) as database:
        database.execute("BEGIN IMMEDIATE")
        return wait_for(lambda: not lab.witness.live)


CASES = {
    "stop, silent meter": (1, lambda lab: silent_meter(lab, signal.SIGINT)),
    "stop, silent source": (1, silent_calibrator),
    "killed": (6, lambda lab: silent_meter(lab, signal.SIGKILL)),
    "suspended": (6, lambda lab: silent_meter(lab, signal.SIGSTOP)),
    "hung thread": (6, hung_thread),
    "locked database": (6, locked_database),
}


def seconds_to_standby(case, link):
    with tempfile.TemporaryDirectory() as folder, ServedLab(Path(folder)) as lab:
        connect(lab, link)
        seconds = CASES[case][1](lab)
        lab.process.kill()
        lab.end()
        return seconds


def main(cases):
    late = False
    print(f"{'':20}", *(f"{link:>13}" for link in LINKS))
    for case in cases:
        times = [seconds_to_standby(case, link) for link in LINKS]
        print(f"{case:20}", *(f"{seconds:13.2f}" for seconds in times), flush=True)
        late |= max(times) > CASES[case][0]
    return int(late)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:] or CASES))
