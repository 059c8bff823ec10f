"""Each way of squaring the clusters' scores gives the plain product."""

import numpy as np
import pytest
from scipy import sparse

from recession.fitting.robust import meat


@pytest.mark.parametrize(
    "settings",
    [
        {"_SPARSE_COST": 0},
        {"_SPARSE_COST": 1e9, "_BLOCK_ENTRIES": 100},
        {"_SPARSE_COST": 1e9, "_BLOCK_ENTRIES": 100, "_DENSE_WIDTH": 1},
    ],
    ids=["sparse", "blocks on threads", "wide blocks"],
)
def test_the_square_of_scores_with_repeated_cells(settings, monkeypatch):
    for name, value in settings.items():
        monkeypatch.setattr(meat, name, value)
    rng = np.random.default_rng(0)
    entries, cells = rng.normal(size=(95, 4)), rng.integers(12, size=(95, 4))
    rows = rng.normal(size=(12, 7)) * (rng.random((12, 7)) < 0.4)
    parts = sparse.csr_array((entries.ravel(), cells.ravel(), 4 * np.arange(96)), shape=(95, 12))
    summed = meat.Summed(parts, sparse.csr_array(rows), -1.0)
    scores = np.einsum("ck,ckw->cw", entries, rows[cells])
    expected = -scores.T @ scores
    assert summed.matrix() == pytest.approx(expected)
    assert summed.diagonal() == pytest.approx(np.diag(expected))
    assert summed.dot(np.arange(7.0)) == pytest.approx(expected @ np.arange(7))
