"""The figures of one site of a spot scan. None stands for "cannot be told"."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SpotFigures:
    """What one I–V curve shows. Currents and voltages are positive."""

    curve: str
    power_w: float | None = None
    isc_a: float | None = None
    g_a_per_w: float | None = None
    voc_v: float | None = None
    ff: float | None = None
    efficiency: float | None = None
    lit_knee_v: float | None = None
    """V′, where the lit part starts to lose current. None below the threshold power."""
    dark_knee_v: float | None = None
    """V″, where the dark part takes over."""
    rs_apparent_ohm_cm2: float | None = None
    """(U_dark − U_spot)/I_ph at this power, which becomes the LR-Rs at zero power."""


@dataclass(frozen=True)
class Site:
    x_mm: float
    y_mm: float
    rs_ohm_cm2: float | None = None
    """The local LR-Rs, extrapolated to zero power."""
    rs_subcell_ohm: float | None = None
    """The Rs of the two-subcell model: an independent-diode quantity, and no LR-Rs."""
    rs_sigma_ohm_cm2: float | None = None
    r_ohm_cm2: float | None = None
    rs_subcell_sigma_ohm: float | None = None
    subcell_misfit: float | None = None
    """The model's rms error in current on the worst curve, as a share of the largest Isc."""
    g_a_per_w: float | None = None
    """Isc/P where the two are proportional."""
    threshold_power_w: float | None = None
    """The power at which V′ falls below V″."""
    powers: tuple[SpotFigures, ...] = ()
    rs_reason: str | None = None
    """Why there is no `rs_ohm_cm2`."""
    subcell_reason: str | None = None
    """Why there is no `rs_subcell_ohm`."""
