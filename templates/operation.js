// Dispatch, levels and prices of one balance. Long spans are drawn as daily means, and short ones step by step.
const operation = data.operation, HOUR = 3600e3, WEEK = 168, MOST_POINTS = 1500;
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
{% include "clock.js" %}


const priceUnit = (balance) => `${data.currency}/${balance.priced[1]}`;

function axes(balance, series) {
  const titles = { flow: balance.power[1], level: `stored, ${balance.energy[1]}`, price: label(priceUnit(balance)) };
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

// The points that show `span`, where each stored value is a mean over `stride` steps. There are `count` points, from
// number `first` on, and each is the mean of `group` stored values, which count by the hours that `lasts` gives.
function equalPoints(scenario) {
  const stored = operation.hours * scenario.stride;
  const visible = (span[1] - span[0]) / stored, daily = Math.max(Math.round(24 / stored), 1);
  const group = visible > MOST_POINTS ? daily * Math.ceil(visible / daily / MOST_POINTS) : 1, hours = group * stored;
  const first = Math.floor(span[0] / hours), count = Math.ceil(span[1] / hours - 1e-9) - first;
  const instants = Array.from({ length: count + 1 }, (_, i) => startOf(scenario) + Math.round((first + i) * hours * HOUR));
  return { first, count, group, instants, lasts: () => stored, size: `${hours} h` };
}

function stepLengths() {
  const seconds = Float64Array.from(operation.weights, (_, i) => operation.edges[i + 1] - operation.edges[i]).sort();
  const [shortest, longest] = [seconds[0], seconds.at(-1)].map((own) => Number((own / 3600).toPrecision(4)));
  return shortest === longest ? `${shortest} h` : `${shortest} to ${longest} h`;
}

// Like `equalPoints`, for steps that differ, whose `edges` are seconds from the start.
function unequalPoints(scenario) {
  const edge = (step) => operation.edges[Math.min(step, operation.steps)], { stride } = scenario;
  const from = operation.edges.findLastIndex((seconds) => seconds <= span[0] * 3600 + 0.5);
  const to = operation.edges.findLastIndex((seconds) => seconds < span[1] * 3600 - 0.5) + 1;
  const group = Math.max(Math.ceil((to - from) / stride / MOST_POINTS), 1), steps = group * stride;
  const first = Math.floor(from / steps), count = Math.ceil(to / steps) - first;
  const instants = Array.from({ length: count + 1 }, (_, i) => startOf(scenario) + 1000 * edge((first + i) * steps));
  const lasts = (i) => (edge((i + 1) * stride) - edge(i * stride)) / 3600;
  return { first, count, group, instants, lasts, size: steps > 1 ? `${steps} steps` : stepLengths() };
}

// Shades the hardest week, and says what it is. Nobody should take it for a typical one.
function hardestMarks(s) {
  const { hardest } = operation, scenario = operation.scenarios[s];
  if (!hardest || !byId("hardest-note")) return [];
  const here = s === hardest.scenario, inside = here && span[0] >= hardest.at && span[1] <= hardest.at + WEEK;
  const inView = here && span[0] < hardest.at + WEEK && span[1] > hardest.at;
  const opening = inside ? `This is ${span[1] - span[0] < WEEK ? "part of " : ""}the hardest week, not a typical one` : "The hardest week is shaded";
  byId("hardest-note").textContent = inView ? `${opening}: ${hardest.reason}.` : "";
  if (inside || !inView) return [];
  const [x0, x1] = [hardest.at, hardest.at + WEEK].map((h) => stamp(placeOf(scenario, startOf(scenario) + h * HOUR)));
  return [{ type: "rect", x0, x1, yref: "paper", y0: 0, y1: 1, fillcolor: `${FONT.color}22`, line: { color: FONT.color, width: 1, dash: "dot" } }];
}

async function drawOperation() {
  const balance = chosenBalance(), series = await opened.get(balance);
  const s = byId("scenario").selectedIndex, scenario = operation.scenarios[s];
  const points = operation.edges ? unequalPoints(scenario) : equalPoints(scenario);
  const { first, count, group, lasts } = points, everyStep = group * scenario.stride === 1;
  const { layout, names, lowest } = axes(balance, series);
  const x = points.instants.map((instant) => stamp(placeOf(scenario, instant)));

  function trace({ kind, name, values, opening }, pick, more) {
    const size = { level: balance.energy[0], price: 1 / balance.priced[0] }[kind] ?? balance.power[0];
    const y = Array.from({ length: count }, (_, i) => {
      const from = (first + i) * group, part = values[s].subarray(from, from + group);
      const hours = part.reduce((sum, _, k) => sum + lasts(from + k), 0);
      return part.reduce((sum, value, k) => sum + pick(value) * lasts(from + k), 0) / hours / size;
    });
    const ends = kind === "level" && everyStep; // a level is that at its step's end
    const before = first === 0 && opening !== undefined ? opening : values[s].at(first - 1); // without `opening`, it runs in a cycle
    return y.some(Boolean) || kind !== "flow" ? [{
      name: label(name), meta: [kind, name], yaxis: names[kind],
      x, y: ends ? [before / size, ...y] : [...y, y.at(-1)],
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
  const range = span.map((h) => stamp(placeOf(scenario, startOf(scenario) + h * HOUR)));
  const hover = { hoverformat: "%Y-%m-%d %H:%M", labelalias: repeatedTimes(scenario, points.instants) };
  await Plotly.react("operation", traces, { ...LAYOUT, ...layout, shapes: hardestMarks(s), hovermode: "x unified", xaxis: { ...AXIS, type: "date", anchor: lowest, range, ...hover } }, { ...CONFIG, doubleClick: "autosize" });
  byId("zone").textContent = operation.zone === "UTC" ? "UTC" : `local (${operation.zone})`;
  byId("resolution").textContent = everyStep ? `Every step of ${points.size}.` : `Means over ${points.size}.`;
  if (group > 1) byId("resolution").append(Object.assign(document.createElement("span"), { className: "screen", textContent: " A shorter span has more detail." }));
  if (byId("duration")) drawDuration(balance, series.find((own) => own.kind === "price"), s);
}

// The prices from the highest to the lowest. Each is as wide as its share of the year.
function durationCurve(prices, stride) {
  if (!operation.weights) {
    const falling = prices.toSorted().reverse();
    return { y: [...falling, falling.at(-1)], x0: 0, dx: 100 / prices.length };
  }
  const total = (weights) => weights.reduce((a, b) => a + b), year = total(operation.weights);
  const steps = Array.from(prices, (price, i) => ({ price, hours: total(operation.weights.slice(i * stride, (i + 1) * stride)) }));
  const falling = steps.filter(({ hours }) => hours > 0).sort((a, b) => b.price - a.price), x = [0];
  for (const { hours } of falling) x.push(x.at(-1) + (100 * hours) / year);
  return { x, y: [...falling, falling.at(-1)].map(({ price }) => price) };
}

function drawDuration(balance, price, s) {
  byId("duration").parentElement.hidden = !price;
  if (!price) return;
  const prices = price.values[s].map((value) => value * balance.priced[0]);
  const curve = durationCurve(prices, operation.scenarios[s].stride), { y } = curve, range = priceRange(y);
  byId("peak").textContent = range ? ` The axis leaves out the highest, up to ${rounded(y[0])} ${priceUnit(balance)}.` : "";
  Plotly.react("duration", [{ ...curve, mode: "lines", fill: "tozeroy", line: { color: PALETTE[0], width: 1.5, shape: "hv" }, hovertemplate: "%{y:,.3~r} at %{x:.1f}%<extra></extra>" }], {
    ...LAYOUT, height: 260, xaxis: { ...AXIS, title: { text: "% of the time" } },
    yaxis: { ...AXIS, title: { text: label(priceUnit(balance)) }, range },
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
if (operation.hardest && byId("hardest")) {
  byId("hardest").hidden = false;
  byId("hardest").addEventListener("click", () => {
    byId("scenario").selectedIndex = operation.hardest.scenario;
    show(operation.hardest.at, WEEK);
  });
}
if (operation.firstScenario) byId("scenario").selectedIndex = operation.firstScenario;
show(operation.firstAt ?? 0, span[1]).then(() => byId("operation").on("plotly_relayout", (change) => {
  if (change["xaxis.autorange"]) return show(0, Infinity);
  if (!change["xaxis.range[0]"]) return;
  const scenario = operation.scenarios[byId("scenario").selectedIndex], axis = byId("operation").layout.xaxis;
  const places = axis.range.map((text) => Date.parse(`${text.replace(" ", "T")}${text.length <= 10 ? "T00:00" : text.length <= 13 ? ":00" : ""}Z`));
  const [from, to] = places.map((place) => (instantAt(scenario, place) - startOf(scenario)) / HOUR);
  show(from, to - from);
}));
