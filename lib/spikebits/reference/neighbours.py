"""Mutual information of continuous variables, from the samples near each sample.

Lesson 4b teaches these. Both estimators draw a box around each sample and count
the samples inside it. The box kernel gives every box the same size, and the KSG
estimator lets each box grow until it holds a fixed number of neighbours.

A variable has one row for each sample, and may have several columns. These versions
compare every pair of samples, so they suit a few thousand samples at most.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import digamma


def _distances(variable: ArrayLike | None, n: int) -> NDArray[np.float64]:
    """Return the distance between every pair of the n samples, as an n by n matrix.

    Each column is scaled to unit standard deviation. The distance is the largest
    difference in any one column (the maximum norm), so the samples within a given
    distance of a point fill a box. With no variable, every distance is zero.
    """
    distances = np.zeros((n, n))
    if variable is not None:
        for column in np.column_stack([variable]).T:
            scaled = column / np.std(column, ddof=1)
            distances = np.maximum(distances, np.abs(scaled[:, None] - scaled))
    return distances


def local_box_information(
    x: ArrayLike, y: ArrayLike, given: ArrayLike | None = None, radius: float = 0.5
) -> NDArray[np.float64]:
    r"""Return the box-kernel estimate of each sample's local information, in bits.

    .. math:: i(x; y \mid z) = \log_2 \frac{n_{xyz} \, n_z}{n_{xz} \, n_{yz}}

    Here :math:`n_{xz}` is the number of samples that lie within `radius` standard
    deviations of this one in both x and z, and the other counts are defined in the
    same way. Each count includes the sample itself.
    """
    n = len(np.asarray(x))
    near_x, near_y, near_z = (_distances(v, n) <= radius for v in (x, y, given))

    n_xyz = np.sum(near_x & near_y & near_z, axis=1)
    n_xz = np.sum(near_x & near_z, axis=1)
    n_yz = np.sum(near_y & near_z, axis=1)
    n_z = np.sum(near_z, axis=1)
    return np.log2(n_xyz * n_z / (n_xz * n_yz))


def local_ksg_information(
    x: ArrayLike, y: ArrayLike, given: ArrayLike | None = None, k: int = 4
) -> NDArray[np.float64]:
    r"""Return the KSG estimate of each sample's local information, in bits.

    .. math:: i(x; y \mid z) = \frac{\psi(k) + \psi(n_z + 1)
        - \psi(n_{xz} + 1) - \psi(n_{yz} + 1)}{\ln 2}

    Each sample's box reaches its k-th nearest neighbour in the joint space of x, y
    and z. Then :math:`n_{xz}` is the number of other samples that are strictly inside
    that box in x and z, whatever their y. The digamma function :math:`\psi` takes the
    place of the logarithm, which would be biased for small counts. No two samples may
    share a value.

    References
    ----------
    Kraskov, Stögbauer and Grassberger (2004), Estimating mutual information.
    *Physical Review E* 69, 066138. This is their algorithm 1.

    Frenzel and Pompe (2007), Partial mutual information for coupling analysis of
    multivariate time series. *Physical Review Letters* 99, 204101.
    """
    n = len(np.asarray(x))
    d_x, d_y, d_z = (_distances(v, n) for v in (x, y, given))

    # Column 0 of the sorted distances is the sample itself, at distance zero.
    joint_distances = np.maximum.reduce([d_x, d_y, d_z])
    radius = np.sort(joint_distances, axis=1)[:, [k]]
    near_x, near_y, near_z = d_x < radius, d_y < radius, d_z < radius

    # Subtracting 1 leaves the sample itself out of each count.
    n_xz = np.sum(near_x & near_z, axis=1) - 1
    n_yz = np.sum(near_y & near_z, axis=1) - 1
    n_z = np.sum(near_z, axis=1) - 1
    nats = digamma(k) + digamma(n_z + 1) - digamma(n_xz + 1) - digamma(n_yz + 1)
    return nats / np.log(2)
