// Dispatch, levels and prices of one balance. Long spans are drawn as daily means, and short ones step by step.
const operation = data.operation, HOUR = 3600e3, MOST_POINTS = 1500;
const opened = new Map();
let span = [0, Math.min(operation.firstHours ?? Infinity, operation.steps * operation.hours)]; // hours from the start

// Each series' values for each scenario. See specc/report/operation.py for the packing.
async function open(balance) {
  const stream = new Blob([unpacked(balance.codes)]).stream().pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer()), fine = operation.top > 127;
  const high = bytes.length / 2;
  let at = 0;
  return balance.series.map((series) => {
    let code = 0;
    const values = operation.scenarios.map(({ stride }) => Float64Array.from({ length: Math.ceil(operation.steps / stride) }, () => {
      code = fine ? ((code + bytes[at] + (bytes[high + at] << 8)) << 16) >> 16 : ((code + bytes[at]) << 24) >> 24;
      at++;
      return (series.peak * code * Math.abs(code)) / operation.top ** 2;
    }));
    return { ...series, values };
  });
}

function chosenBalance() {
  const here = operation.balances.filter((balance) => balance.node === nodes[byId("node").selectedIndex]);
  offer("carrier", here.map((balance) => balance.carrier));
  const balance = here[byId("carrier").selectedIndex];
  if (!opened.has(balance)) opened.set(balance, open(balance));
  return balance;
}

const startOf = (scenario) => Date.parse(scenario.start);
const stamp = (milliseconds) => new Date(milliseconds).toISOString().slice(0, -1);

function axes(balance, series) {
  const titles = { flow: balance.power[1], level: `stored, ${balance.energy[1]}`, price: `${label(data.currency)}/MWh` };
  const kinds = Object.keys(titles).filter((kind) => kind === "flow" || series.some((own) => own.kind === kind));
  const heights = kinds.map((kind) => (kind === "flow" ? 320 : 150)), whole = heights.reduce((a, b) => a + b);
  const layout = { height: whole + 60 }, names = {};
  let top = whole;
  kinds.forEach((kind, i) => {
    names[kind] = `y${i ? i + 1 : ""}`;
    layout[`yaxis${i ? i + 1 : ""}`] = { ...AXIS, title: { text: titles[kind] }, fixedrange: true, rangemode: "tozero", domain: [(top - heights[i]) / whole, (top - (i ? 22 : 0)) / whole] };
    top -= heights[i];
  });
  return { layout, names: { ...names, demand: "y" }, lowest: names[kinds.at(-1)] };
}

