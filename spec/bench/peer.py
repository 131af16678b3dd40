"""The NumPy/SciPy peers of `make bench`. Each run prints seconds, an error and peak bytes.

    peer.py dense|tuned test2|test3|test4 N    RDC, solved and evaluated at 1,000 points
    peer.py doubling PROBLEM                   Gauss-Nystrom, with n doubled until it settles
    peer.py eigvals|eigs fox_li                the same for six eigenvalues, by LAPACK or ARPACK
    peer.py system unequal_discs               the same for a system of two
    peer.py eigh brownian N                    all the eigenvectors of min(x, y) at N midpoints
"""

import resource
import sys
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.fft import dct
from scipy.linalg import eigh_tridiagonal, solve
from scipy.sparse.linalg import LinearOperator, eigs, gmres
from scipy.special import betaln, roots_jacobi, roots_legendre, xlogy

Array = np.ndarray
GRID = np.linspace(-1, 1, 1000)


class Problem(NamedTuple):
    kernel: Callable[[Array, Array], Array]
    rhs: Callable[[Array], Array]
    exact: Callable[[Array], Array] | None = None
    weight: tuple[float, float] = (0, 0)


def weierstrass(x: Array) -> Array:
    return sum(np.cos(5.0**k * np.pi * x) / 2**k for k in range(11))


def steps(y: Array) -> Array:
    pieces = (-1, -0.6, 1), (-0.4, -0.2, -1), (-0.1, 0.1, 2), (0.2, 0.4, -0.5), (0.6, 1, 0.5)
    return sum(height * ((y >= a) & (y <= b)) for a, b, height in pieces)


def love(d: float) -> Problem:
    return Problem(lambda x, y: d / (np.pi * (d * d + (x - y) ** 2)), np.ones_like)


WAVENUMBER = np.sqrt(4 + np.pi**2) / 2
PROBLEMS = {
    "love1": love(1),
    "love0.01": love(0.01),
    "test2": Problem(
        lambda x, y: (30 * x * x + 1) * abs(4 * y * y - 1) / 360 * steps(y),
        lambda x: (13442827 / 6750 + 167827 / 225 * x * x) / 1000,
        lambda x: 2 + x * x,
    ),
    "test3": Problem(
        lambda x, y: weierstrass(x) * weierstrass(y) / 4,
        lambda x: (x + 3) / (x + 2) - 0.15201932187979736 * weierstrass(x),
        lambda x: (x + 3) / (x + 2),
        (1, 1),
    ),
    "test4": Problem(
        lambda x, y: -np.sin(np.pi * abs(x - y) / 2) / np.pi,
        lambda x: (2 * np.cos(np.pi * x / 2) + np.pi * x * np.sin(np.pi * x / 2)) / np.pi**2,
        lambda x: np.cos(np.pi * x / 2)
        - np.pi * np.cos(WAVENUMBER * x) / (2 * WAVENUMBER * np.sin(WAVENUMBER)),
    ),
    # Nystrom's method has to leave the diagonal out.
    "log": Problem(
        lambda x, y: np.log(abs(x - y) + (x == y)),
        lambda x: 3 - xlogy(1 - x, 1 - x) - xlogy(1 + x, 1 + x),
        np.ones_like,
    ),
}


def recurrence(n: int, alpha: float, beta: float) -> tuple[Array, Array]:
    """a[0..n], b[0..n] of the orthonormal Jacobi recurrence; b[0] squared is the mass."""
    k = np.arange(n + 1.0)
    s = 2 * k + alpha + beta
    with np.errstate(all="ignore"):
        a = (beta * beta - alpha * alpha) / (s * (s + 2))
        b = 4 * k * (k + alpha) * (k + beta) * (k + alpha + beta) / (s * s * (s * s - 1))
    a[0] = (beta - alpha) / (alpha + beta + 2)
    b[0] = np.exp((alpha + beta + 1) * np.log(2) + betaln(alpha + 1, beta + 1))
    return a, np.sqrt(b)


