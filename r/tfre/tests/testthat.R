library(testthat)
library(tfre)

test_check("tfre")
