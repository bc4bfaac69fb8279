# The study bench/jobs/ages.toml: a state-space Ricker with ages, in JAGS.
# Run: Rscript c_age_structured_jags.R DATA_FOLDER [draws=1000] [thin=10] [seed=1]
# Needs the R packages rjags and posterior. age_structured_simulated.csv is in DATA_FOLDER
# or beside this script.
suppressMessages(library(rjags))
here <- normalizePath(dirname(sub("--file=", "", grep("^--file=", commandArgs(), value = TRUE))))
source(file.path(here, "sampling.R"))
source(file.path(here, "c_study.R"))

model <- "model {
  log_alpha ~ dnorm(1.5, 1)
  beta ~ dnorm(0, 1 / beta_scale^2) T(0, )
  sigma ~ dnorm(0, 1) T(0, )
  sigma_age ~ dnorm(0, 1) T(0, )
  phi ~ dunif(-1, 1)
  logits[1] <- 0
  for (j in 2:n_age) {
    eta[j - 1] ~ dnorm(0, 1 / 4)
    logits[j] <- eta[j - 1]
  }
  for (k in 1:(n_year + n_age - 1)) {
    for (j in 1:n_age) {
      g[k, j] ~ dnorm(logits[j], 1 / sigma_age^2)
      weight[k, j] <- exp(g[k, j])
      returns[k, j] <- exp(log_R[k]) * weight[k, j] / sum(weight[k, ])
    }
  }
  for (k in 1:oldest) { log_R[k] ~ dnorm(early_mean, 1) }
  for (t in 1:(n_year - youngest)) {
    curve[t] <- log(S[t]) + log_alpha - beta * S[t]
    w[t] <- log_R[oldest + t] - curve[t]
  }
  log_R[oldest + 1] ~ dnorm(curve[1], (1 - phi^2) / sigma^2)
  for (t in 2:(n_year - youngest)) { log_R[oldest + t] ~ dnorm(curve[t] + phi * w[t - 1], 1 / sigma^2) }
  for (t in 1:n_year) {
    for (j in 1:n_age) { by_age[t, j] <- returns[t + n_age - j, j] }
    run[t] <- sum(by_age[t, ])
    U[t] ~ dunif(0, 1)
    S[t] <- run[t] * (1 - U[t])
    count[t, ] ~ dmulti(by_age[t, ], aged[t])
    escapement[t] ~ dlnorm(log(S[t]), 1 / log(1 + escapement_cv[t]^2))
    harvest[t] ~ dlnorm(log(run[t] * U[t]), 1 / log(1 + harvest_cv[t]^2))
  }
}"
starts <- lapply(1:4, function(k) list(.RNG.name = "base::Mersenne-Twister", .RNG.seed = 10 * option("seed", 1L) + k,
  beta = 0.5 / mean(d$escapement), sigma = 0.5, sigma_age = 0.5, log_R = rep(data$early_mean, nrow(d) + ncol(count) - 1)))
thin <- option("thin", 10L)
spent <- cpu({
  sampler <- jags.model(textConnection(model), c(data, list(aged = rowSums(count), oldest = 3 + ncol(count))),
                        starts, n.chains = 4, n.adapt = 1000, quiet = TRUE)
  chains <- coda.samples(sampler, c("log_alpha", "beta", "sigma", "phi", "eta", "sigma_age", "log_R", "U", "S"),
                         thin * option("draws", 1000L), thin, progress.bar = "none")
})
draws <- from_jags(chains, spent)
report_study(draws)
