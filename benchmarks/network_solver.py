"""The network solver against ngspice, its growth with the mesh, and its memory.

    python benchmarks/network_solver.py [--ngspice-seconds 120]

Each time is the CPU time to build the network and solve one loaded working point to 1 nV, in a
process of its own. ngspice is stopped at its limit, and the ratio is then a lower bound.
It needs Linux.
"""

import argparse
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pyamg  # noqa: F401  (loaded now, so that its import is not timed)
from threadpoolctl import threadpool_limits

from lrrs.mapping.network import Cell, Network, finger_layout

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from spice import node_voltages, run_ngspice, write_netlist

VOLTAGE_V = 0.54


def cell_of(side):
    """A cell with 0.4 mm nodes, a finger every 2 mm and a busbar every 40 mm."""
    rows, columns = np.indices((side, side))
    layout = finger_layout(rows >= 0, rows % 5 == 2, np.abs(columns % 100 - 49) <= 1, 0.04)
    return Cell(layout, 90.0, 0.5, 0.001, series_ohm_cm2=0.2)


def measure(side, repeats):
    """The least CPU time in seconds, and the peak memory in MB."""
    times = []
    with threadpool_limits(1):
        for _ in range(repeats):
            start = time.process_time()
            Network(cell_of(side)).solve(voltage_v=VOLTAGE_V)
            times.append(time.process_time() - start)
    return min(times), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def in_new_process(side, repeats):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(measure, side, repeats).result()


def children_cpu_s():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def compare_with_ngspice(side, own_s, limit_s):
    network = Network(cell_of(side))
    with tempfile.TemporaryDirectory() as folder:
        netlist = Path(folder) / "cell.cir"
        write_netlist(netlist, network, 1.0, voltage_v=VOLTAGE_V)
        before_s = children_cpu_s()
        try:
            values = run_ngspice(
                netlist,
                preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_CPU, (limit_s, limit_s)),
            )
        except subprocess.CalledProcessError:
            spice_s = children_cpu_s() - before_s
            if spice_s < 0.95 * limit_s:
                raise
            return f"stopped after {spice_s:.0f} s: over {spice_s / own_s:.0f} times slower"
    spice_s = children_cpu_s() - before_s
    difference_v = node_voltages(values, network) - network.solve(voltage_v=VOLTAGE_V).node_v
    return (
        f"{spice_s:.1f} s: {spice_s / own_s:.0f} times slower, "
        f"nodes within {np.abs(difference_v).max() * 1e6:.2g} µV"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ngspice-seconds", type=int, default=120, help="0 leaves ngspice out")
    limit_s = parser.parse_args().ngspice_seconds
    seconds = {}
    for side, repeats in ((100, 5), (200, 5), (316, 3), (324, 3), (632, 2), (1024, 1)):
        seconds[side], memory_mb = in_new_process(side, repeats)
        print(f"{side} × {side}: {seconds[side]:.3f} s, {memory_mb:.0f} MB", flush=True)
    for small, large in ((100, 316), (200, 632), (324, 1024)):
        print(f"10 times the nodes, {small} to {large}: {seconds[large] / seconds[small]:.1f}-fold")
    if not (limit_s and shutil.which("ngspice")):
        print("ngspice was not run")
        return
    for side in (100, 200):
        print(f"ngspice, {side} × {side}: {compare_with_ngspice(side, seconds[side], limit_s)}")


if __name__ == "__main__":
    main()
