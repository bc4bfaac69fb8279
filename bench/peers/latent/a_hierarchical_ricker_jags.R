# The study bench/jobs/hierarchy.toml: a hierarchical Ricker over 39 pink salmon stocks, in JAGS.
# Run: Rscript a_hierarchical_ricker_jags.R DATA_FOLDER [draws=2500] [seed=1]
# Needs the R packages rjags and posterior. DATA_FOLDER holds pink_multistock_sr.csv.
suppressMessages(library(rjags))
here <- normalizePath(dirname(sub("--file=", "", grep("^--file=", commandArgs(), value = TRUE))))
source(file.path(here, "sampling.R"))
source(file.path(here, "a_study.R"))

model <- "model {
  mu ~ dnorm(1, 1)
  tau ~ dnorm(0, 1) T(0, )
  sigma_year ~ dnorm(0, 1) T(0, )
  for (s in 1:max(stock)) {
    log_a[s] ~ dnorm(mu, 1 / tau^2)
    b[s] ~ dnorm(0, 1) T(0, )
    sigma[s] ~ dnorm(0, 1 / 4) T(0, )
  }
  for (t in 1:max(year)) { year_effect[t] ~ dnorm(0, 1 / sigma_year^2) }
  for (i in 1:length(y)) {
    y[i] ~ dnorm(log_a[stock[i]] - b[stock[i]] * x[i] + year_effect[year[i]], 1 / sigma[stock[i]]^2)
  }
}"
data <- list(stock = match(d$stock, stocks), year = match(d$brood.yr, years),
             y = log(d$recruits / d$spawners), x = d$spawners / ave(d$spawners, d$stock))
starts <- lapply(1:4, function(k) list(.RNG.name = "base::Mersenne-Twister", .RNG.seed = 10 * option("seed", 1L) + k))
spent <- cpu({
  sampler <- jags.model(textConnection(model), data, starts, n.chains = 4, n.adapt = 500, quiet = TRUE)
  chains <- coda.samples(sampler, c("mu", "tau", "sigma_year", "log_a", "b", "sigma", "year_effect"),
                         option("draws", 2500L), progress.bar = "none")
})
draws <- from_jags(chains, spent)
report_study(draws)
