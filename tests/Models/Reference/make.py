"""Writes the expected values of special functions and distributions, from mpmath at 50 digits. Run it in this folder."""
import random
from functools import cache
from mpmath import *

mp.dps = 50
random.seed(1)


def decades(low, high, count):
    return [float(f"{10 ** random.uniform(low, high):.4g}") for _ in range(count)]


def write(name, rows):
    with open(name, "w") as file:
        for row in rows:
            cells = (cell if isinstance(cell, str) else repr(float(cell)) for cell in row)
            print(",".join(cells).replace("inf", "Infinity"), file=file)


def gamma_below(a, x):
    return x**a * exp(-x) / gamma(a + 1) * hyp1f1(1, a + 1, x, maxterms=10**7) if x < a else 1 - gamma_above(a, x)


@cache
def gamma_above(a, x):
    if x < a:
        return 1 - gamma_below(a, x)
    steps = [0] + [sqrt(a + 1) * 2**k for k in range(-4, 9)]
    return exp((a - 1) * log(x) - x - loggamma(a)) * quad(lambda s: exp((a - 1) * log1p(s / x) - s), steps)


def beta_below(a, b, x):
    if x > 0.5:
        return 1 - beta_below(b, a, 1 - x)
    total = term = mpf(1)
    n = 0
    while term > total * eps:
        term *= (a + b + n) / (a + 1 + n) * x
        total += term
        n += 1
    return x**a * (1 - x) ** b / (a * beta(a, b)) * total


def student_density(df, t):
    return exp(loggamma((df + 1) / 2) - loggamma(df / 2) - (df + 1) / 2 * log1p(t * t / df)) / sqrt(df * pi)


def student_below(df, t):
    if df > 1000:
        return 0.5 + quad(lambda s: student_density(df, s), [0, t])
    beyond = beta_below(df / 2, mpf(0.5), df / (df + t * t)) / 2
    return beyond if t < 0 else 1 - beyond


def functions():
    for x in decades(-12, 12, 12) + decades(-0.5, 1.2, 12):
        yield "loggamma", x, 0, 0, loggamma(x)
        for order in (1, 2, 3, 4):
            yield "loggamma", x, order, 0, polygamma(order - 1, x)
    for z in [-1e6, -300, -38, -9, -3, -1, -0.2, 0, 1e-9, 0.7, 2, 5, 8.5, 20]:
        yield "lognormalcdf", z, 0, 0, log(ncdf(z)) if z < 0 else log1p(-ncdf(-z))
        yield "lognormalcdfslope", z, 0, 0, npdf(z) / ncdf(z)
    for a in [0.001, 0.5, 1, 3, 47.5, 3000, 2e7]:
        for x in [a / 50, a + sqrt(a) * 0.3, a + 1, a + sqrt(a) * 6 + 3] + ([a - 2 * sqrt(a), a - 0.5] if a > 4 else []):
            x = mpf(float(x))
            yield "loggammabelow", a, x, 0, log(gamma_below(mpf(a), x))
            yield "loggammaabove", a, x, 0, log(gamma_above(mpf(a), x))
    for a, b in [(0.001, 0.002), (0.5, 0.5), (1, 7), (4, 0.01), (200, 300), (3, 1e7), (1e4, 3e4)]:
        yield "logbeta", a, b, 0, log(beta(a, b))
        for factor in [1e-4, 0.7, 0.999, 1.003, 2.5]:
            odds = mpf(a / b * factor)
            yield "logbetabelow", a, b, odds, log(beta_below(mpf(a), mpf(b), odds / (1 + odds)))
    for df in [0.3, 1, 4, 29, 1e6, 1e13]:
        for t in [-7, -1.9, -0.6, -0.1, 0, 1e-7, 0.49, 3]:
            yield "logstudentbelow", df, t, 0, log(student_below(mpf(df), mpf(t)))
    for df in [0.5, 1, 4, 29, 800]:
        for p, start in [(1e-6, -4), (0.025, -2), (0.6, 0.3), (0.975, 2)]:
            size = findroot(lambda y: log(student_below(mpf(df), -exp(y)) / min(p, 1 - mpf(p))), (-3, 40), solver="illinois", maxsteps=900)
            yield "studentquantile", df, p, 0, sign(start) * exp(size)
            y = findroot(lambda y: log(gammainc(df / 2, 0, exp(y), regularized=True) / p), (-80, 7), solver="bisect", tol=1e-40, maxsteps=900)
            yield "chisquarequantile", df, p, 0, 2 * exp(y)


def power(x, y):
    return x**y if y else 1


def triangle(x, low, mode, high):
    return 2 / (high - low) * ((x - low) / (mode - low) if x < mode or mode == high else (high - x) / (high - mode))


