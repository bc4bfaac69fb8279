"""bench/jobs/own-model.toml in NumPy. Usage: own_model_numpy.py RUNS"""

import sys

import numpy as np

runs = int(sys.argv[1])
random = np.random.default_rng(1)
harvest = random.uniform(0.1, 0.6, runs)
stock = np.full(runs, 0.5)
for year in range(1, 31):
    spawners = (1 - harvest) * stock
    stock = 4 * spawners / (1 + spawners**1.7) * random.lognormal(0, 0.4, runs)
    quantiles = np.quantile(stock, [0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975])
    print(year, stock.mean(), stock.std(ddof=1), *quantiles)
