"""What would halve the term that leads a budget."""

from lrrs.core.uncertainty import Tolerances

_TOLERANCE_OF = {
    "temperature": "temperature_k",
    "voltage": "voltage_v",
    "current": "current",
    "linearity": "linearity",
    "exposure": "exposure_s",
}
_ADVICE = {
    "noise": "Collect four times the light, by longer exposures or repeated frames.",
    "temperature": "Hold the cell's temperature to {temperature_k:.2g} K between light and dark, "
    "or record it for each frame. Lighting the cell only during the exposure helps most.",
    "voltage": "Read each voltage to {voltage_mv:.2g} mV, or double the step in current.",
    "current": "Measure the currents to {current_percent:.2g} %.",
    "linearity": "Choose the exposures so that the frames are equally bright, or half as bright.",
    "tone_curve": "Save raw counts, or choose the exposures so that the frames are equally bright.",
    "exposure": "Give the frames one exposure time, or double the exposures.",
    "blur": "Focus more closely, or name the camera's psf.",
    "unseen_area": "Use twice the resolution, and mend what costs pixels, such as saturation.",
    "method": "Take a short-circuit, an open-circuit and a loaded frame with a dark frame, at a "
    "dark current low enough for the linearity check to pass.",
}


def how_to_halve(term: str, tolerances: Tolerances) -> str:
    advice = _ADVICE[term].format(
        temperature_k=tolerances.temperature_k / 2,
        voltage_mv=1e3 * tolerances.voltage_v / 2,
        current_percent=100 * tolerances.current / 2,
    )
    if (name := _TOLERANCE_OF.get(term)) in tolerances.assumed:
        advice += f" If your bench does so already, state {name} under [uncertainty]."
    return advice
