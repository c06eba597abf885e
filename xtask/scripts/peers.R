# Times one peer for the speed suite: peers.R TASK REPEATS FILE...
# Prints the best time in seconds, then the answer. Loading is not timed.

arguments <- commandArgs(trailingOnly = TRUE)
data <- lapply(arguments[-(1:2)], function(file) readBin(file, "double", file.size(file) / 8))

# The paper's estimator with fitted kappa and a logistic fit, at the 0.75 quantile.
tilt <- function(x, y) {
  threshold <- quantile(x, 0.75, type = 1, names = FALSE)
  ours <- x[x > threshold]
  theirs <- y[y > threshold]
  excess <- theirs - threshold
  index <- mean(log(theirs / threshold))
  score <- function(kappa) mean(excess / (kappa + excess)) - index / (1 + index)
  kappa <- uniroot(score, threshold * c(0.5, 2), extendInt = "downX", tol = 1e-9 * threshold)$root
  statistic <- 1 - kappa / (kappa - threshold + c(ours, theirs))
  label <- rep(c(1, 0), c(length(ours), length(theirs)))
  # glm.fit is glm without the cost of a model frame, and the null model is a good start.
  fit <- glm.fit(cbind(1, statistic), label, family = binomial(), start = c(qlogis(mean(label)), 0))
  weights <- exp(fit$coefficients[2] * statistic[-seq_along(ours)])
  (sum(x[x <= threshold]) + length(ours) * sum(weights * theirs) / sum(weights)) / length(x)
}

# Quartiles give a close start, and scaling the likelihood by n gives the optimiser sensible first steps.
gpd_shape <- function(z) {
  q <- quantile(z, c(0.5, 0.75), names = FALSE)
  shape <- log2(q[2] / q[1] - 1)
  start <- list(scale = q[1] * shape / (2^shape - 1), shape = shape)
  fit <- evd::fpot(z, threshold = 0, start = start, std.err = FALSE, control = list(fnscale = length(z)))
  fit$estimate[["shape"]]
}

work <- switch(arguments[1],
  glm = function() tilt(data[[1]], data[[2]]),
  evd = function() gpd_shape(data[[1]])
)
times <- numeric(as.integer(arguments[2]))
for (i in seq_along(times)) {
  start <- Sys.time()
  answer <- work()
  times[i] <- as.numeric(Sys.time() - start, units = "secs")
}
cat(sprintf("%.9f %.15g\n", min(times), answer))
