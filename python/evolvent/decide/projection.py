"""The affine scaling at one interior point: one sparse factorization, for any count of vectors."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from evolvent.decide.standard import StandardForm, scaled
from evolvent.support.arrays import Floats

# Added to the unit diagonal. It makes redundant rows and degenerate corners harmless, and
# the repeated projections take its error out again.
REGULARIZATION = 1e-14
PROJECTIONS = 3
# A free variable has no wall. It is scaled as if one stood this many times its size away.
FREE_ROOM = 10.0


class Projection:
    """Directions d(c) = D^2 (c - A'y), with (A D^2 A') y = A D^2 c and D = diag(s).

    The form should be balanced, since a free variable's size is compared with one.
    """

    def __init__(self, form: StandardForm, s: Floats) -> None:
        self.form, self.s = form, s
        self.room = np.where(form.free, FREE_ROOM * np.maximum(abs(s), 1), s)
        self._rows = 1 / np.sqrt(form.A.power(2) @ self.room**2)
        self._matrix = scaled(form.A, self._rows, self.room)
        m = len(form.b)
        # A long column would fill the whole product, so it borders the matrix instead.
        long = np.bincount(form.A.indices, minlength=len(s)) > max(100, 3 * np.sqrt(m))
        inner, border = self._matrix[:, ~long], self._matrix[:, long]
        normal = inner @ inner.T + REGULARIZATION * sparse.eye_array(m)
        self._border = border.shape[1]
        system = sparse.block_array([[normal, border], [border.T, -sparse.eye_array(self._border)]])
        self._factors = splu(
            sparse.csc_array(system),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=1e-6 if self._border else 0.0,
            options={"SymmetricMode": True},
        )

    def directions(self, gradients: Floats) -> Floats:
        """d(c) for each row c."""
        vectors = (gradients * self.room).T
        for _ in range(PROJECTIONS):
            vectors = vectors - self._least_change(self._matrix @ vectors)
        return vectors.T * self.room

    def correction(self, s: Floats) -> Floats:
        """The least scaled move that brings this point back to A s = b."""
        missing = self._rows * (self.form.b - self.form.A @ s)
        return self.room * self._least_change(missing[:, None])[:, 0]

    def longest_step(self, direction: Floats, s: Floats | None = None) -> float:
        """How many times the direction fits before a wall: infinity if it meets none."""
        walled = ~self.form.free
        rate = float(np.max(-direction[walled] / (self.s if s is None else s)[walled], initial=0))
        return 1 / rate if rate > 0 else np.inf

    def stride(self, direction: Floats, s: Floats | None = None) -> Floats:
        """The move along the direction to the wall. With no wall, some variable doubles."""
        length = self.longest_step(direction, s)
        if length == np.inf:
            length = 1 / (abs(direction / self.room).max() or 1)
        return length * direction

    def _least_change(self, residuals: Floats) -> Floats:
        padded = np.pad(residuals, ((0, self._border), (0, 0)))
        return np.asarray(self._matrix.T @ self._factors.solve(padded)[: len(residuals)])
