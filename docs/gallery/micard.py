"""The emitters of Micard and Hahn (2013): voltage maps, and Rs by three definitions."""

import matplotlib.pyplot as plt
import numpy as np

import lrrs
from lrrs.lumped.theory import selective_rs_ohm_cm2, wyeth_rs_ohm_cm2
from lrrs.mapping.network import Cell, Network, iv_curve, joule_heat, strip_layout

# A quarter of the field between fingers 1.9 mm apart and busbars 50 mm apart.
layout = strip_layout((19, 500), pixel_cm=0.005, corner=True)
rows, columns = np.indices((19, 500))
is_heavy = (rows < 2) | (columns < 3)  # 100 µm from the finger, 150 µm from the busbar
EMITTERS = {
    "77 Ω/sq": (77.0, wyeth_rs_ohm_cm2(77, 0.19, 5)),
    "130 Ω/sq": (130.0, wyeth_rs_ohm_cm2(130, 0.19, 5)),
    "selective": (np.where(is_heavy, 77.0, 130.0), selective_rs_ohm_cm2(130, 0.19, 5, 77, 0.01)),
}
sweep_v = np.linspace(0, 0.66, 331)
figure, axes = plt.subplots(2, 3, figsize=(12, 6), layout="constrained", height_ratios=(1, 1.5))
figures = {}

for (name, (sheet, formula)), (top, bottom) in zip(EMITTERS.items(), axes.T, strict=True):
    network = Network(Cell(layout, sheet_ohm_sq=sheet))
    sweeps = [iv_curve(network, sweep_v, suns) for suns in (0.92, 1.0, 1.07)]
    best_v = lrrs.figures_of_merit(sweeps[1]).vmp_v
    voltage_v = [0.0, 0.3, 0.45, 0.5, best_v, 0.58, 0.6, 0.62]
    points = [network.solve(voltage_v=each) for each in voltage_v]
    joule = [joule_heat(network, each).resistance_ohm_cm2 for each in points]
    two_lights = [
        lrrs.two_light_level(sweeps, each.dark_current_a).rs_ohm * network.cell.area_cm2
        for each in points[3:]
    ]
    drop_mv = 1e3 * (points[4].emitter_v - best_v)

    image = top.imshow(drop_mv[:, :60], origin="lower", extent=(0, 3, 0, 0.95), vmin=0, vmax=22)
    top.set(title=name, xlabel="from the busbar, mm", ylabel="from the finger, mm")
    bottom.axhline(formula, color="grey", linestyle="--", label="closed form")
    bottom.plot(voltage_v, joule, "o-", label="Joule heat")
    bottom.plot(voltage_v[3:], two_lights, "s-", label="two light levels")
    bottom.axvline(best_v, color="grey", linewidth=0.5)
    bottom.set(xlabel="voltage, V", ylabel="Rs of the emitter, Ω·cm²")
    figures[name] = {
        "closed form, Ω·cm²": formula,
        "Joule heat at 0 V, Ω·cm²": joule[0],
        "largest drop at maximum power, mV": drop_mv.max(),
        "two light levels less Joule heat there, Ω·cm²": two_lights[1] - joule[4],
    }
    print(name, *(f"{what}: {value:.3g}" for what, value in figures[name].items()), sep="\n  ")

figure.colorbar(image, ax=axes[0], label="drop at maximum power, mV")
axes[1, 0].legend()
figure.savefig("micard.png", dpi=80)
