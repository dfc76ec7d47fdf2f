# Writes against_r.json: what lme4, mgcv, splines and survival give for the models in against_r.csv.
# Run through test_against_r.py, which says how.
suppressMessages({library(lme4); library(mgcv); library(splines); library(survival); library(MASS)})
arguments <- commandArgs(TRUE)
d <- read.csv(arguments[1], stringsAsFactors = TRUE)
d <- transform(d, year = factor(year), month = factor(month), cpue = catch / effort)
years <- seq_len(nlevels(d$year))
centring <- (diag(length(years)) - 1 / length(years))[, -1]

# Every model is additive in year on the log scale, so its centred year effects are its log index.
year_effects <- function(coefficients, covariance, ...) {
  own <- paste0("year", levels(d$year)[-1])
  list(log_index = c(centring %*% coefficients[own]),
       se_log = sqrt(diag(centring %*% as.matrix(covariance)[own, own] %*% t(centring))), ...)
}
fitters <- list(
  lm = function(f) { m <- lm(f, d); year_effects(coef(m), vcov(m)) },
  poisson = function(f) { m <- glm(f, poisson, transform(d, catch = count)); year_effects(coef(m), vcov(m)) },
  gam = function(f) { m <- gam(f, data = d, method = "REML"); year_effects(coef(m), vcov(m), edf = sum(m$edf)) },
  tweedie = function(f) {
    m <- gam(f, Tweedie(1.4), transform(d, catch = some, cpue = some / effort), control = list(scale.est = "pearson"))
    year_effects(coef(m), vcov(m))
  },
  lmer = function(f) {
    m <- lmer(f, d, control = lmerControl("bobyqa"))
    year_effects(fixef(m), vcov(m), sd = sort(unlist(lapply(VarCorr(m), attr, "stddev"), use.names = FALSE)))
  },
  glmer = function(f) {
    m <- glmer(f, transform(d, catch = count), poisson, glmerControl("bobyqa")); year_effects(fixef(m), vcov(m))
  },
  survreg = function(f) {
    m <- survreg(update(f, Surv(.) ~ .), d, dist = "weibull"); year_effects(coef(m), vcov(m), shape = 1 / m$scale)
  },
  student = function(f) {
    m <- survreg(update(f, Surv(.) ~ .), d, dist = "t", parms = 4)
    expected <- solve(crossprod(model.matrix(f, d))) * m$scale^2 * (4 + 3) / (4 + 1) # Lange et al. (1989)
    year_effects(coef(m), expected, shape = m$scale)
  }
)
models <- read.csv(arguments[2])
as_json <- function(x) paste0('"', names(x), '": [', sapply(x, function(v) toString(signif(v, 8))), "]", collapse = ", ")
lines <- mapply(function(fitter, f) paste0("{", as_json(fitters[[fitter]](as.formula(f))), "}"), models$r, models$formula)
writeLines(c("[", paste(lines, collapse = ",\n"), "]"), arguments[3])
