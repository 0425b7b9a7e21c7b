"""The map's mean against I–V curves that were measured on their own (eqs. 10 and 22)."""

from collections.abc import Sequence

from lrrs.core.errors import Fault, InputError
from lrrs.core.uncertainty import COVERAGE_FACTOR
from lrrs.imaging.measurement.model import Measurement
from lrrs.lumped.curves.curve import Curve
from lrrs.lumped.models.two_light_level import two_light_level
from lrrs.mapping.local.one_cell import curve_of_one_cell
from lrrs.mapping.result.verdicts import Check, judge, not_checked


def read_uniform_curves(measurement: Measurement) -> list[Curve]:
    """The measurement's dark and uniformly lit curves."""
    if not measurement.curves:
        return []
    from lrrs.lumped.reading import read_curves

    curves: list[Curve] = []
    faults: list[Fault] = []
    for entry in measurement.curves:
        if entry.x_mm is None and entry.y_mm is None:
            try:
                curves += read_curves(
                    measurement.resolve(entry.file),
                    area_cm2=measurement.cell.area_cm2,
                    current_unit=entry.current_unit,
                )
            except InputError as error:
                faults += error.faults
    if faults:
        raise InputError.from_faults(faults)
    return [curve_of_one_cell(curve, measurement) for curve in curves]


def check_lumped(
    curves: Sequence[Curve],
    dark_current_a: float,
    rs_mean_ohm_cm2: float | None,
    area_cm2: float,
    limit: float,
) -> tuple[float | None, Check]:
    """The two-light-level Rs in Ω·cm², and the verdict on the mean's relative distance from it.

    The frames' own terminal values are never used: they match the map almost by construction.
    """
    if not curves:
        return None, not_checked("No I–V curves are listed under [[curves]].", limit)
    lumped = two_light_level(curves, dark_current_a)
    if lumped.rs_ohm is None:
        return None, not_checked(f"The I–V curves give no lumped Rs here: {lumped.reason}.", limit)
    rs_lumped = lumped.rs_ohm * area_cm2
    if rs_mean_ohm_cm2 is None:
        return rs_lumped, not_checked("The maps give no total Rs to compare.", limit)
    if (noise := COVERAGE_FACTOR * (lumped.noise_ohm or 0) / lumped.rs_ohm) > limit:
        reason = (
            f"The I–V curves give their Rs only to ±{100 * noise:.0f} %, too roughly for a test."
        )
        if abs(rs_mean_ohm_cm2 / rs_lumped - 1) < limit + noise:
            return rs_lumped, not_checked(reason, limit)
    deviation = rs_mean_ohm_cm2 / rs_lumped - 1
    return rs_lumped, judge(
        abs(deviation),
        limit,
        f"The mean over the whole junction, under the metal too, is {100 * abs(deviation):.1f} % "
        f"{'above' if deviation > 0 else 'below'} the {rs_lumped:.3g} Ω·cm² of the I–V curves.",
        "The cell is outside the linear regime, or has a local shunt or very uneven recombination; "
        "or else contacts or temperature differed: 1 K of drift between two frames acts like 2 mV.",
    )
