"""Calibrations under random faults, judged from the simulators' side.

python benchmarks/fault_campaign.py [RUNS [FIRST]]: a run's number is its seed, so `1 417` repeats run 417 alone.
"""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))

from calauto_simulators.core.faults import FAULT_KINDS
from faults.campaign import campaign
from faults.judge import BREACHES, UNDETECTABLE


def main(runs=1000, first=0):
    tally = campaign(range(first, first + runs))
    for number, kind, detail in tally.findings:
        print(f"Run {number}, {kind}: {detail}")
    print(f"\n{tally.runs} runs")
    for name, count in sorted(tally.counts.items()):
        print(f"{count:7} {name}")
    print("\nRuns in which each kind struck")
    for kind in (*FAULT_KINDS, *sorted(tally.fired.keys() - FAULT_KINDS)):
        print(f"{tally.fired[kind]:7} {kind}")
    print("\nRuns with a breach")
    for kind in BREACHES:
        print(f"{tally.runs_with(kind):7} {kind}")
    print("\nRuns with what no client could detect")
    for kind in UNDETECTABLE:
        print(f"{tally.runs_with(kind):7} {kind}")
    return int(any(map(tally.runs_with, BREACHES)))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
