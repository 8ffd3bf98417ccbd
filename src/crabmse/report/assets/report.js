"use strict";
// Draws each study's interactive plots from the JSON that report/explorer.py put beside them.

const BLUE = "#0072B2", ORANGE = "#D55E00", GREY = "#999999";

function floats(encoded) {
  return new Float32Array(Uint8Array.from(atob(encoded), (c) => c.charCodeAt(0)).buffer);
}

// Plotly reads tags and %{...} in its text, and names come from users' files.
function plain(text) {
  return text.replace(/[&<>%]/g, (c) => `&#${c.charCodeAt(0)};`);
}

function written(value, digits = 6) {
  if (!Number.isFinite(value)) return value === Infinity ? "never" : "no value";
  return value.toLocaleString("en-US", { maximumSignificantDigits: digits });
}

const finite = (value) => (Number.isFinite(value) ? value : null);
const axis = (text, more) => ({ title: { text: plain(text), font: { size: 13 } }, automargin: true, zeroline: false, exponentformat: "none", ...more });
const colourBar = (text) => ({ title: { text: plain(text.replace(/:[^(]*/, " ")), side: "right" }, thickness: 14, exponentformat: "none" });

function plot(node, traces, layout) {
  const legend = { orientation: "h", x: 0, y: 1.01, yanchor: "bottom" };
  const base = { margin: { t: 36, r: 16, b: 50, l: 60 }, font: { family: "system-ui, sans-serif" }, hovermode: "closest", dragmode: false, legend };
  Plotly.react(node, traces, { ...base, ...layout }, { responsive: true, displayModeBar: false });
}

function menu(parent, name, text, options, start, redraw) {
  const label = document.createElement("label"), select = document.createElement("select");
  options.forEach(([value, shown]) => select.add(new Option(shown, value)));
  Object.assign(select, { name, value: start, onchange: redraw });
  label.append(text, select);
  parent.querySelector(".controls").append(label);
  return select;
}

function axisMenus(parent, axes, redraw) {
  return axes.map((a) => menu(parent, a.name, a.title.replace(/ \([^)]*\)$/, ""), a.labels.map((l, i) => [i, l]), a.start, redraw));
}

const cellAt = (axes, place) => axes.reduce((cell, a, i) => cell * a.labels.length + place[i], 0);

function surface(node, data) {
  const { axes, metrics } = data;
  const rank = (a) => 2 * a.chosen + Boolean(a.values);
  const free = axes.map((_, i) => i).filter((i) => axes[i].labels.length > 1).sort((i, j) => rank(axes[j]) - rank(axes[i]));
  if (!free.length) return node.remove();
  const choices = free.map((i) => [i, axes[i].title]);
  const metric = menu(node, "metric", "Metric", Object.entries(metrics).map(([n, m]) => [n, m.title]), data.aim, draw);
  const across = menu(node, "x-axis", "Across", choices, free[0], draw);
  const up = menu(node, "y-axis", "Up", [...choices, [-1, "(the metric)"]], free[1] ?? -1, draw);
  const held = axisMenus(node, axes, draw);
  const collapse = floats(metrics.collapse_probability.values);

  function draw() {
    const x = Number(across.value), y = Number(up.value) === x ? -1 : Number(up.value);
    const { title } = metrics[metric.value];
    const values = floats(metrics[metric.value].values), errors = floats(metrics[metric.value].errors);
    held.forEach((select, i) => (select.parentNode.hidden = i === x || i === y));
    const rows = y < 0 ? [0] : axes[y].labels.map((_, j) => j);
    const cells = rows.map((j) => axes[x].labels.map((_, i) => cellAt(axes, held.map((s, k) => (k === x ? i : k === y ? j : Number(s.value))))));
    const text = cells.map((row, j) => row.map((cell, i) => [
      `${axes[x].title}: ${axes[x].labels[i]}`, ...(y < 0 ? [] : [`${axes[y].title}: ${axes[y].labels[j]}`]),
      `${title}: ${written(values[cell])} ± ${written(errors[cell], 2)}`, `Collapse: ${written(collapse[cell], 3)}%`,
    ].map(plain).join("<br>")));
    const spots = (a) => a.values ?? a.labels.map((_, i) => i);
    const ticks = (a) => axis(a.title, !a.values ? { tickvals: spots(a), ticktext: a.labels.map(plain) } : a.values.length <= 8 ? { tickvals: a.values } : {});
    const z = cells.map((row) => row.map((cell) => finite(values[cell])));
    const lost = cells.flatMap((row, j) => row.flatMap((cell, i) => (collapse[cell] > data.usually ? [[spots(axes[x])[i], y < 0 ? z[0][i] : spots(axes[y])[j]]] : [])));
    const marker = { symbol: "x-thin", size: y < 0 ? 12 : 6, line: { width: 1.2, color: y < 0 ? "black" : "white" } };
    const crosses = { x: lost.map((p) => p[0]), y: lost.map((p) => p[1]), mode: "markers", marker, hoverinfo: "skip" };
    const main = y < 0
      ? { x: spots(axes[x]), y: z[0], text: text[0], mode: axes[x].values ? "lines+markers" : "markers", marker: { color: BLUE, size: 8 },
          error_y: { array: cells[0].map((cell) => finite(1.96 * errors[cell])), color: BLUE, thickness: 1 } }
      : { type: "heatmap", x: spots(axes[x]), y: spots(axes[y]), z, text, colorscale: "Viridis", colorbar: colourBar(title) };
    const grid = { showgrid: y < 0 };
    plot(node.querySelector(".plot"), [{ ...main, hoverinfo: "text" }, crosses],
      { showlegend: false, xaxis: { ...ticks(axes[x]), ...grid }, yaxis: { ...(y < 0 ? axis(title) : ticks(axes[y])), ...grid } });
  }
  draw();
}

