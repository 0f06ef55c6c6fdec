predict.tfre <- function(object, newdata, type = c("response", "link"), ...) {
  type <- match.arg(type)
  is_fitted <- missing(newdata) || is.null(newdata)
  x <- if (is_fitted) object$x else new_features(object, newdata)
  values <- linear_predictor(object, x)
  if (type == "response") {
    values <- mean_of(object, values)
  }
  if (is_fitted) stats::napredict(object$na.action, values) else values
}

new_features <- function(object, newdata) {
  if (!is.null(object$terms)) {
    terms <- stats::delete.response(object$terms)
    frame <- stats::model.frame(terms, newdata, na.action = stats::na.pass, xlev = object$xlevels)
    stats::.checkMFClasses(attr(terms, "dataClasses"), frame)
    return(without_intercept(stats::model.matrix(terms, frame, contrasts.arg = object$contrasts)))
  }
  wanted <- colnames(object$x)
  if (!is.null(colnames(newdata))) {
    absent <- setdiff(wanted, colnames(newdata))
    if (length(absent)) {
      stop("newdata has no column ", absent[1], ".", call. = FALSE)
    }
    return(as.matrix(newdata[, wanted, drop = FALSE]))
  }
  if (NCOL(newdata) != length(wanted)) {
    stop("newdata must be a matrix with ", length(wanted), " columns.", call. = FALSE)
  }
  as.matrix(newdata)
}

# A gap in a feature that was not selected is no obstacle.
linear_predictor <- function(fit, x) {
  slopes <- fit$coefficients[-1]
  used <- slopes != 0
  values <- fit$coefficients[[1]] + as.vector(x[, used, drop = FALSE] %*% slopes[used])
  stats::setNames(values, rownames(x))
}

mean_of <- function(fit, predictor) {
  switch(fit$family,
    binomial = stats::plogis(predictor),
    poisson = exp(predictor),
    predictor
  )
}

confint.tfre <- function(object, parm, level = 0.95, ...) {
  if (object$family != "gaussian" || !is.null(object$weights)) {
    stop("The intervals are for a linear model with no weights.", call. = FALSE)
  }
  kept <- setdiff(seq_along(object$y), left_out(object))
  ends <- python_intervals(
    object$x[kept, , drop = FALSE], object$y[kept], object$groups[kept], level
  )
  tails <- c(1 - level, 1 + level) / 2
  intervals <- cbind(unlist(ends$low), unlist(ends$high))
  dimnames(intervals) <- list(colnames(object$x), paste(format(100 * tails, trim = TRUE), "%"))
  if (missing(parm)) {
    return(intervals)
  }
  if (is.numeric(parm)) {
    parm <- names(coef(object))[parm]
  }
  unknown <- setdiff(parm, rownames(intervals))
  if (length(unknown)) {
    stop("There is no interval for ", unknown[1], ".", call. = FALSE)
  }
  intervals[parm, , drop = FALSE]
}

# The positions of the outliers among the fitted rows.
left_out <- function(fit) {
  if (is.null(fit$terms)) fit$outliers else match(names(fit$outliers), rownames(fit$x))
}

nobs.tfre <- function(object, ...) {
  length(object$y)
}