def polynomials(n: int, weight: tuple[float, float], x: Array) -> Array:
    a, b = recurrence(n + 1, *weight)
    p = np.empty((n + 1, len(x)))
    p[0] = 1 / b[0]
    for k in range(n):
        p[k + 1] = ((x - a[k]) * p[k] - (b[k] * p[k - 1] if k else 0)) / b[k + 1]
    return p


def last_two(n: int, m: int, weight: tuple[float, float], x: Array) -> tuple[Array, ...]:
    """p_n, p_{n+1}, p_m, p_{m+1} and k_m(x, x), without storing the table."""
    a, b = recurrence(n + 2, *weight)
    below, p, total = np.zeros_like(x), np.full_like(x, 1 / b[0]), 0
    for k in range(n + 1):
        if k <= m:
            total = total + p * p
        below, p = p, ((x - a[k]) * p - b[k] * below) / b[k + 1]
        if k == m:
            low = below, p
    return below, p, *low, total


def sizes(n: int) -> tuple[int, int, int, Array]:
    """rdc's default m, N and M, and the N Chebyshev zeros."""
    m = n // 10
    room = n - m + 1
    N = (room - room // 10) // 2 * 2
    return m, N, room - N, np.cos((2 * np.arange(1, N + 1) - 1) * np.pi / (2 * N))


def dense(problem: Problem, n: int) -> Array:
    """RDC as the paper writes it: the matrix, LU, and the basis from tables of polynomials."""
    m, N, M, y = sizes(n)
    a, b = recurrence(n + 1, *problem.weight)
    x = eigh_tridiagonal(a[: n + 1], b[1 : n + 1], eigvals_only=True)
    p, q = polynomials(n, problem.weight, x), polynomials(n, problem.weight, GRID)
    weights = 1 / (p**2).sum(0)
    samples = problem.kernel(x[:, None], y) / (polynomials(m, problem.weight, y) ** 2).sum(0)
    c = dct(samples, 2, axis=1) / N
    c[:, 0] /= 2
    chebyshev, r = np.cos(np.outer(np.arange(N), np.arccos(x))), np.arange(N - M + 1, N)
    mu = ((M + N - r) / (2 * M))[:, None]
    chebyshev[r] = mu * chebyshev[r] - (1 - mu) * np.cos(np.outer(2 * N - r, np.arccos(x)))
    matrix = (c @ chebyshev) * (weights * (p[: m + 1] ** 2).sum(0))
    f = solve(np.eye(n + 1) - matrix, problem.rhs(x))
    return (weights * (q.T @ p) * (q[: m + 1].T @ p[: m + 1])) @ f / (q[: m + 1] ** 2).sum(0)


def tuned(problem: Problem, n: int) -> Array:
    """RDC with the operator kept in factors, GMRES, and Christoffel-Darboux."""
    m, N, M, y = sizes(n)
    x, weights = roots_jacobi(n + 1, *problem.weight)
    pn, _, pm, pm1, kx = last_two(n, m, problem.weight, x)
    ky = last_two(m, m, problem.weight, y)[4]
    samples = problem.kernel(x[:, None], y)
    chebyshev, r = np.polynomial.chebyshev.chebvander(x, N + M - 1).T, np.arange(N - M + 1, N)
    mu = (M + N - r) / (2 * M)

    def apply(v: Array) -> Array:
        t = chebyshev @ (weights * kx * v)
        t[r] = mu * t[r] - (1 - mu) * t[2 * N - r]
        return v - samples @ (dct(t[:N], 3) / N / ky)

    relative = "rtol" if "rtol" in gmres.__doc__ else "tol"  # SciPy has renamed it
    operator = LinearOperator((n + 1, n + 1), apply, dtype=float)
    f = gmres(operator, problem.rhs(x), atol=0, restart=40, maxiter=1, **{relative: 1e-14})[0]
    _, qn1, qm, qm1, kt = last_two(n, m, problem.weight, GRID)
    b = recurrence(n + 2, *problem.weight)[1]
    cauchy, u = 1 / (GRID[:, None] - x) ** 2, weights * pn * f
    return b[n + 1] * b[m + 1] * qn1 * (qm1 * (cauchy @ (u * pm)) - qm * (cauchy @ (u * pm1))) / kt


def settle(attempt: Callable[[int], Array]) -> float:
    """Stops when two results agree to 1e-10, or after n = 4096. Returns the last change."""
    before = np.inf
    for n in 2 ** np.arange(3, 13):
        now = attempt(n)
        change, before = (abs(now - before).max(-1) / abs(now).max(-1)).max(), now
        if change <= 1e-10:
            break
    return change


def nystrom(problem: Problem, n: int) -> Array:
    t, (x, weights) = GRID[::37], roots_legendre(n)
    f = solve(np.eye(n) - problem.kernel(x[:, None], x) * weights, problem.rhs(x))
    return problem.rhs(t) + problem.kernel(t[:, None], x) @ (weights * f)


def fox_li(how: str, n: int) -> Array:
    """The six eigenvalues of largest modulus. A small matrix is not worth ARPACK."""
    x, weights = roots_legendre(n)
    matrix = 8 * np.exp(1j * np.pi * (0.25 - 64 * (x[:, None] - x) ** 2)) * weights
    if how == "eigs" and n > 128:
        values = eigs(matrix, 6, v0=np.exp(x) + 0j, tol=1e-11, return_eigenvectors=False)
    else:
        values = np.linalg.eigvals(matrix)
    return values[np.argsort(-abs(values))[:6]]


def unequal_discs(n: int) -> Array:
    """Love's equations for discs of radii 1 and 1.5, with n nodes on each. A row for each."""
    ridge, radii = love(0.02).kernel, np.array([[1], [1.5]])
    nodes, weights = roots_legendre(n)
    x, w, t = radii * (nodes + 1) / 2, radii * weights / 2, radii * (GRID[::37] + 1) / 2

    def across(rows: Array, to: int) -> Array:
        return (ridge(rows[:, None], x[to]) + ridge(rows[:, None], -x[to])) * w[to]

    matrix = np.block([[np.eye(n), across(x[0], 1)], [across(x[1], 0), np.eye(n)]])
    f = solve(matrix, np.repeat([1.0, 0.0], n)).reshape(2, n)
    return np.array([1 - across(t[0], 1) @ f[1], -across(t[1], 0) @ f[0]])


def brownian(n: int) -> Callable[[], float]:
    """Forms the matrix. What is returned decomposes it, and gives the first eigenvalue's error."""
    x = (np.arange(n) + 0.5) / n
    matrix = np.minimum.outer(x, x) / n
    return lambda: abs(np.linalg.eigh(matrix)[0][-1] * np.pi**2 / 4 - 1)


def main(how: str, name: str, n: str = "0") -> None:
    problem, times = PROBLEMS.get(name), []
    doubled = {
        "doubling": lambda size: nystrom(problem, size),
        "eigvals": lambda size: fox_li(how, size),
        "eigs": lambda size: fox_li(how, size),
        "system": unequal_discs,
    }
    decompose = brownian(int(n)) if how == "eigh" else None
    while sum(times) < 3:
        start = time.perf_counter()
        if decompose:
            error = decompose()
        elif how in doubled:
            error = settle(doubled[how])
        else:
            values = {"dense": dense, "tuned": tuned}[how](problem, int(n))
            error = abs(values - problem.exact(GRID)).max()
        times.append(time.perf_counter() - start)
    unit = 1 if sys.platform == "darwin" else 1024
    print(min(times), error, unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)


if __name__ == "__main__":
    main(*sys.argv[1:])
