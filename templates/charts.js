// data.charts maps the id of an element to its charts, or, beside a select `<id>-choice`, to charts by name.
const STYLES = { lines: { mode: "lines" }, steps: { mode: "lines+markers" }, dots: { mode: "markers" }, bars: { type: "bar" }, ranges: { mode: "markers" } };

function drawCharts(id, charts) {
  for (const old of byId(id).querySelectorAll(".js-plotly-plot")) Plotly.purge(old);
  const places = charts.map((chart) => {
    const figure = document.createElement("figure"), caption = document.createElement("figcaption");
    caption.textContent = chart.title;
    figure.append(caption, document.createElement("div"));
    return figure;
  });
  byId(id).replaceChildren(...places);
  charts.forEach((chart, c) => {
    const named = chart.traces.some((trace) => trace.x.some((x) => typeof x === "string"));
    const traces = chart.traces.map(({ name, x, y, low, high }, i) => ({
      name: label(name), x: named ? x.map(label) : x, y, marker: { color: PALETTE[i % PALETTE.length], size: 8, symbol: i % 2 ? "x-open" : "circle" }, ...STYLES[chart.style],
      ...(low && { error_y: { array: high.map((v, k) => v - y[k]), arrayminus: low.map((v, k) => y[k] - v), thickness: 7, width: 0, color: `${PALETTE[i % PALETTE.length]}66` } }),
    }));
    Plotly.newPlot(places[c].lastChild, traces, {
      font: FONT, height: 300, margin: { t: 10, r: 10, b: 50, l: 60 }, showlegend: traces.length > 1,
      scattermode: chart.style === "ranges" ? "group" : "overlay", scattergap: 0.5,
      legend: { orientation: "h", y: 1.02, yanchor: "bottom" },
      xaxis: { title: { text: label(chart.x) }, type: named ? "category" : "linear", automargin: true },
      yaxis: { title: { text: label(chart.y) }, type: chart.log ? "log" : "linear", automargin: true },
    }, CONFIG);
  });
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
