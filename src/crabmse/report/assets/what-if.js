"use strict";
// Chooses again from the JSON of report/what_if.py. It mirrors conclusions/problem.py, and a test holds the two together.

function firstRanked(data) {
  const collapse = data.limits.find((each) => each.metric === "collapse_probability");
  const limits = data.limits.filter((each) => each.value !== null);
  let weights = data.dimensions.reduce((all, each) => all.flatMap((w) => each.weights.map((v) => w * v)), [1]);
  if (!weights.some((w) => w > 0)) return undefined;
  if (!limits.some((each) => each.shown)) {  // without stated limits, a scenario that no strategy survives is left out
    const hopeful = weights.map((w, s) => (collapse.table[s].every((each) => each > data.usually) ? 0 : w));
    if (hopeful.some((w) => w > 0)) weights = hopeful;
  }
  const total = weights.reduce((a, b) => a + b), counted = [...weights.keys()].filter((s) => weights[s] > 0);
  const mean = (values) => values.reduce((sum, each, at) => sum + (weights[counted[at]] / total) * each, 0);
  const column = (table, strategy) => counted.map((s) => table[s][strategy] ?? NaN);
  const meets = (limit, strategy) => {
    const past = column(limit.table, strategy).map((each) => limit.sign * (each - limit.value / limit.factor));
    return (data.onAverage ? mean(past) : Math.max(...past)) <= data.rounding;
  };
  let best = null, most = -Infinity, able = 0;
  for (const strategy of data.names.keys()) {
    const merit = mean(column(data.merit, strategy));
    if (!data.distinct[strategy] || Number.isNaN(merit) || !limits.every((each) => meets(each, strategy))) continue;
    able += 1;
    if (merit > most) [best, most] = [strategy, merit];
  }
  return { best, able };
}

for (const section of document.querySelectorAll(".what-if")) {
  const data = JSON.parse(section.querySelector("script").textContent), answer = section.querySelector("output");
  const show = () => {
    const found = firstRanked(data);
    answer.dataset.strategy = found?.best ?? "";
    if (!found) answer.textContent = "Give some scenario a weight.";
    else if (found.best === null) answer.textContent = "No strategy meets these limits.";
    else answer.textContent = `First of the ${found.able} that qualify: ${data.names[found.best]}.`;
  };
  const field = (text, name, value, set) => {
    const label = document.createElement("label"), input = document.createElement("input");
    Object.assign(input, { type: "number", step: "any", name, value: value ?? "" });
    input.addEventListener("input", () => { set(input.valueAsNumber); show(); });
    label.append(text, input);
    section.querySelector(".controls").append(label);
  };
  for (const limit of data.limits.filter((each) => each.shown)) {
    field(limit.words, limit.metric, limit.value, (value) => { limit.value = Number.isNaN(value) ? null : value; });
  }
  for (const each of data.dimensions) {
    for (const at of each.weights.keys()) {
      if (each.shown[at]) field(`Weight of ${each.words[at]}`, `${each.name}-${at}`, each.weights[at], (value) => { each.weights[at] = Math.max(value || 0, 0); });
    }
  }
  if (data.waits) answer.textContent = "These limits are placeholders. Enter those that you accept.";
  else show();
}
