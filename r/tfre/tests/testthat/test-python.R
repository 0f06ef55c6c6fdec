# Python reads the same numbers from a file, through its own command.
python_coefficients <- function(method, file) {
  out <- tempfile()
  arguments <- c(
    "fit", file, "--response", "mpg", "--method", method, "--no-held-out", "--no-diagnosis",
    "--csv", "--out", out
  )
  expect_equal(reticulate::import("tfre_tools.cli")$main(as.list(arguments)), 0)
  utils::read.csv(out)$coef
}

test_that("every method gives Python's coefficients", {
  file <- tempfile()
  utils::write.csv(mtcars, file, row.names = FALSE)
  for (method in names(reticulate::import("tfre_tools._support.methods")$METHODS)) {
    fit <- suppressWarnings(tfre(mpg ~ ., mtcars, method))
    expect_equal(unname(coef(fit)), python_coefficients(method, file), tolerance = 1e-7, info = method)
  }
})
