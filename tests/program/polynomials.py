"""Scalar trains of polynomials, and their posteriors by quadrature."""
import numpy as np
from numpy.polynomial import hermite_e, laguerre, legendre

from support import Train, basis_values

RULES = {"hermite": hermite_e.hermegauss, "legendre": legendre.leggauss,
         "laguerre": laguerre.laggauss}


def polynomial_train(bases, terms):
    """The sum of factor prod_m y_m^powers[m] over the pairs in `terms`, with a rank for each."""
    cores = []
    for m, basis in enumerate(bases):
        powers = np.array([term[1][m] for term in terms])
        y, weights = RULES[basis](powers.max() + 1)
        slices = (y ** powers[:, None] * weights / weights.sum()) @ basis_values(basis, y, len(y))
        cores.append(np.einsum("tk,ts->tks", slices, np.eye(len(terms))))
    cores[0] = np.tensordot([[term[0] for term in terms]], cores[0], 1)
    cores[-1] = cores[-1].sum(axis=2, keepdims=True)
    return Train(cores, bases=list(bases))


def quadratic_train(matrix, slopes, constant):
    """y^T matrix y + slopes . y + constant. The rank index runs over 1, each y_i, and the sum."""
    modes = len(slopes)
    cores = np.zeros((modes, modes + 2, 3, modes + 2))
    for m, core in enumerate(cores):
        core[:, 0, :] = np.eye(modes + 2)
        core[0, 1, 1 + m] = 1
        core[1:1 + m, 1, -1] = 2 * matrix[:m, m]
        core[0, :, -1] = matrix[m, m] + constant / modes, slopes[m], np.sqrt(2) * matrix[m, m]
    return Train([cores[0][:1], *cores[1:-1], cores[-1][:, :, -1:]])


def grid_rule(basis, count):
    """Points, and weights that include the prior's density."""
    y, weights = legendre.leggauss(count)
    if basis == "hermite":
        return 8 * y, 8 * weights * np.exp(-32 * y**2) / np.sqrt(2 * np.pi)
    if basis == "laguerre":
        return 10 * (y + 1), 10 * weights * np.exp(-10 * (y + 1))
    return y, weights / 2


def posterior_by_quadrature(train, count=200):
    """The log evidence, the mean and the covariance, for a few variables."""
    rules = [grid_rule(train.basis(m), count) for m in range(len(train.cores))]
    y, weights = (np.stack(np.meshgrid(*parts), axis=-1).reshape(-1, len(rules))
                  for parts in zip(*rules))
    mass = weights.prod(axis=1) * np.exp(train.values(y)[:, 0])
    mean = mass @ y / mass.sum()
    return np.log(mass.sum()), mean, (y - mean).T * mass @ (y - mean) / mass.sum()
