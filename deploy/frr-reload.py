#!/usr/bin/env python3
"""Stand in for FRR's frr-reload.py where that is run through python3, which a link cannot."""
import os
import shutil
import sys


def main() -> None:
    beside: str = os.path.dirname(os.path.realpath(__file__))
    folders: list[str] = [beside, *os.get_exec_path(), "/usr/local/bin", "/usr/bin"]
    program = shutil.which("novaroute", path=os.pathsep.join(folders))
    if program is None:
        sys.exit(f"frr-reload.py: novaroute is neither in {beside} nor on the PATH")
    os.execv(program, [program, "reload", *sys.argv[1:]])


if __name__ == "__main__":
    main()
