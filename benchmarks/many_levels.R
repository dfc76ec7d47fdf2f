# lme4's side of many_levels.py. Arguments: the records, and the terms beside year and month.
suppressMessages(library(lme4))
arguments <- commandArgs(TRUE)
d <- transform(read.csv(arguments[1], stringsAsFactors = TRUE), year = factor(year), month = factor(month))
seconds <- system.time({
  m <- lmer(as.formula(paste("log(catch) ~ year + month +", arguments[2])), d)
  covariance <- vcov(m)
})[["elapsed"]]
index <- exp(c(0, fixef(m)[paste0("year", levels(d$year)[-1])]))
cat(sprintf('{"seconds": %g, "index": [%s]}\n', seconds, toString(index / mean(index))))
