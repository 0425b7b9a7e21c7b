"""The two subcells of Katz et al. (2006): their figures 8b to 11."""

import matplotlib.pyplot as plt
import numpy as np

import lrrs
from lrrs.mapping.irradiation import TwoSubcells

G_A_PER_W, SLOPE_V, SATURATION_A = 0.130, 3.62 * 0.02585, 5.2e-14
voltage_v, power_w = np.linspace(0, 3.0, 1501), np.geomspace(0.1, 10, 25)
figure, axes = plt.subplots(2, 2, figsize=(10, 7), layout="constrained")
curves, open_circuit, fill, efficiency = axes.flat

cell = TwoSubcells(0.080, 0.0260, SLOPE_V, SATURATION_A)
for each_w in (1, 3, 5, 7):
    photocurrent_a = G_A_PER_W * each_w
    whole_a = -cell.current_a(voltage_v, photocurrent_a)
    (line,) = curves.plot(voltage_v, whole_a, label=f"{each_w} W")
    lit_a = -cell.lit_current_a(voltage_v, photocurrent_a)
    curves.plot(voltage_v, lit_a, ":", color=line.get_color())
    print(f"V′ at {each_w} W: {cell.lit_knee_v(photocurrent_a):.2f} V")
print(f"V″: {cell.dark_knee_v:.2f} V")
curves.set(xlabel="voltage, V", ylabel="delivered current, A", ylim=(0, 1))
curves.set_title("8b: Rs = 0.08 Ω, f = 0.026; dotted: the lit subcell")
curves.legend()

least_ff = 1.0
for rs_ohm, lit_fraction in ((0.01, 0.026), (0.08, 0.026), (0.3, 0.026), (0.08, 0.00785)):
    model = TwoSubcells(rs_ohm, lit_fraction, SLOPE_V, SATURATION_A)
    currents_a = [model.current_a(voltage_v, G_A_PER_W * each_w) for each_w in power_w]
    merits = [lrrs.figures_of_merit(lrrs.Curve(voltage_v, each)) for each in currents_a]
    voc_v, isc_a, ff = np.array([(each.voc_v, each.isc_a, each.ff) for each in merits]).T
    open_circuit.semilogx(power_w, voc_v, label=f"Rs = {rs_ohm} Ω, f = {lit_fraction}")
    fill.semilogx(power_w, ff)
    efficiency.semilogx(power_w, 100 * ff * isc_a * voc_v / power_w)
    least_ff = min(least_ff, ff.min())
fill.axhline(0.25, color="grey", linestyle="--")
open_circuit.set(xlabel="light power, W", ylabel="Voc, V", title="9: open-circuit voltage")
fill.set(xlabel="light power, W", ylabel="FF", title="10: fill factor; dashed: 0.25")
efficiency.set(xlabel="light power, W", ylabel="efficiency, %", title="11: efficiency")
open_circuit.legend()
figure.savefig("katz.png", dpi=80)
print(f"Lowest fill factor: {least_ff:.2f}")
