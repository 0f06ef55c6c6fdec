cars <- transform(mtcars, cyl = factor(cyl))

test_that("with no penalty it is lm, with factors, weights, a subset and gaps", {
  cars$hp[3] <- NA
  formula <- mpg ~ log(wt) + hp * cyl
  ours <- tfre(formula, cars, "lasso", alpha = 0, weights = carb, subset = gear < 5, na.action = na.exclude)
  theirs <- lm(formula, cars, weights = carb, subset = gear < 5, na.action = na.exclude)
  expect_equal(coef(ours), coef(theirs), tolerance = 1e-6)
  expect_equal(predict(ours), predict(theirs), tolerance = 1e-6)
  expect_equal(residuals(ours), residuals(theirs), tolerance = 1e-6)
  expect_equal(predict(ours, cars[1:4, ]), predict(theirs, cars[1:4, ]), tolerance = 1e-6)
  expect_error(predict(ours, transform(cars, cyl = "5")), "new level")
})

test_that("with no penalty the family binomial is glm", {
  cars$am <- factor(cars$am, labels = c("automatic", "manual"))
  ours <- tfre(am ~ mpg + drat, cars, "ao", family = "binomial", alpha = 0)
  theirs <- glm(am ~ mpg + drat, binomial, cars)
  expect_equal(predict(ours, cars), predict(theirs, cars, type = "response"), tolerance = 1e-3)
  expect_error(tfre(am ~ mpg, cars), "binomial")
})

test_that("a matrix gives the formula's fit, and whole numbers need no L", {
  x <- as.matrix(cars[c("wt", "hp", "qsec")])
  by_matrix <- tfre(x, cars$mpg, "lasso", cv = 4, random_state = 3, groups = cars$carb)
  by_formula <- tfre(mpg ~ wt + hp + qsec, cars, "lasso", cv = 4L, random_state = 3L, groups = carb)
  expect_identical(coef(by_matrix), coef(by_formula))
  expect_equal(predict(by_matrix, x[, 3:1]), predict(by_formula))
  expect_equal(sum(coef(tfre(x, cars$mpg, "msp", n_features = 2))[-1] != 0), 2)
})

test_that("rows count from 1, in the data as given", {
  set.seed(1)
  data <- data.frame(a = rnorm(40), b = rnorm(40))
  data$y <- 3 * data$a + rnorm(40, sd = 0.3)
  data$b[2] <- NA
  data$a[7] <- 50
  fit <- tfre(y ~ ., data, "resistant")
  expect_equal(unname(fit$outliers), 7)
  expect_output(print(summary(fit)), "Rows set aside: 7")
  expect_equal(confint(fit, "a"), confint(tfre(y ~ ., data[-7, ]), 2))
  expect_error(tfre(as.matrix(data[1:2]), data$y), "Row 2 of b")
})

test_that("a fit survives saveRDS, and prints and plots", {
  fit <- tfre(mpg ~ wt + hp + cyl, cars)
  file <- tempfile()
  saveRDS(fit, file)
  again <- readRDS(file)
  expect_identical(predict(again, cars), predict(fit, cars))
  expect_identical(confint(again, level = 0.9), confint(fit, level = 0.9))
  expect_output(print(again), "tfre fit on 32 rows")
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_identical(plot(again), again)
  expect_identical(plot(again, "residuals"), again)
})

test_that("a mistake is named", {
  expect_error(tfre(mpg ~ wt, cars, "laso"), "Did you mean 'lasso'")
  expect_error(tfre(mpg ~ wt, cars, "lasso", lambda = 1), "no parameter 'lambda'")
})
