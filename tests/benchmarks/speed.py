"""Print the tables of docs/performance.md: python tests/benchmarks/speed.py [CASE ...]"""

import argparse
import multiprocessing
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp

import numpy as np
import speed_inputs as inputs
import speed_probes as probes

from gfa.simulate.hcp import simulate_download

SNAKEFILE = Path(__file__).resolve().parents[2] / "Snakefile"
SMALL = inputs.Size(n_subjects=200, n_nodes=40, n_measures=30, n_background=6, n_factors=16)
TOOLS = {"gfa": probes.gfa_tool, "mofapy2": probes.mofapy2_tool, "cca-zoo": probes.cca_zoo_tool}
RECOVERY_SLACK = 0.005  # "no worse" to two decimals


def apart(function, *args, **kwargs):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *args, **kwargs).result()


class Cases:
    """Each case yields rows of (what, measured, target, met)."""

    DEFAULT = ("complete", "narrow", "wide", "regions", "float32", "threads", "memory", "growth")
    DEFAULT += ("fit", "study")
    OPTIONAL = ("biobank",)

    def __init__(self, size, scratch):
        self.size, self.scratch, self.tools_run = size, scratch, {}
        self.input, self.fit_with = cache(self._input), cache(self._fit_with)

    def _input(self, size, holes):
        folder = Path(mkdtemp(dir=self.scratch))
        return folder, *apart(inputs.save, size, holes, folder)

    def _fit_with(self, tool, size=None, holes=None, repeat=0, **parameters):
        folder = self.input(size or self.size, holes)[0]
        parameters["n_factors"] = self.size.n_factors
        return apart(probes.whole_fit, TOOLS[tool], folder, parameters)

    def sweep(self, what, most, **options):
        seconds, floor = apart(probes.sweep_and_floor, self.size, **options)
        measured = f"{seconds / floor:.2f} × floor ({seconds:.3f} s, {floor:.3f} s)"
        return f"sweep: {what}", measured, f"≤ {most:.4g} × floor", seconds / floor <= most

    def complete(self):
        yield self.sweep("complete", 1.25)
        yield self.sweep("20% of the wide view's rows missing", 1.25, holes="rows")

    def narrow(self):
        yield self.sweep("20% of the narrow view's values missing", 2.5, holes="narrow")

    def wide(self):
        row = self.sweep("20% of the wide view's values missing", 40, holes="wide")
        yield row
        ratio_at_20 = float(row[1].split()[0])
        yield self.sweep("2% of them missing", ratio_at_20, holes="wide", share=0.02)

    def regions(self):
        yield self.sweep("some subjects lack regions, as in ABIDE", 2.5, holes="regions")

    def float32(self):
        yield self.sweep("float32", 0.7, dtype="float32")
        double, single = self.fit_with("gfa"), self.fit_with("gfa", dtype="float32")
        least = inputs.matched_correlations(double.scores, single.scores).min()
        yield (
            "float32 against float64: worst matched factor",
            f"{least:.5f}",
            "> 0.999",
            least > 0.999,
        )

    def threads(self):
        pairs = [[self.fit_with("gfa", repeat=i, n_threads=n) for n in (1, 2)] for i in range(3)]
        one, two = np.median([[fit.seconds for fit in pair] for pair in pairs], axis=0)
        same = all(np.array_equal(first.scores, second.scores) for first, second in pairs)
        measured = (
            f"{one / two:.2f} × faster ({two:.2f} s), {'the same' if same else 'another'} result"
        )
        target = "≥ 1.7 ×, the same result"
        yield "whole fit: two threads against one", measured, target, one / two >= 1.7 and same

    def memory(self):
        for what, fit, most in (
            ("complete", self.fit_with("gfa"), 3 * self.input(self.size, None)[3] + 200e6),
            ("holes in the wide view", self.fit_with("gfa", holes="wide", max_iter=3), 1.5e9),
        ):
            measured, target = f"{fit.peak_bytes / 1e6:.0f} MB", f"≤ {most / 1e6:.0f} MB"
            yield f"peak memory: {what}", measured, target, fit.peak_bytes <= most

    def growth(self):
        size, base = self.size, self.fit_with("gfa", max_iter=2).peak_bytes
        n_nodes = round((10 * size.n_nodes * (size.n_nodes - 1)) ** 0.5 + 0.5)
        for what, larger in (
            ("subjects", replace(size, n_subjects=10 * size.n_subjects)),
            ("variables", replace(size, n_nodes=n_nodes, n_measures=10 * size.n_measures)),
        ):
            slower = apart(probes.sweep_growth, size, larger)
            memory = self.fit_with("gfa", larger, max_iter=2).peak_bytes / base
            measured = f"{slower:.1f} × sweep time, {memory:.1f} × memory"
            yield f"ten times the {what}", measured, "≤ 11 ×", max(slower, memory) <= 11

    def fit(self):
        _, truth, kinds, _ = self.input(self.size, None)
        for tool in TOOLS:
            fit = self.fit_with(tool)
            self.tools_run[tool] = fit, inputs.recovery(truth, kinds, fit.scores)
        (ours, our_recovery), (theirs, their_recovery), _ = self.tools_run.values()
        ratio = theirs.seconds / ours.seconds
        no_worse = np.all(our_recovery >= their_recovery - RECOVERY_SLACK)
        measured = f"{ratio:.0f} × faster, recovery {'no worse' if no_worse else 'worse'}"
        target = "≥ 100 ×, recovery no worse"
        yield "whole fit against mofapy2", measured, target, ratio >= 100 and no_worse

    def study(self):
        size, download = self.size, self.scratch / "download"
        cohort = {"n_subjects": round(size.n_subjects * 1003 / 800), "n_nodes": size.n_nodes}
        apart(simulate_download, download, seed=0, n_background=size.n_background, **cohort)
        command = [sys.executable, "-m", "snakemake", "--snakefile", SNAKEFILE, "--cores", "2"]
        command += ["--directory", self.scratch / "study", "--config", f"hcp={download}"]
        start = time.perf_counter()
        run = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
        seconds, most = time.perf_counter() - start, self.fit_with("mofapy2").seconds
        if run.returncode:
            print(run.stdout[-4000:], file=sys.stderr)
        measured = "failed" if run.returncode else f"{seconds:.0f} s"
        met = not run.returncode and seconds < most
        yield "the whole HCP study on two cores", measured, f"< mofapy2's fit, {most:.0f} s", met

    def biobank(self):
        n_subjects = 50 * self.size.n_subjects
        apart(probes.write_tall_view, self.size, n_subjects, self.scratch)
        total, one, memory, stored = apart(probes.mapped_fit, self.size.n_factors, 3, self.scratch)
        what = f"a memory-mapped float32 view of {n_subjects:,} subjects ({stored / 1e9:.1f} GB)"
        measured = f"{memory / 1e6:.0f} MB; {one:.1f} s a sweep, {total:.0f} s for a fit of three"
        yield what, measured, "no second copy: < half its size", memory < stored / 2


