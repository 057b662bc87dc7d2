const key = (...names) => JSON.stringify(names);
const dispatch = new Map(data.dispatch.map(([a, b, c, packed]) => [key(a, b, c), packed]));
const prices = new Map(data.prices.map(([a, b, packed]) => [key(a, b), packed]));

const names = [...new Set([...data.costs.map(([name]) => name), ...data.components.map((c) => c.technology)])];
const colour = (name) => PALETTE[Math.max(names.indexOf(name), 0) % PALETTE.length];

function unpack({ peak, codes }, factor) {
  const all = new Int16Array(Uint8Array.from(atob(codes), (c) => c.charCodeAt(0)).buffer);
  const length = all.length / data.scenarios.length;
  const first = byId("scenario").selectedIndex * length;
  return Array.from(all.subarray(first, first + length), (code) => (factor * peak * code * Math.abs(code)) / 32767 ** 2);
}

function drawCosts() {
  const rows = data.costs.toReversed();
  const bars = {
    type: "bar", orientation: "h", y: rows.map(([name]) => label(name)), x: rows.map(([, cost]) => cost),
    marker: { color: rows.map(([name]) => colour(name)) }, hoverinfo: "x+y",
  };
  Plotly.newPlot("costs", [bars], {
    font: FONT, height: 80 + 34 * rows.length, margin: { t: 10, r: 10, b: 50, l: 10 },
    xaxis: { title: { text: `${label(data.currency)} a year` } }, yaxis: { type: "category", automargin: true },
  }, CONFIG);
}

// What each technology brings to the chosen balance, and what it takes: two stacks.
function stacks(node, carrier) {
  const sums = new Map();
  for (const { technology, location, flows } of data.components) {
    for (const flow of flows) {
      const packed = dispatch.get(key(technology, location, flow.variable));
      if (!packed || flow.node !== node || flow.carrier !== carrier) continue;
      const side = flow.factor > 0 ? "supply" : "use", y = unpack(packed, flow.factor / data.power[0]);
      const sum = sums.get(key(technology, side));
      if (sum) y.forEach((value, t) => (sum.y[t] += value));
      else sums.set(key(technology, side), { technology, side, y });
    }
  }
  const unserved = dispatch.get(key(carrier, node, "unserved"));
  const rest = unserved ? [{ technology: `unserved ${carrier}`, side: "supply", y: unpack(unserved, 1 / data.power[0]) }] : [];
  return [...sums.values(), ...rest].sort((a, b) => names.indexOf(a.technology) - names.indexOf(b.technology));
}

function drawOperation() {
  const node = byId("node").value;
  offer("carrier", [...new Set(places.filter(([, where]) => where === node).map(([carrier]) => carrier))]);
  const carrier = byId("carrier").value, listed = new Set();
  const x0 = data.scenarios[byId("scenario").selectedIndex].start.replace("Z", "");
  const trace = (name, y, more) => ({
    name: label(name), legendgroup: name, showlegend: !listed.has(name) && Boolean(listed.add(name)),
    x0, dx: data.hours * 3600e3, y: [...y, y.at(-1)], mode: "lines", yhoverformat: ".4~r", ...more,
  });
  const traces = stacks(node, carrier).map(({ technology, side, y }) =>
    trace(technology, y, { stackgroup: side, fillcolor: colour(technology), line: { width: 0, color: colour(technology), shape: "hv" } }));
  const demand = dispatch.get(key(carrier, node, "demand"));
  if (demand) traces.push(trace("demand", unpack(demand, 1 / data.power[0]), { line: { color: FONT.color, width: 1, shape: "hv" } }));
  for (const { technology, location, flows } of data.components) {
    const level = location === node && flows[0].carrier === carrier && dispatch.get(key(technology, node, "level"));
    if (!level) continue;
    const ends = unpack(level, 1 / data.energy[0]); // each is at its step's end, and the last is also the start
    traces.push(trace(technology, ends, { y: [ends.at(-1), ...ends], yaxis: "y2", line: { color: colour(technology), width: 1.5 } }));
  }
  const price = prices.get(key(carrier, node));
  if (price) traces.push(trace("price", unpack(price, 1), { yaxis: "y3", line: { color: "#5b6875", width: 1, shape: "hv" } }));
  const axis = (text, domain) => ({ title: { text }, domain, fixedrange: true, automargin: true });
  Plotly.react("operation", traces, {
    font: FONT, height: 720, margin: { t: 10, r: 10, b: 40, l: 50 }, hovermode: "x unified",
    legend: { orientation: "h", y: 1.01, yanchor: "bottom" }, xaxis: { type: "date", anchor: price ? "y3" : "y" },
    yaxis: axis(data.power[1], [0.48, 1]), yaxis2: axis(`level, ${data.energy[1]}`, [0.24, 0.44]),
    yaxis3: axis(`${label(data.currency)}/MWh`, [0, 0.2]),
  }, CONFIG);
}

const places = [
  ...data.dispatch.filter(([, , variable]) => variable === "demand"),
  ...data.components.flatMap((c) => c.flows.map((flow) => [flow.carrier, flow.node])),
];
offer("node", [...new Set(places.map(([, node]) => node))].sort());
offer("scenario", data.scenarios.map((scenario) => scenario.name));
for (const id of ["node", "carrier", "scenario"]) byId(id).addEventListener("change", drawOperation);
drawCosts();
drawOperation();
