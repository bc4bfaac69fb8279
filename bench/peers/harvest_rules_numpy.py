"""The study bench/jobs/harvest-rules.toml as a NumPy user writes it. Usage: harvest_rules_numpy.py RUNS [once]

Every rule meets the same random numbers. They are drawn again from the same seed for each rule; or with "once", drawn once and
held in memory, which then grows with the runs. It prints a line for each rule and metric: the mean, the sd and quantiles.
"""

import sys

import numpy as np

LEVELS = [0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975]
MATURE = np.array([0.1, 0.4, 0.4, 0.1])
YEARS, FIRST_SCORED = 50, 10

runs = int(sys.argv[1])


def years():
    rng, luck = np.random.default_rng(1), np.zeros(runs)
    for _ in range(YEARS):
        luck = 0.6 * luck + rng.normal(0, 0.5, runs)
        yield luck, rng.lognormal(0, 0.3, runs), rng.dirichlet(30 * MATURE, runs).T.copy()


held = list(years()) if "once" in sys.argv else None
for rate in np.linspace(0.1, 1, 10):
    for goal in np.linspace(0, 800, 5):
        broods, total, ever_low = {}, np.zeros(runs), np.zeros(runs, bool)
        for year, (luck, error, shares) in enumerate(held or years()):
            run = sum(broods[year - age][age - 3] if year >= age else 1000 * MATURE[age - 3] for age in range(3, 7))
            seen = run * error
            catch = np.minimum(0.9 * run, np.minimum(rate * seen, np.maximum(0, seen - goal)))
            spawners = run - catch
            broods[year] = spawners * np.exp(1.4 - 0.001 * spawners + luck) * shares
            broods.pop(year - 6, None)
            ever_low |= spawners < 100
            if year >= FIRST_SCORED:
                total += catch
        for values in (total / (YEARS - FIRST_SCORED), ever_low.astype(float)):
            print(values.mean(), values.std(ddof=1), *np.quantile(values, LEVELS))
