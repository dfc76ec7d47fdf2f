# One model by gam(method = "REML"), and its index by prediction: Rscript against_mgcv.R LOGBOOK FORMULA FAMILY
arguments <- commandArgs(TRUE)
suppressMessages(library(mgcv))
d <- read.csv(arguments[1], stringsAsFactors = TRUE)
d <- transform(d, year = factor(year), rate = catch / effort)
fit <- gam(as.formula(arguments[2]), eval(parse(text = arguments[3])), d, method = "REML",
           knots = if (grepl("cc", arguments[2])) list(month = c(2.5, 14.5)))
slopes <- cpue <- NULL
for (level in levels(d$year)) {
  x <- predict(fit, transform(d, year = factor(level, levels(d$year))), type = "lpmatrix")
  mean_rate <- exp(drop(x %*% coef(fit)))
  cpue <- c(cpue, mean(mean_rate))
  slopes <- rbind(slopes, colSums(x * mean_rate) / sum(mean_rate))
}
slopes <- scale(slopes, scale = FALSE)
write.csv(data.frame(index = cpue / mean(cpue), se_log = sqrt(diag(slopes %*% vcov(fit) %*% t(slopes)))))
