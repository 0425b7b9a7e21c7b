import pytest

from lrrs.mapping.result.summary import Circuit
from lrrs.viewer.wording.maps import circuit_sentences


@pytest.mark.parametrize(("own_v", "words"), [(5e-4, "better"), (1e-3 - 1e-15, "no better")])
def test_rounding_does_not_make_the_circuit_better_than_a_constant(own_v, words):
    circuit = Circuit(curve_residual_v=own_v, constant_rs_curve_residual_v=1e-3)
    assert f"curves {words} than" in circuit_sentences(circuit)[0]
