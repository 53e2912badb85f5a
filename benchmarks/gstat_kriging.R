# Indicator kriging with the best of three fitted structures for each type.
# Arguments: the plots as CSV, the cells as CSV, and a file for the probabilities.
suppressMessages(library(gstat))
files <- commandArgs(TRUE)
plots <- read.csv(files[1])
cells <- read.csv(files[2])
kriged <- sapply(sort(unique(plots$code)), function(code) {
  plots$i <- as.numeric(plots$code == code)
  model <- suppressWarnings(fit.variogram(variogram(i ~ 1, ~ x + y, plots), vgm(c("Sph", "Exp", "Gau"))))
  krige(i ~ 1, ~ x + y, plots, cells, model, beta = mean(plots$i), nmax = 16, debug.level = 0)$var1.pred
})
kriged <- pmin(pmax(kriged, 0), 1)
write.csv(kriged / rowSums(kriged), files[3], row.names = FALSE)
