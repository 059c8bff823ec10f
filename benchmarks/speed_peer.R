# BradleyTerry2's fit for the speed benchmark: Rscript speed_peer.R GAMES.csv ABILITIES.csv
# Games are first counted by pairing, which is the package's fastest form of input. Its own
# countsToBinomial overflows the stack at 200 teams.
suppressPackageStartupMessages(library(BradleyTerry2))
paths <- commandArgs(trailingOnly = TRUE)
games <- read.csv(paths[1], colClasses = "character")
spent <- system.time({
  teams <- unique(c(games$winners, games$losers))
  wins <- unclass(table(factor(games$winners, teams), factor(games$losers, teams)))
  met <- which(upper.tri(wins) & wins + t(wins) > 0, arr.ind = TRUE)
  counts <- data.frame(
    first = factor(teams[met[, 1]], teams), second = factor(teams[met[, 2]], teams),
    won = wins[met], lost = t(wins)[met]
  )
  model <- suppressWarnings(BTm(cbind(won, lost), first, second, data = counts))
})
write.csv(data.frame(team = teams, ability = c(0, coef(model))), paths[2], row.names = FALSE)
cat(spent[["elapsed"]], spent[["user.self"]] + spent[["sys.self"]], model$converged)
