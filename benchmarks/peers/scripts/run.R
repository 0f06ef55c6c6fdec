# Times an R peer, run as: Rscript run.R SCRIPT FOLDER OPTION...
# FOLDER holds arrays of doubles: X by columns, dense or compressed, its shape, and the script's own.
# SCRIPT defines fit(X) and answer(fitted). The reply is the seconds, then that answer.
arguments <- commandArgs(trailingOnly = TRUE)
options <- arguments[-(1:2)]
file <- function(name) file.path(arguments[2], name)
doubles <- function(name) readBin(file(name), "double", file.size(file(name)) / 8)
shape <- doubles("shape")
X <- if (file.exists(file("indptr"))) {
  Matrix::sparseMatrix(doubles("indices"), p = doubles("indptr"), x = doubles("X"),
                       dims = shape, index1 = FALSE)
} else {
  matrix(doubles("X"), shape[1], shape[2])
}
y <- doubles("y")
source(arguments[1])

invisible(fit(X[, 1:5]))  # warm-up
times <- c()
while (sum(times) <= 2 && (length(times) < 7 || sum(times) < 0.5)) {
  start <- Sys.time()
  fitted <- fit(X)
  times <- c(times, as.numeric(Sys.time() - start, units = "secs"))
}
writeBin(c(min(times), answer(fitted)), file("reply"))
