"""The geometric mean decomposition H = Q·R·Sᴴ, which splits a MIMO channel into streams of equal SNR.

`gmd` and `ucd` decompose arrays of shape (…, N, M), and `gmd_from_svd` starts from a given SVD.
`compare`, `ber`, `rate` and `design` find how many bits and sweeps (iterations) your channels need.

>>> import igmd
>>> Q, R, S = igmd.gmd([[4, 1], [0, 1]])
>>> R.diagonal().round(12)
array([2., 2.])
"""

from ._decompose import gmd, gmd_from_svd, ucd
from ._native import __version__
from ._results import Gmd, Status, Ucd
from ._studies import ber, compare, design, rate

__all__ = ["Gmd", "Status", "Ucd", "__version__", "ber", "compare", "design", "gmd", "gmd_from_svd", "rate", "ucd"]
