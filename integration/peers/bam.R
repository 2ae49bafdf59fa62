# Fits the mean surface with mgcv's fastest method, and prints the seconds that it took.
# It runs no test and ignores subjects, so it does less than a look.
# usage: Rscript bam.R FILE VISITS POINTS THREADS    FILE holds doubles: the times, then the profiles
suppressMessages(library(mgcv))
args <- commandArgs(trailingOnly = TRUE)
visits <- as.integer(args[2])
points <- as.integer(args[3])
values <- readBin(args[1], "double", visits * (points + 1))
data <- data.frame(
  t = rep(values[seq_len(visits)], each = points),
  u = rep(seq(0, 1, length.out = points), times = visits),
  y = values[-seq_len(visits)]
)
taken <- system.time(bam(y ~ te(t, u, k = c(15, 15)), data = data, discrete = TRUE, nthreads = as.integer(args[4])))
cat(taken[["elapsed"]], "\n")
