# The paper's workload in gstat. Arguments: the plots as CSV, and a file to write.
suppressMessages(library(gstat))
files <- commandArgs(TRUE)
plots <- read.csv(files[1])
cells <- expand.grid(x = 560100 + 200 * 0:279, y = 4770100 + 200 * 0:279)
models <- list(
  vgm(0.025, "Sph", 8000, 0.071), vgm(0.050, "Sph", 10000, 0.095), vgm(0.110, "Gau", 10000, 0.130),
  vgm(0.033, "Gau", 22000, add.to = vgm(0.170, "Sph", 5000, 0.036))
)
g <- NULL
for (k in 1:4) {
  plots$i <- as.numeric(plots$code == k)
  g <- gstat(g, paste0("t", k), i ~ 1, ~ x + y, plots, model = models[[k]], beta = mean(plots$i),
             nmax = 16, set = list(order = 3))
}
seconds <- system.time(drawn <- predict(g, cells, nsim = 20, indicators = TRUE, debug.level = 0))
types <- Reduce(`+`, lapply(1:4, function(k) k * as.matrix(drawn[, 2 + (k - 1) * 20 + 1:20])))
writeBin(as.raw(types), files[2])
cat(seconds[["elapsed"]])
