"""Damage to a file's bytes, as copying, editing and full disks do it."""

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

SCRAPS = [
    *(bytes([each]) for each in b'\0\xff\n\r\t ,;."#-:=()[]{}0e'),
    *(b"nan", b"1e999", b"1e308", b"-1e308", b"1e-320", b"9" * 400, b"null", b"\n\n", b" mA"),
]


def seeded(examples):
    return settings(
        max_examples=examples,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )


@st.composite
def damaged(draw, originals):
    """One of `originals`, cut short, or with pieces lost, doubled or replaced."""
    data = draw(st.sampled_from(originals))
    random = draw(st.randoms(use_true_random=True))
    for _ in range(random.randint(1, 6)):
        start = random.randint(0, min(len(data), random.choice([100, 10**6])))
        end = start + random.choice([0, 1, 2, 10, 200, 10**6 if random.random() < 0.2 else 1])
        piece = random.choice([b"", data[start:end] * 2, random.choice(SCRAPS)])
        data = data[:start] + piece + data[end:]
        if random.random() < 0.1:
            data = data.replace(random.choice(SCRAPS[:20]), random.choice([b"", *SCRAPS[:23]]))
    return data
