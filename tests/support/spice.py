"""The same network in ngspice, as a second opinion."""

import subprocess

import numpy as np


def write_netlist(path, network, suns, *, voltage_v=None, current_a=None):
    """Node `n<i>` is node i of the mesh, and `grid` is its terminal."""
    cell = network.cell
    lines = [
        "solar cell",
        f".options temp={cell.temperature_c} tnom={cell.temperature_c}",
        ".options reltol=1e-7 vntol=1e-9 abstol=1e-12 gmin=1e-18",
        f".model first d is=1e-15 n={cell.ideality1}",
        f".model second d is=1e-15 n={cell.ideality2}",
        f"vsource out 0 {voltage_v}" if current_a is None else f"isource 0 out {current_a}",
        f"rseries out grid {network.series_ohm}" if network.series_ohm else "vwire out grid 0",
        *_resistors(network),
        *_junctions(network, suns),
        ".op",
        ".end",
    ]
    path.write_text("\n".join(lines) + "\n")


def _resistors(network):
    for group, links in enumerate(network.mesh.links):
        for index, (start, end) in enumerate(zip(links.start, links.end, strict=True)):
            far_node = "grid" if end < 0 else f"n{end}"
            yield f"r{group}_{index} n{start} {far_node} {1 / links.siemens[index]}"


def _junctions(network, suns):
    junctions = network.junctions
    for pixel, photocurrent_a in enumerate(network.photocurrents_a(suns)):
        node = f"n{pixel}"
        if network.back_ohm[pixel]:
            node = f"j{pixel}"
            yield f"rback{pixel} n{pixel} {node} {network.back_ohm[pixel]}"
        yield f"ilight{pixel} 0 {node} {photocurrent_a}"
        yield f"dfirst{pixel} {node} 0 first area={junctions.first_a[pixel] / 1e-15}"
        if junctions.second_a[pixel]:
            yield f"dsecond{pixel} {node} 0 second area={junctions.second_a[pixel] / 1e-15}"
        if junctions.shunt_siemens[pixel]:
            yield f"rshunt{pixel} {node} 0 {1 / junctions.shunt_siemens[pixel]}"


def run_ngspice(netlist, **options):
    """Solve a netlist, and return the value of each node by name."""
    raw = netlist.with_suffix(".raw")
    subprocess.run(
        ["ngspice", "-b", "-n", "-r", raw, netlist], check=True, capture_output=True, **options
    )
    header, _, values = raw.read_bytes().partition(b"Binary:\n")
    names = [line.split()[1] for line in header.decode().split("\nVariables:\n")[1].splitlines()]
    return dict(zip(names, np.frombuffer(values, float), strict=True))


def node_voltages(values, network):
    """What ngspice found, in the order of `Solution.node_v`."""
    names = [f"v(n{index})" for index in range(len(network.mesh.pixel_of_node))]
    return np.array([values[name] for name in [*names, "v(grid)"]])
