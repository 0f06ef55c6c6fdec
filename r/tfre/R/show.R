print.tfre <- function(x, digits = 4, ...) {
  cat(headline(x), "\n\n", sep = "")
  print(coef(x)[c(TRUE, coef(x)[-1] != 0)], digits = digits)
  invisible(x)
}

headline <- function(fit) {
  sprintf(
    "%s fit on %d rows: %d of %d features selected, at alpha = %.4g",
    fit$method, nobs(fit), sum(coef(fit)[-1] != 0), ncol(fit$x), fit$alpha
  )
}

# The effect of one standard deviation of each selected feature, the weightiest first.
standardised <- function(fit) {
  deviations <- sqrt(colMeans(scale(fit$x, scale = FALSE)^2))
  effects <- coef(fit)[-1] * deviations
  effects <- effects[effects != 0]
  effects[order(-abs(effects))]
}

summary.tfre <- function(object, ...) {
  effects <- standardised(object)
  table <- cbind(
    coefficient = coef(object)[c("(Intercept)", names(effects))],
    standardised = c(NA, effects)
  )
  parts <- object[intersect(c("call", "reason", "outliers", "classes", "na.action"), names(object))]
  structure(c(list(headline = headline(object), coefficients = table), parts), class = "summary.tfre")
}

print.summary.tfre <- function(x, digits = 4, ...) {
  cat("Call:\n", paste(deparse(x$call), collapse = "\n"), "\n\n", x$headline, "\n\n", sep = "")
  print(x$coefficients, digits = digits, na.print = "")
  remarks <- c(
    x$reason,
    if (!is.null(x$classes)) sprintf("The coefficients add up to the log-odds of %s.", x$classes[2]),
    if (length(x$outliers)) sprintf("Rows set aside: %s.", toString(x$outliers)),
    if (!is.null(x$na.action)) sprintf("(%s)", stats::naprint(x$na.action))
  )
  if (length(remarks)) {
    cat("", strwrap(remarks), sep = "\n")
  }
  invisible(x)
}

plot.tfre <- function(x, which = c("coefficients", "residuals"), ...) {
  which <- match.arg(which)
  if (which == "residuals") {
    symbols <- ifelse(seq_along(x$y) %in% left_out(x), 4, 1)
    plot(x$fitted.values, x$residuals, pch = symbols, xlab = "fitted", ylab = "residual", ...)
    graphics::abline(h = 0, lty = 3)
    return(invisible(x))
  }
  effects <- rev(standardised(x))
  if (length(effects) == 0) {
    graphics::plot.new()
    graphics::text(0.5, 0.5, "No feature is selected.")
    return(invisible(x))
  }
  graphics::dotchart(
    effects,
    xlim = range(0, effects), xlab = "effect of one standard deviation", pch = 19, ...
  )
  graphics::abline(v = 0, lty = 3)
  invisible(x)
}
