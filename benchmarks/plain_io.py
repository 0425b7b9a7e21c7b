"""The floor under `lrrs map`: read each frame once, and write as many bytes as the maps have.

    python benchmarks/plain_io.py MEASUREMENT_FOLDER OUT_FILE

It reads what stacks.py writes, with one thread and one small buffer.
"""

import sys
import tomllib
from pathlib import Path

import tifffile

# R, Rs and Rs_sigma in maps.nc, and Rs in rs.tif.
FLOAT_PLANES_A_POINT = 4


def main(folder, out):
    setup = tomllib.loads((folder / "measurement.toml").read_text())
    buffer = memoryview(bytearray(2**22))
    for name in (setup["camera"]["dark"], *(frame["file"] for frame in setup["frames"])):
        with (folder / name).open("rb", buffering=0) as file:
            while file.readinto(buffer):
                pass
    with tifffile.TiffFile(folder / setup["camera"]["dark"]) as dark:
        pixels = dark.pages[0].size
    points = len({frame["photocurrent_a"] for frame in setup["frames"] if not frame["current_a"]})
    size_bytes = pixels * (4 * FLOAT_PLANES_A_POINT * points + 1)  # the mask has one byte
    with out.open("wb") as file:
        for start in range(0, size_bytes, len(buffer)):
            file.write(buffer[: size_bytes - start])


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
