"""Installs calauto in .venv beside this file, then runs its demo or its tests.

python bootstrap.py demo [DIR]
python bootstrap.py test [PYTEST OPTIONS]
"""

import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
SCRIPTS = ROOT / ".venv" / ("Scripts" if sys.platform == "win32" else "bin")


def install(extras: str) -> str:
    python = SCRIPTS / ("python.exe" if sys.platform == "win32" else "python")
    if not python.exists():
        venv.create(ROOT / ".venv", with_pip=True)
    print(f"Installing calauto in {ROOT / '.venv'} ...", file=sys.stderr)
    if subprocess.call([python, "-m", "pip", "install", "--quiet", "--editable", f".{extras}"], cwd=ROOT):
        sys.exit("pip could not install calauto; its message is above.")
    return str(python)


def main() -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("calauto needs Python 3.11 or newer.")
    task, *rest = sys.argv[1:] or [""]
    if task == "demo":
        status = subprocess.call([install(""), "-m", "calauto", "demo", *rest])
        print(f"\nThe command is {SCRIPTS / 'calauto'}. Activate .venv to have it as plain `calauto`.")
        return status
    if task == "test":
        return subprocess.call([install("[test,lint,docs]"), "-m", "pytest", "-n", "auto", *rest], cwd=ROOT)
    sys.exit(__doc__)


if __name__ == "__main__":
    sys.exit(main())
