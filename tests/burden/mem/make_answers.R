# Writes answers.csv: the thresholds that the R package mem gives for the simulated admissions, with its defaults.
# Run `Rscript make_answers.R PATH` here, where PATH is the R/ folder of github.com/lozalojo/mem. It needs the package sm.
# The stored answers are from mem 2.19. Seasons are blocks of 52 weeks from the file's first.
library(sm)
for (file in list.files(commandArgs(TRUE)[1], full.names = TRUE)) source(file)

rows <- read.csv("../../../rthelpers/data/simulated/influenza_admissions.csv")
weekly <- tapply(rows$admissions, rows[c("week_ending", "region")], sum)
answers <- NULL
for (region in colnames(weekly)) for (seasons in 2:5) {
  blocks <- as.data.frame(matrix(weekly[seq_len(52 * seasons), region], nrow = 52))
  # A first column of week numbers, or mem may take a season's small counts for them.
  model <- memmodel(cbind(week = 1:52, blocks), i.type.other = 1)
  limits <- setNames(c(model$epidemic.thresholds[1], model$intensity.thresholds), c("low", "moderate", "high", "very high"))
  answers <- rbind(answers, data.frame(region, seasons, t(signif(limits, 10)), check.names = FALSE))
}
write.csv(answers, "answers.csv", row.names = FALSE, quote = FALSE)
