// An amount in the unit that suits it, if `unit` is a multiple of Wh: 0.056 TWh are "56 GWh".
function energy(value, unit) {
  const units = ["Wh", "kWh", "MWh", "GWh", "TWh"];
  let at = units.indexOf(unit);
  for (; at > 0 && value && value < 0.9995; at--) value *= 1000;
  return `${value.toLocaleString("en", { maximumSignificantDigits: 3 })} ${label(units[at] ?? unit)}`;
}

// Plotly lets the labels of neighbouring columns run into each other. The lower one moves down.
function separateLabels() {
  const placed = [];
  const labels = Array.from(byId("sankey").querySelectorAll(".node-label"), (text) => [text, text.getBoundingClientRect()]);
  for (const [text, box] of labels.sort(([, a], [, b]) => a.top - b.top)) {
    const beside = placed.filter(({ left, right }) => left < box.right + 6 && box.left < right + 6);
    const top = Math.max(box.top, ...beside.map(({ bottom }) => bottom));
    text.setAttribute("dy", top - box.top);
    placed.push({ left: box.left, right: box.right, bottom: top + box.height });
  }
  // A label points to the right, where no node may cover it.
  const nodes = Array.from(byId("sankey").querySelectorAll(".sankey-node"), (node) => [node, node.getBoundingClientRect().left]);
  for (const [node] of nodes.sort(([, a], [, b]) => b - a)) node.parentNode.append(node);
}

function drawSankey({ nodes, links, unit }, size = {}) {
  const through = (i) => Math.max(...["source", "target"].map((end) => links.reduce((sum, link) => sum + (link[end] === i) * link.value, 0)));
  const rounded = (value) => value.toLocaleString("en", { maximumSignificantDigits: 3 });
  const amount = (value, own) => energy(value, unit) + (own ? ` (${rounded(value * own.factor)} ${label(own.unit)})` : "");
  const of = (key) => links.map((link) => link[key]);
  Plotly.newPlot("sankey", [{
    type: "sankey", arrangement: "fixed", valueformat: ",.4~r", valuesuffix: ` ${unit}`, textfont: { ...FONT, shadow: "none" },
    node: {
      label: nodes.map(({ name, own }, i) => `${label(name)}  ${amount(through(i), own)}`),
      color: nodes.map((node) => node.colour), line: { width: 0 }, thickness: 14, pad: 20, hoverinfo: "skip",
    },
    link: { source: of("source"), target: of("target"), value: of("value"), color: of("colour").map((own) => `${own}3c`), hovertemplate: "%{value}<extra></extra>" },
  }], { ...LAYOUT, ...size, height: Math.min(200 + 22 * nodes.length, 720), margin: { t: 10, r: 2, b: 26, l: 2 } }, CONFIG);
  separateLabels();
  byId("sankey").redraw = (size) => drawSankey({ nodes, links, unit }, size);
}

function drawPartition({ scenarios, days, hours }) {
  const ticks = [1, 4, 24, 168];
  Plotly.newPlot("partition", [{
    type: "heatmap", x: days, y: scenarios.map(label), z: hours.map((row) => row.map(Math.log)), customdata: hours, ygap: 2,
    colorscale: [[0, "rgba(0,114,178,1)"], [1, "rgba(86,180,233,0.15)"]], hovertemplate: "day %{x:.0f}: %{customdata} h<extra></extra>",
    colorbar: { title: { text: "interval", font: FONT }, thickness: 10, outlinewidth: 0, tickvals: ticks.map(Math.log), ticktext: ticks.map((h) => `${h} h`) },
  }], {
    ...LAYOUT, height: Math.min(Math.max(70 + 20 * scenarios.length, 290), 600),
    xaxis: { ...AXIS, title: { text: "day" } }, yaxis: { ...AXIS, type: "category", autorange: "reversed", showticklabels: scenarios.length > 1, ticks: "" },
  }, CONFIG);
}

if (data.sankey) drawSankey(data.sankey);
if (data.partition) drawPartition(data.partition);
