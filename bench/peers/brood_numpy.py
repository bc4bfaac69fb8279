"""The study bench/jobs/brood-ages.toml as a NumPy user writes it. Usage: brood_numpy.py RUNS"""

import sys

import numpy as np

LEVELS = [0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975]
MATURE = np.array([0.1, 0.4, 0.4, 0.1])

runs = int(sys.argv[1])
rng = np.random.default_rng(1)
broods, luck = {}, np.zeros(runs)
for year in range(31):
    run = sum(broods[year - age][:, age - 3] if year >= age else np.full(runs, 1000 * MATURE[age - 3]) for age in range(3, 7))
    spawners = 0.6 * run
    luck = 0.6 * luck + rng.normal(0, 0.5, runs)
    broods[year] = (spawners * np.exp(1.4 - 0.001 * spawners + luck))[:, None] * rng.dirichlet(30 * MATURE, runs)
    broods.pop(year - 6, None)
    for values in (run, luck):
        print(year, values.mean(), values.std(ddof=1), *np.quantile(values, LEVELS))
