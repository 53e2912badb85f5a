"""Orthonormal bases for least squares."""

import numpy as np


def orthonormal(design: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A basis built column by column, and which columns added to it."""
    kept = np.arange(design.shape[1])
    while True:
        basis, triangle = np.linalg.qr(design[:, kept])
        lengths = np.linalg.norm(design[:, kept], axis=0)[: len(triangle)]
        idle = np.flatnonzero(np.abs(np.diag(triangle)) <= 1e-7 * lengths)
        if not len(idle):
            return basis, kept[: len(triangle)]
        kept = np.delete(kept, idle[0])
