"""How the lens and the sensor spread the light."""
