#!/usr/bin/env python3
"""Stand in for FRR's frr-reload.py where that is run through python3, which a link cannot."""
import os
import shutil
import sys


def main() -> None:
    beside: str = os.path.dirname(os.path.realpath(__file__))
    folders: list[str] = [beside, *os.get_exec_path(), "/usr/local/bin", "/usr/bin"]
    for folder in folders:
        for name, *verb in (["novaroute-reload"], ["novaroute", "reload"]):
            program = shutil.which(name, path=folder)
            if program is not None:
                os.execv(program, [program, *verb, *sys.argv[1:]])
    sys.exit(f"frr-reload.py: novaroute is neither in {beside} nor on the PATH")


if __name__ == "__main__":
    main()
