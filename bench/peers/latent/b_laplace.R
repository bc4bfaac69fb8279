# The study bench/jobs/random-walk.toml (B1), and two models of counts (B2 and B3), by TMB's Laplace approximation.
# Run: Rscript b_laplace.R DATA_FOLDER [BUILD_FOLDER]     (needs the R package TMB and a C++ compiler)
# DATA_FOLDER holds pws_wild_pink_ohlberger.csv and bristol_bay_brood_2025.csv; redd_counts_simulated.csv is
# there or beside this script. A library already in BUILD_FOLDER is used again.
suppressMessages(library(TMB))
args <- commandArgs(TRUE)
here <- normalizePath(dirname(sub("--file=", "", grep("^--file=", commandArgs(), value = TRUE))))
read <- function(name) read.csv(Find(file.exists, file.path(c(args[1], here), name)),
                                fileEncoding = "UTF-8-BOM", check.names = FALSE)
cpu <- function(code) sum(system.time(code, gcFirst = FALSE)[c(1, 2, 4, 5)])
pink <- read("pws_wild_pink_ohlberger.csv")
sockeye <- read("bristol_bay_brood_2025.csv")
redds <- read("redd_counts_simulated.csv")

build <- if (length(args) > 1) args[2] else tempdir()
setwd(build)
if (!file.exists(dynlib("b_laplace"))) {
  file.copy(file.path(here, "b_laplace.cpp"), ".", overwrite = TRUE)
  cat("compile CPU s:", cpu(compile("b_laplace.cpp", flags = "-O1 -g0")), "\n")
}
dyn.load(dynlib("b_laplace"))

# link says how each parameter is held: as it is, as a logarithm, or as atanh.
fit <- function(label, data, start, link, years, shown) {
  spent <- cpu({
    f <- MakeADFun(data, list(theta = unname(start), state = rep(1, length(years))), random = "state",
                   DLL = "b_laplace", silent = TRUE)
    best <- nlminb(f$par, f$fn, f$gr)
    errors <- sdreport(f, best$par)
  })
  p <- best$par
  value <- ifelse(link == "log", exp(p), ifelse(link == "atanh", tanh(p), p))
  slope <- ifelse(link == "log", value, ifelse(link == "atanh", 1 - value^2, 1))
  cat(sprintf("\n%s: log-likelihood %.6f, CPU %.3f s, %s\n", label, -best$objective, spent, best$message))
  cat(sprintf("  %-8s %.6f  se %.6f\n", names(start), value, slope * sqrt(diag(errors$cov.fixed))), sep = "")
  k <- match(shown, years)
  given <- sqrt(diag(solve(as.matrix(f$env$spHess(f$env$last.par.best, random = TRUE)))))
  cat(sprintf("  state[%d] %.6f  sd given the estimates %.6f, with their error %.6f\n",
              shown, errors$par.random[k], given[k], sqrt(errors$diag.cov.random[k])), sep = "")
  cat(sprintf("  log-likelihood at the start: %.8f\n", -f$fn(unname(start))))
  invisible(spent)
}
ricker <- function(label, year, s, r)
  fit(label, list(model = 1L, y = log(r / s), covariate = s),
      c(a0 = 1, b = 0.05, sigma = log(0.5), sigma_a = log(0.1)), c("", "", "log", "log"),
      year, year[c(length(year) %/% 2 + 1, length(year))])

pink <- pink[!is.na(pink$Spawners), ]
for (rows in split(pink, pink$BL)) ricker(paste("B1 PWS", rows$BL[1]), rows$Year, rows$Spawners, rows$Run.Size)
sockeye[-1] <- lapply(sockeye[-1], function(x) suppressWarnings(as.numeric(gsub(",", "", x))))
sockeye <- na.omit(sockeye)
spent <- sapply(split(sockeye, sockeye$Stock), function(rows)
  ricker(paste("B1", rows$Stock[1]), rows$`Brood Year`, rows$Escapement / 1e6, rowSums(rows[3:20]) / 1e6))
cat("\nall nine rivers, CPU s:", sum(spent), "\n")

counts <- list(y = as.numeric(redds$redds), covariate = redds$km, year = redds$year - 1971L)
start <- c(level = 2, rho = atanh(0.5), sigma = log(0.5))
fit("B2 Poisson", c(model = 2L, counts), start, c("", "atanh", "log"), 1971:2020, c(1984, 2020))
fit("B3 negative binomial", c(model = 3L, counts), c(start, size = log(5)), c("", "atanh", "log", "log"),
    1971:2020, c(1984, 2020))