function tradeOff(node, data) {
  if (data.names.length < 2) return node.remove();
  const { mean_yield: gain, sd_yield: spread, prob1: risk } = data.metrics;
  const [y, x, colour] = [gain, spread, risk].map((m) => floats(m.values));
  const points = (rows, name, marker) => ({
    x: rows.map((i) => finite(x[i])), y: rows.map((i) => finite(y[i])), name: plain(name), mode: "markers", marker, hoverinfo: "text",
    text: rows.map((i) => [data.names[i], `${gain.title}: ${written(y[i])}`, `${spread.title}: ${written(x[i])}`, `${risk.title}: ${written(colour[i], 3)}`].map(plain).join("<br>")),
  });
  const where = (test) => data.names.map((_, i) => i).filter(test);
  const front = where((i) => data.front[i]);
  const ring = (n) => ({ symbol: ["star-open", "circle-open", "square-open", "diamond-open"][n % 4], size: 18, color: n ? "black" : ORANGE, line: { width: 2 } });
  const named = data.names.length > 6 ? [] : where((i) => Number.isFinite(x[i] + y[i]));
  const annotations = named.map((i) => ({ x: x[i], y: y[i], text: plain(data.names[i]), arrowhead: 0, arrowwidth: 0.6, ax: 0, ay: (i % 2 ? -1 : 1) * (22 + 8 * i), font: { size: 11 } }));
  plot(node.querySelector(".plot"), [
    points(where((i) => data.collapses[i]), "Collapses in most runs", { symbol: "x-thin", size: 6, line: { color: GREY, width: 1 } }),
    points(where((i) => !data.front[i] && !data.collapses[i]), "Beaten by another", { color: "#c4c4c4", size: 6 }),
    points(front, "Pareto front", { color: front.map((i) => colour[i]), colorscale: "Viridis", reversescale: true, cmin: 0, cmax: Math.max(1, ...front.map((i) => colour[i])), size: 9, line: { color: "#444", width: 0.7 }, colorbar: colourBar(risk.title) }),
    ...Object.entries(data.marked).map(([name, i], n) => points([i], name[0].toUpperCase() + name.slice(1), ring(n))),
  ], { annotations, xaxis: axis(spread.title), yaxis: axis(gain.title) });
}

