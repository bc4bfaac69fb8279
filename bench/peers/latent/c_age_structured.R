# The study bench/jobs/ages.toml: a state-space Ricker with ages, in Stan.
# Run: Rscript c_age_structured.R DATA_FOLDER [vary=1] [draws=1000] [delta=0.8] [seed=1] [build=FOLDER]
# Needs the R package posterior, and CMDSTAN set to CmdStan's folder. age_structured_simulated.csv
# is in DATA_FOLDER or beside this script. A program already in the build folder is used again.
here <- normalizePath(dirname(sub("--file=", "", grep("^--file=", commandArgs(), value = TRUE))))
source(file.path(here, "sampling.R"))
source(file.path(here, "c_study.R"))

draws <- stan("c_age_structured", c(data, vary = option("vary", 1L)), skip = "__$|log_density")
report_study(draws)
