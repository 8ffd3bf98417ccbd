# Refit male_model.cpp as the field does: each year a new tape, and nlminb from last year's answer.
# Reads the files that assessment.py writes into the working folder, and writes tmb.csv.
suppressMessages(library(TMB))
invisible(compile("male_model.cpp", flags = "-O3 -march=native"))
dyn.load(dynlib("male_model"))
read <- function(name) unname(as.matrix(read.csv(paste0(name, ".csv"), header = FALSE)))
settings <- as.list(read.csv("settings.csv"))
fixed <- c(settings[c("delay", "sd", "added", "weak_sd", "recruitment_sd")], growth = list(read("growth")),
           sapply(c("size", "entering", "mature", "centres"), function(name) c(read(name)), simplify = FALSE))

rows <- NULL
for (tolerance in 10^-(5:10)) for (run in seq_len(settings$runs)) {
  survey <- read(paste0("survey_", run))
  deaths <- read(paste0("deaths_", run))
  point <- c(read(paste0("point_", run)))
  for (years in (settings$first + 1):nrow(survey)) {
    started <- proc.time()[["user.self"]]
    data <- c(fixed, list(survey = survey[1:years, ], deaths = deaths[1:years, ]))
    model <- MakeADFun(data, list(shared = point[1:5], log_recruits = c(point[-(1:5)], point[5])),
                       DLL = "male_model", silent = TRUE)
    taped <- proc.time()[["user.self"]]
    fit <- nlminb(model$par, model$fn, model$gr, control = list(rel.tol = tolerance, iter.max = 2000, eval.max = 3000))
    ended <- proc.time()[["user.self"]]
    point <- unname(fit$par)
    rows <- rbind(rows, data.frame(tolerance, run, years, seconds = ended - started, taping = taped - started,
                                   mature_males = model$report(point)$mature_males, objective = fit$objective))
  }
}
write.csv(rows, "tmb.csv", row.names = FALSE)
