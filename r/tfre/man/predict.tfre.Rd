\name{predict.tfre}
\alias{predict.tfre}
\alias{confint.tfre}
\alias{summary.tfre}
\alias{print.tfre}
\alias{plot.tfre}
\title{Use a fit}
\description{
\code{predict}, \code{print}, \code{summary}, \code{plot} and \code{coef} need no Python.

\code{confint} inverts a rank test for each feature, whatever the method of the fit, and leaves out
the rows that the fit set aside. An interval is valid for a feature that you chose before seeing the
data. The intercept has none.
}
\usage{
\method{predict}{tfre}(object, newdata, type = c("response", "link"), ...)
\method{confint}{tfre}(object, parm, level = 0.95, ...)
\method{summary}{tfre}(object, ...)
\method{print}{tfre}(x, digits = 4, ...)
\method{plot}{tfre}(x, which = c("coefficients", "residuals"), ...)
}
\arguments{
  \item{object, x}{A fit from \code{\link{tfre}}.}
  \item{newdata}{A data frame, or a matrix for a fit to a matrix. A row that lacks a selected
    feature gets \code{NA}.}
  \item{type}{The mean of the response, which is a probability for the family binomial, or the
    linear predictor.}
  \item{parm}{The features' names, or their positions in \code{coef(object)}.}
  \item{level}{The confidence level.}
  \item{digits}{The significant digits to show.}
  \item{which}{The standardised coefficients, or the residuals with a cross for each row set aside.}
  \item{...}{Graphical parameters for \code{plot}.}
}
\value{
\code{predict} returns a vector, and \code{confint} a matrix with a row for each feature.
\code{summary} returns a list whose \code{coefficients} are those of the selected features.
}
\examples{
if (reticulate::py_module_available("tfre_tools")) {
  fit <- tfre(mpg ~ wt + hp, mtcars)
  predict(fit, data.frame(wt = 3, hp = 120))
  confint(fit)
}
}
