"""Running any model: scenarios, checks, projections and the tables of results."""
