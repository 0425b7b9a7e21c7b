"""The one-diode fit against scipy's curve_fit over pvlib's i_from_v, on simulated noisy curves.

Run: python benchmarks/diode_fit.py [--curves 1000]
Both fits get the same start, and are timed in turn on batches of curves, by CPU time.
"""

import argparse
import sys
import time
import warnings

import numpy as np
from pvlib.pvsystem import i_from_v, v_from_i
from scipy.optimize import curve_fit

from lrrs.lumped.models.diode_fit import estimate_one_diode, fit_one_diode

LEAST_SPEEDUP = 5.0
POINTS = 100
BATCH = 50


def noisy_curve(random):
    """A silicon-like cell with random parameters, and current noise of 0.1 % of Isc."""
    photocurrent_a = random.uniform(0.5, 10)
    slope_v = random.uniform(1.0, 1.6) * 0.02569
    saturation_a = photocurrent_a * np.exp(-random.uniform(0.58, 0.73) / slope_v)
    rs_ohm = random.uniform(0.01, 0.07) / photocurrent_a
    shunt_ohm = 10 ** random.uniform(1.3, 2.7) / photocurrent_a
    cell = photocurrent_a, saturation_a, rs_ohm, shunt_ohm, slope_v
    voltage_v = np.linspace(-0.05, 1.02 * v_from_i(0, *cell), POINTS)
    return voltage_v, -i_from_v(voltage_v, *cell) + random.normal(0, 1e-3 * photocurrent_a, POINTS)


def pvlib_current_a(voltage_v, photocurrent_a, log_saturation, rs_ohm, shunt_siemens, slope_v):
    # ln I0 and 1/Rsh are the unknowns on which curve_fit does best.
    saturation_a = np.exp(log_saturation)
    return -i_from_v(voltage_v, photocurrent_a, saturation_a, rs_ohm, 1 / shunt_siemens, slope_v)


def baseline_rmse_a(voltage_v, current_a, start):
    guess = [
        start.photocurrent_a,
        np.log(start.saturation_current_a),
        start.rs_ohm,
        start.shunt_siemens,
        start.diode_slope_v,
    ]
    try:
        details = curve_fit(pvlib_current_a, voltage_v, current_a, guess, full_output=True)[2]
    except RuntimeError:
        return np.inf
    return np.sqrt(np.mean(details["fvec"] ** 2))


def lrrs_rmse_a(voltage_v, current_a, start):
    fit = fit_one_diode(voltage_v, current_a, start)
    return fit.rmse_a if fit else np.inf


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--curves", type=int, default=1000)
    count = parser.parse_args().curves
    warnings.simplefilter("ignore")
    random = np.random.default_rng(0)
    seconds, rmse_a = np.zeros(2), np.empty((count, 2))
    curves = [noisy_curve(random) for _ in range(count)]
    problems = [(*curve, estimate_one_diode(*curve)) for curve in curves]
    for first in range(0, count, BATCH):
        batch = slice(first, first + BATCH)
        for side, fit in enumerate((baseline_rmse_a, lrrs_rmse_a)):
            began = time.process_time()
            rmse_a[batch, side] = [fit(*problem) for problem in problems[batch]]
            seconds[side] += time.process_time() - began
    speedup = seconds[0] / seconds[1]
    worse = np.count_nonzero(~(rmse_a[:, 1] <= rmse_a[:, 0] * (1 + 1e-6)))
    print(f"curve_fit over i_from_v: {1e3 * seconds[0] / count:.2f} ms a curve")
    print(f"lrrs:                    {1e3 * seconds[1] / count:.2f} ms a curve")
    print(f"{speedup:.1f} times faster; a worse residual on {worse} of {count} curves")
    return 0 if speedup >= LEAST_SPEEDUP and not worse else 1


if __name__ == "__main__":
    sys.exit(main())
