# One gamma fit in R: Rscript regression_sides.R glm|bam|whole LOGBOOK. "whole" is timed from outside.
arguments <- commandArgs(TRUE)
cores <- parallel::detectCores()
suppressMessages({ library(data.table); library(mgcv) })
d <- fread(arguments[2], nThread = cores, stringsAsFactors = TRUE)
d[, `:=`(year = factor(year(date)), month = factor(month(date)), y = catch / effort)]
seconds <- system.time({
  fit <- if (arguments[1] == "glm") {
    glm(y ~ 0 + year + month + vessel + poly(sst, 2), Gamma(log), d)
  } else {
    bam(y ~ 0 + year + month + vessel + s(sst) + te(lon, lat), Gamma(log), d,
        discrete = TRUE, nthreads = as.integer(arguments[3]))
  }
  covariance <- vcov(fit)
})[["elapsed"]]
years <- exp(coef(fit)[seq_len(nlevels(d$year))])
timing <- if (arguments[1] == "whole") "" else sprintf('"seconds": %f, ', seconds)
cat(sprintf('{%s"index": [%s]}\n', timing, paste(sprintf("%.10f", years / mean(years)), collapse = ", ")))
