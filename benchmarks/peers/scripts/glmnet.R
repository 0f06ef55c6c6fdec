# A lasso path at the levels in "alphas". The options are the threshold and the algorithm.
suppressMessages(library(glmnet))
alphas <- doubles("alphas")
fit <- function(X) {
  glmnet(X, y, lambda = alphas, standardize = FALSE, intercept = FALSE,
         thresh = as.numeric(options[1]), maxit = 1e8, type.gaussian = options[2])
}
answer <- function(fitted) as.vector(as.matrix(fitted$beta))
