"""/usr/bin/python3 spec/special/reference.py > spec/special/reference.txt

Values of the special functions from mpmath, at seeded random points of each region. A line has the
name, which result it is, the arguments, the value, and the function's size nearby."""
import random
import mpmath as mp

mp.mp.dps = 60
POINTS = 6
LONG = dict(maxterms=10**6, maxprec=10**4)
U, whole, either = random.uniform, random.randint, lambda *a: random.choice(a)
def decades(a, b): return 10 ** U(a, b)
def signed(a): return either(-a, a)
def near_half(n): return whole(-2 * n, 2 * n) / 2 + either(0, signed(decades(-13, -3)))

def kv(v, x):  # mpmath's own is slow, and gives out at large orders. This is its integral.
    if x < 1: return mp.besselk(v, x)
    h, peak = 0.2 / mp.sqrt(mp.hypot(v, x) + 8), mp.asinh(v / x)
    return h / 2 * mp.fsum(mp.exp(v * t - x * mp.cosh(t)) for t in (peak + k * h for k in range(-250, 251)))

def iv(v, x):
    return mp.besseli(abs(v), x, **LONG) + (2 / mp.pi * mp.sinpi(-v) * kv(v, x) if v < 0 else 0)

def gammainc(a, x): return x**a * mp.exp(-x) / mp.gamma(a + 1) * mp.hyp1f1(1, a + 1, x, **LONG)

def betainc(a, b, x):
    if x > 0.8: return mp.betainc(a, b, 0, x, regularized=True)
    return x**a * (1 - x)**b / a / mp.beta(a, b) * mp.hyper([a + b, 1], [a + 1], x, **LONG)

def ndtri(p):
    if p > 0.5: return -ndtri(1 - p)
    return mp.findroot(lambda x: mp.log(mp.ncdf(x) / p), 1 - mp.sqrt(-2 * mp.log(p)))

def zero_of_j():
    v = either(0.5, U(0, 1))
    return v + whole(0, 3), mp.besseljzero(v, whole(1, 5))

def turning_point(): v = decades(1.3, 2.7); return signed(v), v * U(0.8, 1.2)
def gamma_mode(): a = decades(1, 6.5); return a, a + U(-3, 8) * a**0.5
def beta_mode(): a, b = decades(2, 4), decades(2, 4); return a, b, min(0.79, a / (a + b) * U(0.95, 1.02))
def whole_excess():
    a, b = either(U(-5, 5), whole(-9, 9) / 2), U(-5, 5)
    return a, b, a + b + whole(-3, 3) + either(0, 0, decades(-12, -4)), either(U(0.5, 1), 1 - decades(-12, -1), -decades(0, 8))

AIRY = [lambda: [U(-12, 12)], lambda: [U(-100, 100)], lambda: [-decades(2, 9)]]
BESSEL = [lambda: (U(-20, 20), U(0, 60)), lambda: (U(0, 3), U(0, 25)), lambda: (whole(-30, 30), U(0, 60)),
          lambda: (near_half(8), decades(-3, 2)), lambda: (U(-3, 3), decades(-90, 0)),
          lambda: (U(20, 60), U(1, 25)), turning_point]
FAR = [lambda: (U(-30, 30), decades(2, 12))]
SPHERICAL = [lambda: (whole(0, 30), U(0, 60)), lambda: (whole(0, 4), decades(-40, 0)), lambda: (whole(0, 200), decades(2, 8))]
GAMMA = [lambda: (U(0, 12), U(0, 30)), lambda: (decades(-25, 0), decades(-30, 1)), gamma_mode]
ELLIPTIC = [lambda: [U(-3, 1)], lambda: [1 - decades(-16, 0)], lambda: [-decades(0, 100)]]
def line(a, b): return [lambda: [U(a, b)], lambda: [signed(decades(-20, 2)) if a < 0 else decades(-20, 2)]]
def far(a, b): return [lambda: [decades(a, b)]]

