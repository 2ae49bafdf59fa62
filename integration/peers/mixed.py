"""A mixed-model estimate of the mean in plain NumPy: the peer that estimate.method: mixed is timed against.

usage: mixed.py SUBJECTS POINTS    prints the seconds of one fit

It turns the profile to all the principal directions of the residuals. In each, it gives every subject a random
curve of its own, fits the fleet's curve by generalised least squares, and shrinks it by empirical Bayes.
The product does the same for a few directions, and also lets them share their curves. Times lie in [0, 1].
"""
import sys
import time

import numpy as np
from scipy import sparse

from oracle import Floats, Integers, basis, mu1, simulate


def _shrink(information: Floats, score: Floats) -> Floats:
    """Empirical Bayes: coefficient k has prior variance scale / k^(2 decay), and the constant is free."""
    a, g = information, score
    rest, pull = a[1:, 1:] - np.outer(a[0, 1:], a[0, 1:]) / a[0, 0], g[1:] - a[0, 1:] * g[0] / a[0, 0]
    best, beta = -np.inf, np.zeros(len(pull))
    for decay in range(4):
        prior = np.arange(1.0, len(g)) ** -decay
        strength, axes = np.linalg.eigh(rest * np.outer(prior, prior))
        strength, h = np.maximum(strength, 0), axes.T @ (prior * pull)
        scale = np.logspace(-3, 14, 70)[:, None] / strength.max()
        evidence = (h * h * scale / (1 + scale * strength) - np.log1p(scale * strength)).sum(1)
        if evidence[k := evidence.argmax()] > best:
            best, beta = evidence[k], prior * (axes @ (h * scale[k] / (1 + scale[k] * strength)))
    return np.r_[(g[0] - a[0, 1:] @ beta) / a[0, 0], beta]


def mixed(subject: Integers, t: Floats, y: Floats, at: Floats, terms: int = 22, own_terms: int = 4, steps: int = 6) -> Floats:
    subject = np.unique(subject, return_inverse=True)[1]
    n, visits, centre = subject.max() + 1, len(t), y.mean(0)
    fleet, own = basis(t, 2, terms), basis(t, 0, own_terms)
    by_subject = sparse.csr_matrix((np.ones(visits), (subject, np.arange(visits))))

    def cross(b: Floats) -> Floats:
        return (by_subject @ (own[:, :, None] * b[:, None, :]).reshape(visits, -1)).reshape(n, own_terms, -1)

    pilot = fleet[:, :10]
    residual = y - pilot @ np.linalg.lstsq(pilot, y, rcond=None)[0]
    variances, directions = np.linalg.eigh(residual.T @ residual / visits)
    x, residual = (y - centre) @ directions, residual @ directions
    own_own, own_fleet, own_x, own_residual = cross(own), cross(fleet), cross(x), cross(residual)

    coefficients = []
    for c, variance in enumerate(np.maximum(variances, 1e-10 * variances.max())):
        noise, spread = variance / 2, np.diag(variance / 4 / np.arange(1, own_terms + 1) ** 2.0)
        for _ in range(steps):  # EM for the covariance of the subjects' own curves, and the noise
            posterior = np.linalg.inv(noise * np.linalg.inv(spread) + own_own)
            curves = (posterior @ own_residual[:, :, c, None])[..., 0]
            left = residual[:, c] - (own * curves[subject]).sum(1)
            spread = curves.T @ curves / n + noise * posterior.mean(0)
            noise = max((left @ left + noise * (posterior * own_own).sum()) / visits, 1e-6 * variance)
        taken = (np.linalg.inv(noise * np.linalg.inv(spread) + own_own) @ own_fleet).reshape(n * own_terms, -1)
        information = fleet.T @ fleet - own_fleet.reshape(n * own_terms, -1).T @ taken
        score = fleet.T @ x[:, c] - taken.T @ own_x[:, :, c].ravel()
        coefficients.append(_shrink(information / noise, score / noise))
    return centre + basis(at, 2, terms) @ np.array(coefficients).T @ directions.T


if __name__ == "__main__":
    subjects, points = (int(a) for a in sys.argv[1:])
    t, y, subject, u = simulate(np.random.default_rng(1), subjects, points, modes=6)
    y, at = y + mu1(u, t), np.linspace(0, 1, 50)
    start = time.perf_counter()
    surface = mixed(subject, t, y, at)
    seconds = time.perf_counter() - start
    print(f"visits {len(t)} error {((surface - mu1(u, at)) ** 2).mean():.3g} seconds {seconds:.4f}")
