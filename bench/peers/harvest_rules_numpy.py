"""The study bench/jobs/harvest-rules.toml as a NumPy user writes it. Usage: harvest_rules_numpy.py RUNS

Every rule meets the same random numbers, so they are drawn once. It prints a line for each rule and metric: the mean, the sd and quantiles.
"""

import sys

import numpy as np

LEVELS = [0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975]
MATURE = {3: 0.1, 4: 0.4, 5: 0.4, 6: 0.1}
YEARS = 50

runs = int(sys.argv[1])
rng = np.random.default_rng(1)
luck = rng.normal(0, 0.5, (YEARS, runs))
for year in range(1, YEARS):
    luck[year] += 0.6 * luck[year - 1]
error = rng.lognormal(0, 0.3, (YEARS, runs))

for rate in np.linspace(0.1, 1, 10):
    for goal in np.linspace(0, 800, 5):
        broods, total, ever_low = {}, np.zeros(runs), np.zeros(runs, bool)
        for year in range(YEARS):
            run = sum(share * broods.get(year - age, 1000) for age, share in MATURE.items())
            seen = run * error[year]
            catch = np.minimum(0.9 * run, np.minimum(rate * seen, np.maximum(0, seen - goal)))
            spawners = run - catch
            broods[year] = spawners * np.exp(1.4 - 0.001 * spawners + luck[year])
            broods.pop(year - 6, None)
            ever_low |= spawners < 100
            if year >= 10:
                total += catch
        for values in (total / (YEARS - 10), ever_low.astype(float)):
            print(values.mean(), values.std(ddof=1), *np.quantile(values, LEVELS))