FUNCTIONS = [
    ("airy 1", mp.airyai, AIRY), ("airy 2", lambda x: mp.airyai(x, 1), AIRY),
    ("airy 3", mp.airybi, AIRY), ("airy 4", lambda x: mp.airybi(x, 1), AIRY),
    ("jv 1", lambda v, x: mp.besselj(v, x, **LONG), BESSEL + FAR + [zero_of_j]),
    ("yv 1", lambda v, x: mp.bessely(v, x, **LONG), BESSEL + FAR + [zero_of_j] * 3),
    ("iv 1", iv, BESSEL), ("ive 1", lambda v, x: iv(v, x) * mp.exp(-x), BESSEL + FAR),
    ("kv 1", kv, BESSEL), ("kve 1", lambda v, x: kv(v, x) * mp.exp(x), BESSEL + FAR),
    ("i0 1", lambda x: mp.besseli(0, x), line(-20, 20)), ("i1 1", lambda x: mp.besseli(1, x), line(-20, 20)),
    ("k0 1", lambda x: kv(0, x), line(0, 20)), ("k1 1", lambda x: kv(1, x), line(0, 20)),
    ("spherical_jn 1", lambda n, x: mp.sqrt(mp.pi / 2 / x) * mp.besselj(n + 0.5, x, **LONG), SPHERICAL),
    ("spherical_yn 1", lambda n, x: mp.sqrt(mp.pi / 2 / x) * mp.bessely(n + 0.5, x, **LONG), SPHERICAL),
    ("expn 1", lambda n, x: mp.exp(-x) * mp.quad(lambda t: mp.exp(-x * t) * (1 + t)**-n, [0, 1 / n, 1, 1e3, mp.inf]),
     [lambda: (whole(2, 30), U(0, 8)), lambda: (int(decades(1.5, 9)), decades(-8, 2))]),
    ("exp1 1", mp.e1, line(0, 30)), ("expi 1", mp.ei, line(-700, 700)),
    ("sici 1", mp.si, line(-60, 60) + far(2, 20)), ("sici 2", mp.ci, line(0, 60) + far(2, 20)),
    ("ellipk 1", mp.ellipk, ELLIPTIC), ("ellipe 1", mp.ellipe, ELLIPTIC),
    ("ellipkm1 1", lambda p: mp.pi / 2 / mp.agm(1, mp.sqrt(p)), line(0, 2) + far(-300, 300)),
    ("dawsn 1", lambda x: x * mp.hyp1f1(1, 1.5, -x * x), line(-10, 10) + far(2, 30)),
    ("spence 1", lambda x: mp.re(mp.polylog(2, 1 - x)) if x > 0.5 else
     mp.pi**2 / 6 - mp.log(x) * mp.log(1 - x) - mp.polylog(2, x), line(0, 4) + far(2, 30)),
    ("ndtr 1", mp.ncdf, line(-37, 8)[:1] * 2), ("erfcx 1", lambda x: mp.erfc(x) * mp.exp(x * x), line(-26, 30)[:1] + far(0, 9)),
    ("log_ndtr 1", lambda x: mp.log(mp.ncdf(x)) if x < 0 else mp.log1p(-mp.ncdf(-x)), [lambda: [U(-37, 37)], lambda: [-decades(0, 100)]]),
    ("ndtri 1", ndtri, [lambda: [U(0, 1)], lambda: [1 - decades(-15, -1)]] + far(-300, -1)),
    ("gammainc 1", gammainc, GAMMA), ("gammaincc 1", lambda a, x: 1 - gammainc(a, x), GAMMA),
    ("beta 1", mp.beta, [lambda: (U(-20, 20), U(-20, 20)), lambda: (U(-3, 10), decades(2, 15))]),
    ("betainc 1", betainc, [lambda: (U(0, 50), U(0, 50), U(0, 1)), lambda: (decades(-5, 2), decades(-5, 2), U(0, 1)), beta_mode]),
    ("digamma 1", mp.digamma, line(-20, 20) + [lambda: [-whole(1, 1000) + decades(-9, -1)]]),
    ("expit 1", lambda x: 1 / (1 + mp.exp(-x)), line(-700, 50)),
    ("logaddexp 1", lambda a, b: mp.log(mp.exp(a) + mp.exp(b)), [lambda: (U(-5, 5), U(-5, 5)), lambda: (U(-1e4, 1e4), U(-1e4, 1e4))]),
    ("xlogy 1", lambda x, y: x * mp.log(y), [lambda: (U(-5, 5), decades(-300, 300))]),
    ("hyp1f1 1", lambda *p: mp.hyp1f1(*p, **LONG),
     [lambda: (U(-20, 20), U(-20, 20), U(-60, 60))] * 2 + [lambda: (near_half(20), U(-20, 20), U(-100, 100)),
      lambda: (U(-20, 20), U(0, 20), -decades(2, 8)), lambda: (U(-80, 80), U(0, 80), U(-200, 200))]),
    ("hyp2f1 1", lambda *p: mp.hyp2f1(*p, **LONG),
     [lambda: (U(-10, 10), U(-10, 10), U(-10, 10), either(U(-1, 1), 1 - decades(-15, 0), -decades(0, 12), 1))] * 4 +
     [whole_excess] * 4 + [lambda: (U(-80, 80), U(-80, 80), U(0, 80), U(-3, 1)), lambda: (-whole(1, 80), U(0, 90), U(0, 5), U(0, 2))]),
    ("eval_legendre 1", mp.legendre, [lambda: (whole(-5, 200), U(-1.1, 1.1)), lambda: (U(-40, 40), either(U(-1, 3), decades(-12, 0) - 1))]),
    ("asinh 1", mp.asinh, line(-9, 9)), ("acosh 1", mp.acosh, far(0, 9)), ("atanh 1", mp.atanh, line(-1, 1)[:1]),
    ("cbrt 1", lambda x: mp.sign(x) * mp.cbrt(abs(x)), line(-9, 9)),
]

for name, f, regions in FUNCTIONS:
    random.seed(name)
    for region in regions * POINTS:
        arguments = [float(a) for a in region()]
        *parameters, x = map(mp.mpf, arguments)
        value = mp.re(f(*parameters, x))
        if not 1e-300 < abs(value) < 1e300: continue
        beside = mp.re(f(*parameters, x - mp.sign(x) * min(abs(x), 1) / 1024))
        print(name, *map(repr, arguments), repr(float(value)), "%.2g" % max(abs(value), min(abs(beside), 1e300)))
