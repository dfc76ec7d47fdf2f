"""The Bayesian state-space surplus production model of NPFC (2017, Annex D)."""
