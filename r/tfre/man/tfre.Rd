\name{tfre}
\alias{tfre}
\alias{tfre.formula}
\alias{tfre.default}
\title{Fit a sparse or robust regression}
\description{
Fits one of the methods of the Python package \code{tfre-core}. Set the environment variable
\env{RETICULATE_PYTHON} to a Python that has it, before the first fit.
}
\usage{
tfre(x, ...)
\method{tfre}{formula}(x, data, method = "tfre", ..., weights, groups, subset, na.action)
\method{tfre}{default}(x, y, method = "tfre", ..., weights = NULL, groups = NULL)
}
\arguments{
  \item{x}{A formula, or a numeric matrix with no missing values.}
  \item{data}{A data frame. Factors are coded by their contrasts, as in \code{\link{lm}}.}
  \item{y}{The response.}
  \item{method}{\code{"auto"}, which chooses for you; \code{"resistant"}, \code{"tfre"},
    \code{"rank_lasso"}, \code{"lasso"}, \code{"ridge"}, \code{"bridge"}, \code{"ao"},
    \code{"soft_threshold"} or \code{"msp"}. The rivals are \code{"elastic_net"},
    \code{"adaptive_lasso"}, \code{"post_lasso"}, \code{"sqrt_lasso"}, \code{"scad"}, \code{"mcp"},
    \code{"capped_l1"}, \code{"lla"} and \code{"multi_step_adaptive_lasso"}.}
  \item{...}{Parameters of the Python estimator, such as \code{alpha = 0.1} or \code{cv = 10}.
    \code{alpha} is the penalty level. The method \code{"ao"} also takes
    \code{family = "binomial"} or \code{"poisson"}.}
  \item{weights}{The rows' weights.}
  \item{groups}{Labels of rows that belong together, and so share a fold.}
  \item{subset, na.action}{As in \code{\link{lm}}.}
}
\value{
A list of class \code{"tfre"}, which survives \code{\link{saveRDS}}. It has the
\code{coefficients}, the \code{fitted.values} and \code{residuals}, the level \code{alpha}, and the
\code{dual_gap} that certifies a convex fit. \code{outliers} has the rows that the methods
\code{"auto"} and \code{"resistant"} set aside. They count from 1, after any \code{subset} and with
the incomplete rows included.
}
\seealso{\code{\link{predict.tfre}}}
\examples{
if (reticulate::py_module_available("tfre_tools")) {
  fit <- tfre(mpg ~ wt + hp + factor(cyl), mtcars, method = "lasso", cv = 10)
  summary(fit)
}
}
