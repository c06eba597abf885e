# Prints mgcv's figures for crates/meanest/tests/api/random_effects.rs, which makes the same book: Rscript random_effects.R

# Park and Miller's generator, whose products are exact in doubles.
state <- 1
uniform <- function() {
  state <<- (48271 * state) %% 2147483647
  state / 2147483647
}

# The first factor's later levels are thin. Each factor's effects lie along a sine.
policy <- function(row) {
  a <- floor(16 * uniform()^2)
  b <- floor(6 * uniform())
  years <- 0.2 + 0.8 * uniform()
  rate <- 0.2 * exp(0.4 * sin(2 * a) + 0.3 * sin(2 * b + 1))
  c(a = a, b = b, years = years, claims = qpois(uniform(), rate * years))
}
book <- as.data.frame(t(sapply(1:3000, policy)))
book <- transform(book, a = factor(a), b = factor(b))

fit <- mgcv::gam(claims ~ s(a, bs = "re") + s(b, bs = "re") + offset(log(years)), poisson, book, method = "REML")

# A log relativity is a level's effect less the factor's mean effect, weighted by exposure.
cat(sprintf("const CLAIMS: f64 = %.1f;\n", sum(book$claims)))
for (smooth in fit$smooth) {
  at <- smooth$first.para:smooth$last.para
  weights <- tapply(book$years, book[[smooth$term]], sum) / sum(book$years)
  contrasts <- diag(length(at)) - outer(rep(1, length(at)), as.vector(weights))
  relativities <- exp(contrasts %*% coef(fit)[at])
  errors <- function(...) sqrt(diag(contrasts %*% vcov(fit, ...)[at, at] %*% t(contrasts)))
  levels <- sprintf("[%.4f, %.4f, %.4f]", relativities, errors(), errors(unconditional = TRUE))
  cat(sprintf("const %s: [Level; %d] = [%s];\n", toupper(smooth$term), length(at), toString(levels)))
}
