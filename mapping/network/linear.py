"""The linear system of one Newton step, or of a small signal.

The unknowns are each node's voltage above the terminal, and last the terminal's own voltage. With
the resistors' matrix L and the diodes' conductances d, the matrix is

    | L + diag(d)   d        |
    | dᵀ            Σd + g   |

where g is the conductance of the source. It is symmetric and positive definite. The dense last row
never enters a factorisation, which it would slow many times over.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from lrrs.core.constants import FloatArray

Operator = Callable[[FloatArray], FloatArray]

# Above this size, multigrid beats a factorisation in time and far more in memory.
_LARGEST_FACTORISED = 60_000
_PATIENCE = 25
_MOST_ITERATIONS = 400
# A preconditioner whose diodes are stiffer than the real ones would hide errors.
_STIFFEST = 10.0


class ConvergenceError(ArithmeticError):
    """The network has no solution at this working point, or none was found."""


@dataclass(frozen=True, eq=False)
class _Tailored:
    siemens: FloatArray
    inverse: Operator


class LinearSolver:
    """Conjugate gradients, with a preconditioner that all working points of a cell share.

    The resistors alone precondition a good cell at every bias. Where diodes outweigh them, a second
    preconditioner is made that includes the diodes.
    """

    def __init__(self, matrix: sparse.csr_array) -> None:
        self._matrix = matrix
        self._plain = _approximate_inverse(matrix)
        self._tailored: _Tailored | None = None

    def solve(
        self,
        diode_siemens: FloatArray,
        source_siemens: float,
        currents_a: FloatArray,
        tolerance_v: Callable[[float], float],
    ) -> tuple[FloatArray, float]:
        """The voltages that these currents cause, and an estimate of their largest error.

        `tolerance_v` gives the error to aim for from the size of a first guess.
        """
        terminal_siemens = diode_siemens.sum() + source_siemens

        def multiply(voltages: FloatArray) -> FloatArray:
            diodes_a = diode_siemens * (voltages[:-1] + voltages[-1])
            terminal_a = diodes_a.sum() + source_siemens * voltages[-1]
            return np.append(self._matrix @ voltages[:-1] + diodes_a, terminal_a)

        def attempt(inverse: Operator, iterations: int) -> tuple[FloatArray, float] | None:
            def precondition(residual: FloatArray) -> FloatArray:
                return np.append(inverse(residual[:-1]), residual[-1] / terminal_siemens)

            return _conjugate_gradients(multiply, precondition, currents_a, tolerance_v, iterations)

        result = attempt(self._preconditioner(diode_siemens), _PATIENCE)
        if result is None:
            inverse = _approximate_inverse(self._matrix + sparse.diags_array(diode_siemens))
            self._tailored = _Tailored(diode_siemens, inverse)
            result = attempt(inverse, _MOST_ITERATIONS)
        if result is None:
            raise ConvergenceError("the linear solver did not converge")
        return result

    def _preconditioner(self, diode_siemens: FloatArray) -> Operator:
        if self._tailored and (self._tailored.siemens <= _STIFFEST * diode_siemens).all():
            return self._tailored.inverse
        return self._plain


def _approximate_inverse(matrix: sparse.csr_array) -> Operator:
    if matrix.shape[0] > _LARGEST_FACTORISED:
        import pyamg

        # A sweep each way keeps the cycle symmetric, as conjugate gradients need.
        levels = pyamg.ruge_stuben_solver(
            matrix,
            presmoother=("gauss_seidel", {"sweep": "forward"}),
            postsmoother=("gauss_seidel", {"sweep": "backward"}),
            max_coarse=2000,
            coarse_solver="splu",
        )
        inverse: Operator = levels.aspreconditioner().matvec
        return inverse
    try:
        factors = splu(
            matrix.tocsc(),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0,
            panel_size=4,
            options={"SymmetricMode": True},
        )
    except RuntimeError as error:
        raise ConvergenceError("the resistances span too many orders of magnitude") from error
    # The matrix is symmetric, and SuperLU solves the transposed system faster.
    return partial(factors.solve, trans="T")


def _conjugate_gradients(
    multiply: Operator,
    precondition: Operator,
    currents_a: FloatArray,
    tolerance_v: Callable[[float], float],
    iterations: int,
) -> tuple[FloatArray, float] | None:
    # SciPy's version stops on the residual current, which says little about the voltage where
    # conductances differ a millionfold. The preconditioned residual is the error in volts.
    voltages = np.zeros_like(currents_a)
    residual = currents_a.copy()
    direction = precondition(residual)
    error_v = float(np.abs(direction).max())
    wanted_v = tolerance_v(error_v)
    product = residual @ direction
    for _ in range(iterations):
        if error_v <= wanted_v:
            return voltages, error_v
        response = multiply(direction)
        length = product / (direction @ response)
        voltages += length * direction
        residual -= length * response
        correction = precondition(residual)
        error_v = float(np.abs(correction).max())
        previous, product = product, residual @ correction
        direction = correction + product / previous * direction
    return None