DENSITIES = {
    "uniform": lambda x, a, b: 1 / (b - a),
    "loguniform": lambda x, a, b: 1 / (x * log(b / a)),
    "normal": npdf,
    "lognormal": lambda x, m, s: npdf(log(x), m, s) / x,
    "beta": lambda x, a, b: power(x, a - 1) * power(1 - x, b - 1) / beta(a, b),
    "gamma": lambda x, a, r: r**a * power(x, a - 1) * exp(-r * x) / gamma(a),
    "triangular": triangle,
    "student": lambda x, df, m, s: student_density(df, (x - m) / s) / s,
    "exponential": lambda x, r: r * exp(-r * x),
    "poisson": lambda x, m: power(m, x) * exp(-m) / gamma(x + 1),
    "binomial": lambda x, n, p: binomial(n, x) * power(p, x) * power(1 - p, n - x),
    "bernoulli": lambda x, p: power(p, x) * power(1 - p, 1 - x),
    "negbinomial": lambda x, m, k: binomial(x + k - 1, x) * (k / (k + m)) ** k * power(m / (k + m), x),
}

POINTS = """uniform 2 1 5; loguniform 2 1 5; normal 1 3 0.5; lognormal 2 1 0.3; beta 0.3 2 5; beta 0 1 5; beta 1 0.5 1; gamma 3 0.4 2
gamma 0 1 2; triangular 0.5 0 1 4; triangular 2 0 1 4; triangular 4 0 4 4; triangular 0 0 0 4; student 2 3 1 2; student 2 1e15 1 2
student -40 0.5 1 2; student 1 17 1 2; exponential 2 3; poisson 0 0; poisson 0 3; poisson 1 1e-30; poisson 4 2.5; poisson 0.4 2.5
poisson 7.5 9; poisson 20003000 2e7; poisson 1000001000000 1e12; binomial 0 5 0; binomial 5 5 1; binomial 0 0 0.3; binomial 3 10 0.2
binomial 0.2 0.7 0.4; binomial 2.5 11.25 0.3; binomial 12 1e7 1e-6; binomial 0 1e15 1e-15; binomial 250000400000 1e12 0.25
binomial 9 10 1e-20; bernoulli 0 0; bernoulli 1 1; bernoulli 1 0.3; bernoulli 0 0.3; negbinomial 0 0 2; negbinomial 0 8 0.7
negbinomial 5 8 0.7; negbinomial 0.5 8 20; negbinomial 5 8 1e15; negbinomial 5 8 1e100; negbinomial 3e11 2e11 5; negbinomial 0 1e20 0.01
negbinomial 4 1e-25 3"""

# A family, the range, the part of it to add up, and the arguments.
RANGES = """uniform 2 inf 2 5 1 5; uniform 2 3 2 3 1 5; loguniform 0 3 1 3 1 5; normal 0 inf 0 inf 1 2; normal -inf -3 -inf -3 1 2
normal -1 2 -1 2 1 2; normal 50 50.1 50 50.1 0 1; normal -inf inf -inf inf 1 2; lognormal 1 9 1 9 1 0.5; lognormal 4 inf 4 inf 1 0.5
beta 0.2 0.6 0.2 0.6 2 5; beta 0.9 inf 0.9 1 2 5; gamma 1 inf 1 inf 0.4 2; gamma 0 1 0 1 3 2; gamma 30 31 30 31 3 2
triangular 0.5 3 0.5 3 0 1 4; triangular 2 inf 2 4 0 1 4; triangular -inf 0.5 0 0.5 0 1 4; student 0 inf 0 inf 3 0 2
student -1 4 -1 4 1 0.5 2; student -inf 1.1 -inf 1.1 4 1 2; exponential 1 2 1 2 3; exponential 1 inf 1 inf 3; poisson 1 inf 1 99 2.5
poisson 1 inf 1 20 1e-9; poisson 1.5 6.5 2 6 2.5; poisson 60 inf 60 160 2.5; poisson -inf 3 0 3 7; binomial 1 inf 1 10 10 0.2
binomial 2 4 2 4 10 0.2; binomial 0 3 0 3 10 0.9; bernoulli 1 inf 1 1 0.3; bernoulli 0 0.5 0 0 0.3; negbinomial 1 inf 1 900 8 0.7
negbinomial 3 20 3 20 8 0.7"""


def cases(text):
    for case in text.replace("\n", "; ").split("; "):
        name, *numbers = case.split()
        yield name, [mpf(float(number)) for number in numbers]


def densities():
    for name, (x, *arguments) in cases(POINTS):
        with workdps(250):
            yield name, log(DENSITIES[name](x, *arguments)), x, *arguments


def ranges():
    for name, (low, high, first, last, *arguments) in cases(RANGES):
        def total(power):
            term = lambda x: x**power * DENSITIES[name](x, *arguments)
            if name in ("poisson", "binomial", "bernoulli", "negbinomial"):
                return fsum(term(mpf(k)) for k in range(int(first), int(last) + 1))
            # quad's tolerance is absolute, so a far tail is scaled up first.
            scale = DENSITIES[name](first, *arguments) or 1
            return scale * quad(lambda x: term(x) / scale, [first] + ([1] if first < 1 < last else []) + [last])
        yield name, log(total(0)), total(1) / total(0), low, high, *arguments


write("functions.csv", functions())
write("densities.csv", densities())
write("ranges.csv", ranges())
