# The study bench/jobs/ages.toml: a state-space Ricker with ages, in JAGS.
# Run: Rscript c_age_structured_jags.R DATA_FOLDER [draws=1000] [thin=10] [seed=1]
# Needs the R packages rjags and posterior. age_structured_simulated.csv is in DATA_FOLDER
# or beside this script.
suppressMessages(library(rjags))
suppressMessages(library(posterior))
args <- commandArgs(TRUE)
option <- function(name, default) {
  given <- sub(".*?=", "", grep(paste0("^", name, "="), args, value = TRUE))
  if (length(given)) as(given, class(default)) else default
}
here <- normalizePath(dirname(sub("--file=", "", grep("^--file=", commandArgs(), value = TRUE))))
read <- function(name) read.csv(Find(file.exists, file.path(c(args[1], here), name)))
cpu <- function(code) sum(system.time(code)[c(1, 2, 4, 5)])
report <- function(quantities) {
  rows <- sapply(quantities, function(x) c(mean = mean(x), mcse = mcse_mean(x), sd = sd(x), mcse_sd = mcse_sd(x),
    quantile(x, c(0.025, 0.1, 0.5, 0.9, 0.975)), mcse_median = unname(mcse_median(x)), ess_bulk = ess_bulk(x)))
  options(width = 200, scipen = 10)
  print(noquote(formatC(t(rows), digits = 5, format = "fg")), right = TRUE)
}
diagnose <- function(draws, spent) {
  ess <- sapply(draws, ess_bulk)
  cat(sprintf("sampling CPU s %.1f; %d quantities; min bulk ESS %.0f (%s), %.1f a second; max R-hat %.4f\n",
              spent, length(ess), min(ess), names(which.min(ess)), min(ess) / spent, max(sapply(draws, rhat))))
}
lambert <- function(x) {   # the principal branch, by Newton's method
  w <- log1p(pmax(x, 0))
  for (i in 1:40) w <- w - (w - x * exp(-w)) / (1 + w)
  w
}

d <- read("age_structured_simulated.csv")
count <- unname(as.matrix(d[grep("^age", names(d))]))
data <- c(d[c("escapement", "escapement_cv", "harvest", "harvest_cv")], list(
  n_year = nrow(d), n_age = ncol(count), youngest = 4, count = count,
  early_mean = 4, beta_scale = 0.1))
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
draws <- sapply(varnames(chains), function(v) sapply(chains, function(chain) chain[, v]), simplify = FALSE)
names(draws) <- sub("\\[(.*)\\]", ".\\1", names(draws))
diagnose(draws, spent)
Umsy <- 1 - lambert(exp(1 - draws$log_alpha))
Smsy <- Umsy / draws$beta
yield <- function(S) S * (exp(draws$log_alpha - draws$beta * S) - 1)
n <- nrow(d)
shown <- c(draws[grep("^(log_alpha|beta|sigma|phi|eta)", names(draws))], list(Umsy = Umsy, Smsy = Smsy),
           setNames(draws[paste0(c("S.", "S.", "U.", "log_R."), c(1, n, n, n + ncol(count) - 1))],
                    paste0(c("S[", "S[", "U[", "log_R["), d$year[c(1, n, n, n - 4)], "]")))
report(shown)
for (S in c(20, 30, 40, 50)) {
  near <- (Umsy > 0 & yield(S) > 0.9 * yield(Smsy)) + 0
  cat(sprintf("P(yield at S = %g is over 90%% of MSY) %.4f  mcse %.4f\n", S, mean(near), mcse_mean(near)))
}
