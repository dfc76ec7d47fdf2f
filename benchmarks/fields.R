# The peer's side of fields.py: records, grid and mesh (all in km), formula, family, process.
suppressWarnings(suppressMessages({library(sdmTMB); loadNamespace("fmesher")}))
arguments <- commandArgs(TRUE)
records <- read.csv(arguments[1], stringsAsFactors = TRUE)
corners <- matrix(t(read.csv(arguments[3])), ncol = 2, byrow = TRUE)
vertices <- unique(corners)
triangles <- matrix(match(paste(corners[, 1], corners[, 2]), paste(vertices[, 1], vertices[, 2])), ncol = 3, byrow = TRUE)
years <- sort(unique(records$year))
grid <- replicate_df(read.csv(arguments[2]), "year", years)
for (name in setdiff(names(records), names(grid))) grid[[name]] <- records[[name]][1]
family <- eval(parse(text = arguments[5]))

start <- proc.time()[["elapsed"]]
mesh <- make_mesh(records, c("X", "Y"), mesh = fmesher::fm_rcdt_2d_inla(loc = vertices, tv = triangles))
fit <- sdmTMB(as.formula(arguments[4]), records, mesh, time = "year", family = family, spatiotemporal = arguments[6],
              reml = TRUE)
fitted <- proc.time()[["elapsed"]] - start
index <- get_index(predict(fit, newdata = grid, return_tmb_object = TRUE), area = grid$weight, bias_correct = TRUE)
seconds <- proc.time()[["elapsed"]] - start
message(sprintf("sdmTMB took %.1f s to fit and %.1f s for the index.", fitted, seconds - fitted))
cat(sprintf('{"seconds": %f, "index": [%s]}\n', seconds, toString(index$est / mean(index$est))))
