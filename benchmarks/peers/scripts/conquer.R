# The smoothed median lasso with the package's own cross-validation, at its defaults.
library(conquer)
fit <- function(X) {
  set.seed(0)
  conquer.cv.reg(X, y)
}
answer <- function(fitted) as.vector(fitted$coeff.min)
