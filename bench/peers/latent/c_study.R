# The data of the state-space Ricker with ages, and what is reported of its draws.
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
report_study <- function(draws) {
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
}
