# The data of the hierarchical Ricker, and what is reported of its draws.
d <- subset(read("pink_multistock_sr.csv"), spawners > 0 & recruits > 0)
stocks <- unique(d$stock)
years <- sort(unique(d$brood.yr))
report_study <- function(draws) {
  pick <- function(name, keys, among) setNames(draws[paste0(name, ".", match(keys, among))], paste0(name, "[", keys, "]"))
  shown <- c("Fraser", "PWS", "Area 1", "Kwiniuk")
  report(c(draws[c("mu", "tau", "sigma_year")], pick("log_a", shown, stocks), pick("b", shown, stocks),
           pick("sigma", shown, stocks), pick("year_effect", c(1953, 1987, 1990, 2024), years)))
}