def print_row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_header(*cells):
    print()
    print_row(*cells)
    print("|---" * len(cells) + "|")


def print_tools(tools_run):
    print_header("tool", "seconds", "sweeps", "peak MB", "shared: r", "brain: r", "background: R²")
    for tool, (fit, recovery) in tools_run.items():
        cost = f"{fit.seconds:.1f}", fit.n_sweeps, f"{fit.peak_bytes / 1e6:.0f}"
        print_row(tool, *cost, *(f"{value:.3f}" for value in recovery))
    print(f"\ncca-zoo is stopped after {probes.CCA_ZOO_SWEEPS} sweeps, before its own rule is met.")


def main():
    names = Cases.DEFAULT + Cases.OPTIONAL
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "cases", nargs="*", help=f"of {', '.join(names)}; by default all but the last"
    )
    parser.add_argument(
        "--small", action="store_true", help="a tiny input, to try the benchmark out"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.cases) - set(names):
        parser.error(f"there is no case {', '.join(unknown)}")
    with TemporaryDirectory() as scratch:
        cases = Cases(SMALL if arguments.small else inputs.Size(), Path(scratch))
        print(f"Simulated data: {cases.size}. One thread and float64 unless stated.")
        print_header("case", "measured", "target", "result")
        for name in arguments.cases or Cases.DEFAULT:
            for *cells, met in getattr(cases, name)():
                print_row(*cells, "met" if met else "**missed**")
        if cases.tools_run:
            print_tools(cases.tools_run)


if __name__ == "__main__":
    main()
