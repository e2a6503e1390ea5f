"""Tells whether two serial numbers, or two addresses, are those of one instrument."""

import os
import re
import sys


def same_serial(first: str, second: str) -> bool:
    """Whether they differ only in case, spaces around them and leading zeros.

    >>> same_serial("00my47", "MY47")
    True
    """
    return first.strip().lstrip("0").casefold() == second.strip().lstrip("0").casefold()


def same_instrument(address: str) -> str:
    """One spelling for an instrument's addresses: `ASRL3::INSTR` and `com3`, `GPIB::22` and `GPIB0::22::INSTR`."""
    name = re.sub(r"::INSTR$", "", address.strip(), flags=re.IGNORECASE).removeprefix("\\\\.\\")
    if numbered := re.fullmatch(r"(?:ASRL|COM)(\d+)", name, flags=re.IGNORECASE):
        name = f"COM{int(numbered[1])}" if sys.platform == "win32" else f"/dev/ttyS{int(numbered[1]) - 1}"
    name = re.sub(r"^ASRL", "", name, flags=re.IGNORECASE)
    if name.startswith("/"):
        return os.path.realpath(name)
    name = re.sub(r"^(GPIB|USB)::", r"\g<1>0::", name.upper())
    name = re.sub(r"^TCPIP\d*::", "TCPIP::", name).replace("::LOCALHOST", "::127.0.0.1")
    # A LAN instrument answers on VXI-11, HiSLIP and the SCPI socket alike.
    return re.sub(r"::(INST0|HISLIP0|5025::SOCKET)$", "", re.sub(r"::0+(?=\d+(::|$))", "::", name))
