function drawSankey({ nodes, links, unit }) {
  const through = (i) => Math.max(...["source", "target"].map((end) => links.reduce((sum, link) => sum + (link[end] === i) * link.value, 0)));
  const rounded = (value) => value.toLocaleString("en", { maximumSignificantDigits: 3 });
  const amount = (value, own) => rounded(value) + (own ? ` (${rounded(value * own.factor)} ${label(own.unit)})` : "");
  const of = (key) => links.map((link) => link[key]);
  Plotly.newPlot("sankey", [{
    type: "sankey", arrangement: "fixed", valueformat: ",.4~r", valuesuffix: ` ${unit}`, textfont: { ...FONT, size: 13, shadow: "none" },
    node: {
      label: nodes.map(({ name, own }, i) => `${label(name)}  ${amount(through(i), own)}`),
      color: nodes.map((node) => node.colour), line: { width: 0 }, thickness: 14, pad: 20, hoverinfo: "skip",
    },
    link: { source: of("source"), target: of("target"), value: of("value"), color: of("colour").map((own) => `${own}3c`), hovertemplate: "%{value}<extra></extra>" },
  }], { ...LAYOUT, height: Math.min(200 + 22 * nodes.length, 720), margin: { t: 10, r: 2, b: 14, l: 2 } }, CONFIG);
  // Drawn again, its flows would fade in too late for the paper. So it is scaled to the page's 673 px.
  addEventListener("beforeprint", () => byId("sankey").style.setProperty("--fit", 673 / byId("sankey")._fullLayout.width));
}

function drawPartition({ scenarios, days, hours }) {
  const ticks = [1, 4, 24, 168];
  Plotly.newPlot("partition", [{
    type: "heatmap", x: days, y: scenarios.map(label), z: hours.map((row) => row.map(Math.log)), customdata: hours, ygap: 2,
    colorscale: [[0, "#004c80"], [1, "#e8f1f8"]], hovertemplate: "day %{x:.0f}: %{customdata} h<extra></extra>",
    colorbar: { title: { text: "interval" }, thickness: 10, outlinewidth: 0, tickvals: ticks.map(Math.log), ticktext: ticks.map((h) => `${h} h`) },
  }], {
    ...LAYOUT, height: Math.min(Math.max(70 + 20 * scenarios.length, 290), 600),
    xaxis: { ...AXIS, title: { text: "day" } }, yaxis: { ...AXIS, type: "category", autorange: "reversed", showticklabels: scenarios.length > 1, ticks: "" },
  }, CONFIG);
}

if (data.sankey) drawSankey(data.sankey);
if (data.partition) drawPartition(data.partition);
