// data.charts maps the id of an element to its charts, or, beside a select `<id>-choice`, to charts by name.
// specc/report/charts.py says what a chart holds.
const STYLES = {
  lines: { mode: "lines" }, steps: { mode: "lines+markers" }, dots: { mode: "markers" }, ranges: { mode: "markers" },
  band: { mode: "lines", line: { width: 1 } },
  bars: { type: "bar" }, stacked: { type: "bar" }, rows: { type: "bar", orientation: "h" },
};

const SHADES = ["ff", "99", "55", "cc"];

function traceOf(chart, { name, x, y, low, high }, i, named) {
  const { style } = chart, places = named ? x.map(label) : x;
  const own = chart.colour ? colour(chart.colour) : chart.by_technology ? colour(name) : PALETTE[i % PALETTE.length];
  const trace = { name: label(name), x: places, y, marker: { color: own, size: 7, symbol: style === "dots" && i % 2 ? "x-open" : "circle" }, ...STYLES[style] };
  if (style === "band") Object.assign(trace, { fill: i ? "tonexty" : "none", fillcolor: `${own}66`, showlegend: false });
  if (low) trace.error_y = { array: high.map((v, k) => v - y[k]), arrayminus: low.map((v, k) => y[k] - v), thickness: 7, width: 0, color: `${own}66` };
  if (style !== "rows") return [trace];
  // The colour is the technology's and the shade the trace's, so the legend gets a grey stand-in.
  Object.assign(trace, { x: y, y: places, showlegend: false, legendgroup: name, marker: { color: x.map((technology) => colour(technology) + SHADES[i]) } });
  return [trace, { ...trace, x: [null], y: [places[0]], showlegend: true, hoverinfo: "skip", marker: { color: `#5b6875${SHADES[i]}` } }];
}

function drawChart(place, chart) {
  const named = chart.traces.some((trace) => trace.x.some((x) => typeof x === "string")), rows = chart.style === "rows";
  const along = { ...AXIS, title: { text: label(chart.x) }, type: named ? "category" : "linear", showgrid: false, zeroline: false, ...(rows && { autorange: "reversed" }) };
  const value = { ...AXIS, title: { text: label(chart.y) }, type: chart.log ? "log" : "linear", hoverformat: ",.5~r", ...(chart.log && { dtick: "D2", tickformat: ",~r" }) };
  if (!named && chart.traces.every((trace) => trace.x.every((x) => Number.isInteger(x) && x < 9))) along.dtick = 1;
  Plotly.newPlot(place, chart.traces.flatMap((trace, i) => traceOf(chart, trace, i, named)), {
    ...LAYOUT, height: rows ? 90 + 32 * chart.traces[0].x.length + 20 * (chart.traces.length > 1) : 300, showlegend: chart.traces.length > 1,
    barmode: chart.style === "bars" ? "group" : "relative", scattermode: chart.style === "ranges" ? "group" : "overlay", scattergap: 0.5,
    xaxis: rows ? value : along, yaxis: rows ? along : value,
  }, CONFIG);
}

function drawCharts(id, charts) {
  for (const old of byId(id).querySelectorAll(".js-plotly-plot")) Plotly.purge(old);
  const places = charts.map((chart) => {
    const figure = document.createElement("figure"), caption = document.createElement("figcaption");
    caption.textContent = chart.title;
    figure.append(caption, document.createElement("div"));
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
