"""Print the figures of docs/validation.md."""

import argparse
import os
import time
from pathlib import Path

from threadpoolctl import threadpool_limits
from validations import activity, coverage, reserved, shared, stability

SIMULATED = {
    "activity": activity.report,
    "coverage": coverage.report,
    "stability": stability.report,
    "shared": shared.report,
}


def tcga(options):
    coverage.report_tcga(options.data)
    stability.report_tcga(options.data)


def abide(options):
    reserved.report(options.data, options.mofa_splits, options.cache)


REAL = {"tcga": tcga, "abide": abide}


def parse_options():
    known = [*SIMULATED, *REAL]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"some of {', '.join(known)}")
    parser.add_argument("--data", type=Path, default=os.environ.get("GFA_TEST_DATA"))
    parser.add_argument("--mofa-splits", type=int, default=0, help="splits to run mofapy2 on")
    parser.add_argument("--cache", type=Path, help="a folder that keeps the baselines' results")
    options = parser.parse_args()
    options.names = options.names or known
    if unknown := set(options.names) - set(known):
        parser.error(f"unknown: {', '.join(sorted(unknown))}. Choose from {', '.join(known)}.")
    if not options.data and set(options.names) & set(REAL):
        parser.error("tcga and abide need real data: give --data, or set GFA_TEST_DATA.")
    return options


def main():
    options = parse_options()
    for name in options.names:
        print(f"== {name} ({'simulated' if name in SIMULATED else 'real'} data)", flush=True)
        start = time.process_time()
        if name in SIMULATED:
            SIMULATED[name]()
        else:
            REAL[name](options)
        print(f"{time.process_time() - start:.0f} s of CPU\n", flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