function trajectories(node, data) {
  const { axes, years, series } = data;
  const quantity = menu(node, "quantity", "Quantity", Object.entries(series).map(([n, s]) => [n, s.title]), "yearly_spawning_biomass", draw);
  const held = axisMenus(node, axes, draw);

  function rows(name, part, count, cell) {
    const all = floats(series[name][part]);
    return Array.from({ length: count }, (_, k) => Array.from(all.subarray((cell * count + k) * years.length, (cell * count + k + 1) * years.length)));
  }

  function draw() {
    const cell = cellAt(axes, held.map((s) => Number(s.value)));
    const reference = (name) => floats(data.references[name])[cell];
    const [q5, q25, median, q75, q95] = rows(quantity.value, "quantiles", 5, cell);
    const band = (low, high, opacity) => ({
      x: [...years, ...[...years].reverse()], y: [...low, ...[...high].reverse()], fill: "toself", mode: "none",
      fillcolor: `rgba(0,114,178,${opacity})`, hoverinfo: "skip", showlegend: false,
    });
    const level = (value, name, dash) => ({ x: [data.past?.years[0] ?? years[0], years.at(-1)], y: [value, value], name, mode: "lines", line: { color: "black", dash, width: 1 } });
    const levels = [[reference("limit_biomass"), "Limit", "dot"], [reference("reference_biomass"), "B<sub>MSY</sub>", "dash"]];
    plot(node.querySelector(".fan"), [
      band(q5, q95, 0.15), band(q25, q75, 0.25),
      ...rows(quantity.value, "runs", data.runs, cell).map((y, k) => ({ x: years, y, name: `Run ${k + 1}`, mode: "lines", line: { color: "#666", width: 0.7 }, showlegend: false })),
      ...(data.past && quantity.value === "yearly_spawning_biomass"
        ? [{ x: data.past.years, y: Array.from(floats(data.past.values)), name: "As assessed", mode: "lines", line: { color: "#333", width: 1.5 } }] : []),
      { x: years, y: median, name: "Median", mode: "lines", line: { color: BLUE, width: 2.5 } },
      ...(quantity.value === "yearly_spawning_biomass" ? levels.filter((l) => l[0] > 0).map((l) => level(...l)) : []),
    ], { showlegend: true, xaxis: axis("Year"), yaxis: axis(series[quantity.value].title, { rangemode: "tozero" }) });
    kobe(cell, reference);
  }

  // Without MSY proxies, biomass is read against the limit and effort is shown as it is.
  function kobe(cell, reference) {
    const [target, fishing] = [reference("reference_biomass"), reference("reference_effort")];
    const base = target > 0 ? target : reference("limit_biomass");
    const scaled = (name, by) => rows(name, "quantiles", 5, cell).map((row) => row.map((v) => v / (by > 0 ? by : 1)));
    const b = scaled("yearly_spawning_biomass", base), f = scaled("yearly_effort", fishing);
    const right = Math.max(2, 1.1 * Math.max(...b[2], b[4].at(-1))), top = Math.max(fishing > 0 ? 1.5 : 0.01, 1.1 * Math.max(...f[2], f[4].at(-1)));
    const split = fishing > 0 ? 1 : top;
    const box = (x0, x1, y0, y1, fillcolor) => ({ type: "rect", x0, x1, y0, y1, fillcolor, line: { width: 0 }, layer: "below" });
    const bars = (q) => ({ array: [q[4].at(-1) - q[2].at(-1)], arrayminus: [q[2].at(-1) - q[0].at(-1)], symmetric: false, color: "black", thickness: 1 });
    const last = { x: [b[2].at(-1)], y: [f[2].at(-1)], name: `Year ${years.at(-1)}`, mode: "markers", marker: { color: "black", size: 9 }, error_x: bars(b), error_y: bars(f) };
    plot(node.querySelector(".kobe"), [
      { x: b[2], y: f[2], text: years.map((y) => `Year ${y}`), name: "Median path", mode: "lines+markers", line: { color: "#444", width: 1 }, marker: { size: 4 } },
      { x: [b[2][0]], y: [f[2][0]], name: `Year ${years[0]}`, mode: "markers", marker: { color: "white", size: 9, line: { color: "black", width: 1.5 } } }, last,
    ], {
      shapes: base > 0 ? [box(1, right, 0, split, "#d5e6f3"), box(0, 1, 0, split, "#fdf0cf"), box(1, right, split, top, "#fdf0cf"), box(0, 1, split, top, "#f3c9ab")] : [],
      xaxis: axis(target > 0 ? "Spawning biomass / Bmsy" : base > 0 ? "Spawning biomass / limit" : series.yearly_spawning_biomass.title, { range: [0, right], showgrid: false }),
      yaxis: axis(fishing > 0 ? "F / Fmsy" : series.yearly_effort.title, { range: [-0.02 * top, top], showgrid: false }),
    });
  }
  draw();
}

// A plot takes its size from the page, so it is drawn when its section is first opened.
for (const section of document.querySelectorAll("details.explore")) {
  section.addEventListener("toggle", () => {
    const data = JSON.parse(section.querySelector("script.data").textContent);
    surface(section.querySelector(".surface"), data);
    tradeOff(section.querySelector(".trade-off"), data.tradeOff);
    if (data.yearly) trajectories(section.querySelector(".trajectories"), data.yearly);
  }, { once: true });
}