async function drawOperation() {
  const balance = chosenBalance(), series = await opened.get(balance);
  const s = byId("scenario").selectedIndex, scenario = operation.scenarios[s], stored = operation.hours * scenario.stride;
  const visible = (span[1] - span[0]) / stored, daily = Math.max(Math.round(24 / stored), 1);
  const group = visible > MOST_POINTS ? daily * Math.ceil(visible / daily / MOST_POINTS) : 1, hours = group * stored;
  const first = Math.floor(span[0] / hours), count = Math.ceil(span[1] / hours - 1e-9) - first;
  const { layout, names, lowest } = axes(balance, series);

  function trace({ kind, name, values }, pick, more) {
    const size = { level: balance.energy[0], price: 1 }[kind] ?? balance.power[0];
    const y = Array.from({ length: count }, (_, i) => {
      const part = values[s].subarray((first + i) * group, (first + i + 1) * group);
      return part.reduce((sum, value) => sum + pick(value), 0) / part.length / size;
    });
    const ends = kind === "level" && hours === operation.hours; // a level is that at its step's end
    return y.some(Boolean) || kind !== "flow" ? [{
      name: label(name), meta: [kind, name], yaxis: names[kind],
      x0: stamp(startOf(scenario) + first * hours * HOUR), dx: hours * HOUR, y: ends ? [values[s].at(first - 1) / size, ...y] : [...y, y.at(-1)],
      mode: "lines", yhoverformat: ",.3~r", ...more,
    }] : [];
  }

  const traces = series.flatMap((own) => {
    if (own.kind === "level") return trace(own, Number, { line: { color: colour(own.name), width: 1.5 } });
    if (own.kind !== "flow") return trace(own, Number, { line: { color: FONT.color, width: 1, shape: "hv" } });
    const area = { fillcolor: colour(own.name), line: { width: 0, color: colour(own.name), shape: "hv" } };
    return [...trace(own, (v) => Math.max(v, 0), { stackgroup: "supply", ...area }), ...trace(own, (v) => Math.min(v, 0), { stackgroup: "use", ...area })];
  });
  const prices = traces.find(({ meta }) => meta[0] === "price"), drawn = traces.filter((own) => own !== prices);
  if (prices) layout[prices.yaxis.replace("y", "yaxis")].range = priceRange(prices.y);
  byId("operation-legend").replaceChildren(legend(drawn.map(({ meta, line }) => [meta[1], line.color])));
  const range = span.map((h) => stamp(startOf(scenario) + h * HOUR));
  await Plotly.react("operation", traces, { ...LAYOUT, ...layout, hovermode: "x unified", xaxis: { ...AXIS, type: "date", anchor: lowest, range } }, { ...CONFIG, doubleClick: "autosize" });
  byId("resolution").textContent = hours > operation.hours ? `Means over ${hours} h.${group > 1 ? " Zoom in for more detail." : ""}` : `Every step of ${hours} h.`;
  if (byId("duration")) drawDuration(series.find((own) => own.kind === "price"), s);
}

function drawDuration(price, s) {
  byId("duration").parentElement.hidden = !price;
  if (!price) return;
  const y = Array.from(price.values[s].toSorted().reverse()), range = priceRange(y);
  byId("peak").textContent = range ? ` The axis leaves out the highest, up to ${rounded(y[0])} ${data.currency}/MWh.` : "";
  Plotly.react("duration", [{ y, x0: 0, dx: 100 / y.length, mode: "lines", fill: "tozeroy", line: { color: PALETTE[0], width: 1.5 }, hovertemplate: "%{y:,.3~r} at %{x:.1f}%<extra></extra>" }], {
    ...LAYOUT, height: 260, xaxis: { ...AXIS, title: { text: "% of the time" } },
    yaxis: { ...AXIS, title: { text: `${label(data.currency)}/MWh` }, range },
  }, CONFIG);
}

function show(from, length) {
  const whole = operation.steps * operation.hours, hours = Math.min(Math.max(length, operation.hours), whole);
  const start = Math.min(Math.max(from, 0), whole - hours);
  span = [start, start + hours];
  return drawOperation();
}

const nodes = [...new Set(operation.balances.map((balance) => balance.node))];
offer("node", nodes);
offer("scenario", operation.scenarios.map((scenario) => scenario.name));
for (const id of ["node", "carrier", "scenario"]) byId(id).addEventListener("change", drawOperation);
for (const button of document.querySelectorAll("[data-hours]")) {
  button.hidden = button.dataset.hours !== "Infinity" && button.dataset.hours >= operation.steps * operation.hours;
  button.addEventListener("click", () => show(span[0], Number(button.dataset.hours)));
}
for (const button of document.querySelectorAll("[data-move]")) {
  button.addEventListener("click", () => show(span[0] + button.dataset.move * (span[1] - span[0]), span[1] - span[0]));
}
show(operation.firstAt ?? 0, span[1]).then(() => byId("operation").on("plotly_relayout", (change) => {
  if (change["xaxis.autorange"]) return show(0, Infinity);
  if (!change["xaxis.range[0]"]) return;
  const start = startOf(operation.scenarios[byId("scenario").selectedIndex]), axis = byId("operation").layout.xaxis;
  const [from, to] = axis.range.map((text) => (Date.parse(`${text.replace(" ", "T")}${text.length <= 10 ? "T00:00" : text.length <= 13 ? ":00" : ""}Z`) - start) / HOUR);
  show(from, to - from);
}));
