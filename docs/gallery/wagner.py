"""The disc of Wagner, Carstensen and Adelung (2020): voltages, histograms, and Rs against I_D."""

import matplotlib.pyplot as plt
import numpy as np

from lrrs.lumped.theory import disc_linear_r_ohm, disc_r_ohm, disc_rs_ohm
from lrrs.mapping.network import Cell, Network, disc_layout, small_signal

SHEET_OHM_SQ, THERMAL_V = 100.0, 0.02569
rs_inf_ohm = SHEET_OHM_SQ / (8 * np.pi)  # eq. 30
figure, (radial, histogram, course) = plt.subplots(1, 3, figsize=(12, 3.7), layout="constrained")

# The size z = √(ρ/πR_D) says how far the disc is from the linear regime.
radius, area = np.linspace(0, 1, 101), np.linspace(0, 1, 101)
for size in (0.5, 1, 3):
    r_diode_ohm = SHEET_OHM_SQ / (np.pi * size**2)
    exact = disc_r_ohm(radius, SHEET_OHM_SQ, r_diode_ohm) / r_diode_ohm
    (line,) = radial.plot(radius, exact, label=f"z = {size}")
    histogram.plot(radius**2, exact, color=line.get_color())
    linear = disc_linear_r_ohm(area, SHEET_OHM_SQ, r_diode_ohm) / r_diode_ohm
    histogram.plot(area, linear, "--", color=line.get_color())
radial.set(xlabel="r / r_max", ylabel="voltage response R / R_D", title="Voltages (eq. 20)")
histogram.set(xlabel="area fraction a", title="Histograms; dashed: eqs. 27 and 31")
radial.legend()

dark_a = np.geomspace(1e-4, 0.1, 60)
exact_ohm = np.array([disc_rs_ohm(SHEET_OHM_SQ, THERMAL_V / each) for each in dark_a])
course.semilogx(1e3 * dark_a, exact_ohm, "k", label="exact (eq. 23)")
for g, label in ((1, "g = 1 (eq. 32)"), (1 / 3, "g = 1/3")):
    course.plot(1e3 * dark_a, 1 / (1 / rs_inf_ohm + g * dark_a / THERMAL_V), "--", label=label)

# The non-linear network, at open circuit in the light that gives each dark current.
network = Network(Cell(disc_layout(1.0, 60), sheet_ohm_sq=SHEET_OHM_SQ, jph_a_cm2=1 / np.pi))
solved_a = np.geomspace(1e-4, 0.1, 7)
solved = [small_signal(network, network.solve(current_a=0.0, suns=each)) for each in solved_a]
solved_ohm = np.array([each.rs_lumped_ohm_cm2 for each in solved]) / np.pi
course.plot(1e3 * solved_a, solved_ohm, "ko", mfc="none", label="network model")
course.set(xlabel="total dark current, mA", ylabel="lumped Rs, Ω", title="Rs at 100 Ω/sq")
course.legend()
figure.savefig("wagner.png", dpi=80)

g = (1 / exact_ohm[0] - 1 / rs_inf_ohm) * THERMAL_V / dark_a[0]
print(f"Rs at the lowest dark current: {solved_ohm[0]:.3f} Ω; ρ/8π: {rs_inf_ohm:.3f} Ω")
print(f"g of the exact solution: {g:.3f}")
