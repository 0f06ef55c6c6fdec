tfre <- function(x, ...) {
  UseMethod("tfre")
}

tfre.formula <- function(x, data, method = "tfre", ..., weights, groups, subset, na.action) {
  call <- match.call()
  wanted <- match(c("x", "data", "weights", "groups", "subset", "na.action"), names(call), 0)
  framing <- call[c(1, wanted)]
  names(framing)[2] <- "formula"
  framing[[1]] <- quote(stats::model.frame)
  framing$drop.unused.levels <- TRUE
  frame <- eval(framing, parent.frame())
  terms <- attr(frame, "terms")
  if (!is.null(stats::model.offset(frame))) {
    stop("An offset is not supported.", call. = FALSE)
  }
  design <- stats::model.matrix(terms, frame)
  parameters <- list(...)
  if (attr(terms, "intercept") == 0) {
    parameters$fit_intercept <- FALSE
  }
  fit <- fit_matrix(
    without_intercept(design), stats::model.response(frame), method, parameters,
    stats::model.weights(frame), frame[["(groups)"]]
  )
  omitted <- attr(frame, "na.action")
  # The rows are those of the data, after any subset and with the incomplete ones counted.
  rows <- setdiff(seq_len(nrow(frame) + length(omitted)), omitted)
  fit$outliers <- stats::setNames(rows[fit$outliers], rownames(frame)[fit$outliers])
  fit$call <- as_generic(call)
  fit$terms <- terms
  fit$xlevels <- stats::.getXlevels(terms, frame)
  fit$contrasts <- attr(design, "contrasts")
  fit$na.action <- omitted
  fit
}

tfre.default <- function(x, y, method = "tfre", ..., weights = NULL, groups = NULL) {
  x <- as.matrix(x)
  if (!is.numeric(x) && !is.logical(x)) {
    stop("x must hold numbers. For factors, give a formula and a data frame.", call. = FALSE)
  }
  if (is.null(colnames(x))) {
    colnames(x) <- paste0("x", seq_len(ncol(x)))
  }
  fit <- fit_matrix(x, y, method, list(...), weights, groups)
  fit$call <- as_generic(match.call())
  fit
}

as_generic <- function(call) {
  call[[1]] <- quote(tfre)
  call
}

without_intercept <- function(design) {
  design[, colnames(design) != "(Intercept)", drop = FALSE]
}

fit_matrix <- function(x, y, method, parameters, weights, groups) {
  if (length(parameters) && (is.null(names(parameters)) || any(names(parameters) == ""))) {
    stop("Name each parameter of the method, as in alpha = 0.1.", call. = FALSE)
  }
  family <- if (is.null(parameters$family)) "gaussian" else parameters$family
  classes <- NULL
  if (identical(family, "binomial")) {
    classes <- levels(factor(y))
    if (length(classes) != 2) {
      stop("The family binomial needs a response with two levels.", call. = FALSE)
    }
    y <- as.numeric(factor(y)) - 1
  } else if (!is.numeric(y)) {
    stop(
      "The response must be numeric. For two levels, use method = \"ao\", family = \"binomial\".",
      call. = FALSE
    )
  }
  if (!is.null(groups)) {
    groups <- as.numeric(factor(groups))
  }
  check_rows(x, list(y = y, weights = weights, groups = groups))
  result <- python_fit(method, parameters, x, y, weights, groups)
  fit <- list(
    coefficients = stats::setNames(unlist(result$coefficients), c("(Intercept)", colnames(x))),
    method = method,
    family = family,
    classes = classes,
    alpha = result$alpha,
    dual_gap = result$dual_gap,
    reason = result$reason,
    outliers = as.integer(unlist(result$outliers)),
    x = x,
    y = as.vector(y),
    weights = weights,
    groups = groups
  )
  fit$fitted.values <- mean_of(fit, linear_predictor(fit, x))
  fit$residuals <- fit$y - fit$fitted.values
  structure(fit, class = "tfre")
}

# Python would count these rows from 0, so they are checked here.
check_rows <- function(x, vectors) {
  if (ncol(x) == 0) {
    stop("There is no feature to fit.", call. = FALSE)
  }
  vectors <- Filter(Negate(is.null), vectors)
  for (name in names(vectors)) {
    if (length(vectors[[name]]) != nrow(x)) {
      stop(name, " must have one value for each of the ", nrow(x), " rows.", call. = FALSE)
    }
  }
  everything <- cbind(x, do.call(cbind, vectors))
  faulty <- which(!is.finite(everything), arr.ind = TRUE)
  if (nrow(faulty)) {
    row <- faulty[1, "row"]
    stop(
      "Row ", if (is.null(rownames(x))) row else rownames(x)[row], " of ",
      colnames(everything)[faulty[1, "col"]], " is missing or not finite.",
      call. = FALSE
    )
  }
  if (any(vectors$weights < 0)) {
    stop("The weight of row ", which(vectors$weights < 0)[1], " is negative.", call. = FALSE)
  }
}
