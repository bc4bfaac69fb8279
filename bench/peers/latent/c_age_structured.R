# The study bench/jobs/ages.toml: a state-space Ricker with ages, in Stan.
# Run: Rscript c_age_structured.R DATA_FOLDER [vary=1] [draws=1000] [delta=0.8] [seed=1] [build=FOLDER]
# Needs the R package posterior, and CMDSTAN set to CmdStan's folder. age_structured_simulated.csv
# is in DATA_FOLDER or beside this script. A program already in the build folder is used again.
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
# Compiles if need be, runs four chains one after another, and returns an iterations x chains matrix for each quantity.
stan <- function(name, data, skip = "__$") {
  build <- normalizePath(option("build", tempdir()))
  program <- file.path(build, name)
  if (!file.exists(program)) {
    file.copy(file.path(here, paste0(name, ".stan")), build, overwrite = TRUE)
    cat("compile CPU s", cpu(system2("make", c("-s", "-C", Sys.getenv("CMDSTAN"), program))), "\n")
  }
  json <- function(x) if (is.matrix(x)) paste0("[", toString(apply(x, 1, json)), "]") else
    if (length(x) > 1) paste0("[", toString(x), "]") else x
  input <- tempfile(fileext = ".json")
  writeLines(paste0("{", toString(paste0('"', names(data), '": ', sapply(data, json))), "}"), input)
  files <- tempfile(rep("chain", 4), fileext = ".csv")
  spent <- cpu(for (k in 1:4) stopifnot(0 == system2(program, c(
    "sample", "num_warmup=1000", paste0("num_samples=", option("draws", 1000L)),
    "adapt", paste0("delta=", option("delta", 0.8)), paste0("id=", k), "random", paste0("seed=", option("seed", 1L)),
    "data", paste0("file=", input), "output", paste0("file=", files[k])), stdout = FALSE, stderr = FALSE)))
  chains <- lapply(files, read.csv, comment.char = "#", colClasses = "numeric")
  draws <- sapply(names(chains[[1]]), function(v) sapply(chains, `[[`, v), simplify = FALSE)
  cat(sprintf("divergent %d; gradients a draw %.1f\n", sum(draws$divergent__), mean(draws$n_leapfrog__)))
  draws <- draws[!grepl(skip, names(draws))]
  diagnose(draws, spent)
  draws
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
draws <- stan("c_age_structured", c(data, vary = option("vary", 1L)), skip = "__$|log_density")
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
