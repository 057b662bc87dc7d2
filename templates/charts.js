// data.charts maps the id of an element to its charts, or, beside a select `<id>-choice`, to charts by name.
// specc/results/charts.py says what a chart holds.
const STYLES = {
  lines: { mode: "lines" }, steps: { mode: "lines+markers" }, dots: { mode: "markers" }, ranges: { mode: "markers" },
  band: { mode: "lines", line: { width: 1 } },
  bars: { type: "bar" }, stacked: { type: "bar" }, rows: { type: "bar", orientation: "h" },
};

// Rows have their technology's colour, in a shade for each trace. More shades could not be told apart,
// so with more traces each has a colour of its own.
const SHADES = ["ff", "a0", "58"];
const isShaded = (chart) => chart.style === "rows" && chart.traces.length <= SHADES.length;

const colourOf = (chart, name, i) => (chart.colour ? colour(chart.colour) : chart.by_technology ? colour(name) : PALETTE[i % PALETTE.length]);

function traceOf(chart, { name, x, y, low, high }, i, named) {
  const { style } = chart, places = named ? x.map(label) : x, own = colourOf(chart, name, i);
  const marker = { color: own, size: chart.traces.length === 2 && style !== "ranges" ? 11 - 5 * i : 7 }; // one must not hide the other
  const trace = { name: label(name), x: places, y, marker, ...STYLES[style] };
  if (style === "band") Object.assign(trace, { fill: i ? "tonexty" : "none", fillcolor: `${own}66`, ...(x.length === 1 && { mode: "markers" }) });
  if (style === "rows") Object.assign(trace, { x: y, y: places });
  if (isShaded(chart)) trace.marker = { color: (chart.technologies ?? x).map((technology) => colour(technology) + SHADES[i]) };
  if (low) trace.error_y = { array: high.map((v, k) => v - y[k]), arrayminus: low.map((v, k) => y[k] - v), thickness: 7, width: 0, color: `${own}99` };
  return trace;
}

function legendOf(chart) {
  const entries = chart.traces.map(({ name }, i) => [name, isShaded(chart) ? `color-mix(in srgb, var(--quiet) ${parseInt(SHADES[i], 16) / 2.55}%, transparent)` : colourOf(chart, name, i)]);
  return legend(entries.length > 1 && chart.style !== "band" ? entries : []);
}

// Many rows are thinner, so that 50 fit on a sheet of paper.
const rowsHeight = (count, thickest) => 60 + count * Math.min(Math.max(800 / count, 16), thickest);

function decades(chart) {
  const values = Float64Array.from(chart.traces.flatMap((trace) => trace.y).filter((y) => y > 0)).sort();
  return Math.log10(values.at(-1) / values[0]);
}

function drawChart(place, chart) {
  const named = chart.traces.some((trace) => trace.x.some((x) => typeof x === "string")), rows = chart.style === "rows";
  const along = { ...AXIS, title: { text: label(chart.x) }, type: named ? "category" : "linear", showgrid: false, zeroline: false, ...(rows && { autorange: "reversed" }) };
  const value = { ...AXIS, title: { text: label(chart.y) }, type: chart.log ? "log" : "linear", hoverformat: ",.5~r", rangemode: chart.from_zero ? "tozero" : "normal", range: chart.range, ...(chart.log && { dtick: decades(chart) > 2 ? 1 : "D2", tickformat: ",~r" }) };
  if (!named && chart.traces.every((trace) => trace.x.every((x) => Number.isInteger(x) && x < 9))) along.dtick = 1;
  const count = chart.traces[0]?.x.length ?? 0;
  if (rows) along.dtick = 1; // Each row keeps its name.
  place.paperHeight = rows ? rowsHeight(count, 20) : 240;
  Plotly.newPlot(place, chart.traces.map((trace, i) => traceOf(chart, trace, i, named)), {
    ...LAYOUT, height: rows ? rowsHeight(count, 32) : 270,
    barmode: chart.style === "bars" ? "group" : "relative", scattermode: chart.style === "ranges" ? "group" : "overlay", scattergap: 0.5,
    xaxis: rows ? value : along, yaxis: rows ? along : value,
  }, CONFIG);
}

function drawCharts(id, charts) {
  for (const old of byId(id).querySelectorAll(".js-plotly-plot")) Plotly.purge(old);
  const places = charts.map((chart) => {
    const figure = document.createElement("figure"), caption = document.createElement("figcaption");
    caption.textContent = chart.title;
    figure.append(caption, legendOf(chart), document.createElement("div"));
    return figure;
  });
  byId(id).replaceChildren(...places);
  charts.forEach((chart, c) => drawChart(places[c].lastChild, chart));
}

for (const [id, charts] of Object.entries(data.charts)) {
  const choice = byId(`${id}-choice`);
  if (!choice) {
    drawCharts(id, charts);
    continue;
  }
  offer(choice.id, charts.map(([name]) => name));
  const draw = () => drawCharts(id, charts[choice.selectedIndex][1]);
  choice.addEventListener("change", draw);
  draw();
}
