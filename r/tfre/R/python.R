# The only file that talks to Python.

bridge <- function() {
  tryCatch(
    reticulate::import("tfre_tools._r_bridge"),
    error = function(error) {
      stop(
        "Cannot load the Python package tfre-core. Install it, and set RETICULATE_PYTHON to ",
        "that Python before the first fit. ", conditionMessage(error),
        call. = FALSE
      )
    }
  )
}

as_bytes <- function(values) {
  if (is.null(values)) {
    return(NULL)
  }
  writeBin(as.double(values), raw(), size = 8, endian = "little")
}

# R's 10 is a double, and Python wants an integer for a count.
as_parameter <- function(value) {
  is_whole <- is.numeric(value) && all(is.finite(value)) &&
    all(value == round(value)) && all(abs(value) <= .Machine$integer.max)
  if (is_whole) as.integer(value) else unname(value)
}

# Raise Python's errors and warnings as R's own.
checked <- function(result) {
  if (!is.null(result$error)) {
    stop(result$error, call. = FALSE)
  }
  for (text in unlist(result$warnings)) {
    warning(text, call. = FALSE)
  }
  result
}

python_fit <- function(method, parameters, x, y, weights, groups) {
  parameters <- if (length(parameters)) lapply(parameters, as_parameter)
  checked(bridge()$fit(
    method, parameters, as_bytes(x), as_bytes(y), as_bytes(weights), as_bytes(groups)
  ))
}

python_intervals <- function(x, y, groups, level) {
  checked(bridge()$intervals(as_bytes(x), as_bytes(y), as_bytes(groups), level))
}
