# The study bench/jobs/hierarchy.toml: a hierarchical Ricker over 39 pink salmon stocks, in Stan.
# Run: Rscript a_hierarchical_ricker.R DATA_FOLDER [draws=1000] [seed=1] [build=FOLDER] [noncentred_stock=1] [noncentred_year=1]
# Needs the R package posterior, and CMDSTAN set to CmdStan's folder. DATA_FOLDER holds pink_multistock_sr.csv.
# A program already in the build folder is used again.
here <- normalizePath(dirname(sub("--file=", "", grep("^--file=", commandArgs(), value = TRUE))))
source(file.path(here, "sampling.R"))
source(file.path(here, "a_study.R"))

draws <- stan("a_hierarchical_ricker", list(
  n = nrow(d), n_stock = length(stocks), n_year = length(years),
  stock = match(d$stock, stocks), year = match(d$brood.yr, years),
  y = log(d$recruits / d$spawners), x = d$spawners / ave(d$spawners, d$stock),
  noncentred_stock = option("noncentred_stock", 1L), noncentred_year = option("noncentred_year", 1L)))
report_study(draws)
