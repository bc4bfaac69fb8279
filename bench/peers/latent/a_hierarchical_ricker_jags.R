# The study bench/jobs/hierarchy.toml: a hierarchical Ricker over 39 pink salmon stocks, in JAGS.
# Run: Rscript a_hierarchical_ricker_jags.R DATA_FOLDER [draws=2500] [seed=1]
# Needs the R packages rjags and posterior. DATA_FOLDER holds pink_multistock_sr.csv.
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

d <- subset(read("pink_multistock_sr.csv"), spawners > 0 & recruits > 0)
stocks <- unique(d$stock)
years <- sort(unique(d$brood.yr))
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
draws <- sapply(varnames(chains), function(v) sapply(chains, function(chain) chain[, v]), simplify = FALSE)
names(draws) <- sub("\\[(.*)\\]", ".\\1", names(draws))
diagnose(draws, spent)
pick <- function(name, keys, among) setNames(draws[paste0(name, ".", match(keys, among))], paste0(name, "[", keys, "]"))
shown <- c("Fraser", "PWS", "Area 1", "Kwiniuk")
report(c(draws[c("mu", "tau", "sigma_year")], pick("log_a", shown, stocks), pick("b", shown, stocks),
         pick("sigma", shown, stocks), pick("year_effect", c(1953, 1987, 1990, 2024), years)))
