// The corner plot. A column's values are 16-bit shares of its range, and so are the filters.
const TOP = 65535, BINS = 32, FIRST_SHOWN = Math.min(Math.max(Math.floor((innerWidth - 100) / 72), 4), 8), MARGIN = { left: 74, bottom: 58, gap: 5 };
const canvas = byId("corner"), pen = canvas.getContext("2d");
const chosen = new Set(data.columns.flatMap((column, c) => (column.varies ? [c] : [])).slice(0, FIRST_SHOWN));
const filters = new Map();
let region, columns, shown, cell, inks;

const valueOf = (column, code) => column.low + ((column.high - column.low) * code) / TOP;
const codeOf = (column, value) => ((value - column.low) / (column.high - column.low || 1)) * TOP;
const binOf = (code) => (code * BINS) >> 16;

function keptRows() {
  const rows = Array.from(columns[0].codes.keys());
  return [...filters].reduce((kept, [c, [low, high]]) => kept.filter((r) => columns[c].codes[r] >= low && columns[c].codes[r] <= high), rows);
}

function correlation(a, b, rows) {
  if (!filters.size) return region.correlations[a][b];
  let x = 0, y = 0, xx = 0, yy = 0, xy = 0;
  for (const r of rows) {
    const u = columns[a].codes[r], v = columns[b].codes[r];
    x += u; y += v; xx += u * u; yy += v * v; xy += u * v;
  }
  const n = rows.length, found = (n * xy - x * y) / Math.sqrt((n * xx - x * x) * (n * yy - y * y));
  return n > 2 && Number.isFinite(found) ? found : null;
}

function drawDistribution(c, rows, side) {
  const count = (codes) => codes.reduce((bins, code) => (bins[binOf(code)]++, bins), new Array(BINS).fill(0));
  const all = count(columns[c].codes), tallest = Math.max(...all) * 1.08;
  if (filters.has(c)) {
    const [low, high] = filters.get(c).map((code) => (code / TOP) * side);
    pen.fillStyle = `${PALETTE[1]}33`;
    pen.fillRect(low, 0, high - low, side);
  }
  for (const [bins, colour] of [[all, inks.rule], [count(rows.map((r) => columns[c].codes[r])), PALETTE[0]]]) {
    pen.fillStyle = colour;
    bins.forEach((n, b) => pen.fillRect((b * side) / BINS, side, side / BINS + 0.5, (-n / tallest) * side));
  }
  pen.fillStyle = PALETTE[1];
  pen.fillRect((codeOf(columns[c], columns[c].optimum) / TOP) * (side - 2), 0, 2, side);
}

function drawDensity(across, up, rows, side) {
  const counts = new Float32Array(BINS * BINS), image = new ImageData(BINS, BINS);
  for (const r of rows) counts[(BINS - 1 - binOf(columns[up].codes[r])) * BINS + binOf(columns[across].codes[r])]++;
  const densest = Math.max(...counts);
  counts.forEach((n, i) => image.data.set([...inks.accent.match(/[\d.]+/g).slice(0, 3), n ? 25 + 230 * (n / densest) ** 0.8 : 0], 4 * i));
  const small = Object.assign(document.createElement("canvas"), { width: BINS, height: BINS });
  small.getContext("2d").putImageData(image, 0, 0);
  pen.drawImage(small, 0, 0, side, side);
  const [x, y] = [across, up].map((c) => (codeOf(columns[c], columns[c].optimum) / TOP) * side);
  pen.beginPath();
  pen.arc(x, side - y, 4, 0, 2 * Math.PI);
  Object.assign(pen, { fillStyle: PALETTE[1], strokeStyle: inks.paper });
  pen.fill();
  pen.stroke();
}

function drawCorrelation(value, side) {
  if (value === null) return;
  pen.fillStyle = `rgba(${value < 0 ? "213,94,0" : "0,114,178"},${0.45 * Math.abs(value)})`;
  pen.fillRect(0, 0, side, side);
  write(value.toFixed(2).replace("-0.00", "0.00").replace("-", "−"), side / 2, side / 2, 13 + 6 * Math.abs(value));
}

function write(text, x, y, size, room) {
  Object.assign(pen, { font: `${size}px ${FONT.family}`, fillStyle: inks.ink, textAlign: "center", textBaseline: "middle" });
  pen.fillText(text, x, y, room);
}

// Along the x axis, with `outward` 1 for labels below it and −1 for labels above.
function drawAxis(c, side, outward) {
  const { low, high } = columns[c], rough = (high - low || 1) / (side > 130 ? 4 : 2.5), power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  for (let n = Math.ceil(low / step); n * step <= high; n++) {
    const x = (codeOf(columns[c], n * step) / TOP) * side;
    write(rounded(n * step + 0), Math.min(Math.max(x, 8), side - 8), outward * 12, 13);
    pen.fillRect(x, 0, 1, outward * 4);
  }
  write(data.columns[c].label, side / 2, outward * (outward > 0 ? 30 : 46), 13, side);
  write(data.columns[c].unit, side / 2, outward * (outward > 0 ? 46 : 30), 13, side);
}

function moved(x, y, draw) {
  pen.save();
  pen.translate(x, y);
  draw();
  pen.restore();
}

function drawCorner() {
  inks = Object.fromEntries(["ink", "paper", "rule", "accent"].map((name) => [name, themed(name)]));
  shown = [...chosen].sort((a, b) => a - b);
  cell = Math.min(Math.max((canvas.parentElement.clientWidth - MARGIN.left) / shown.length, 66), 210);
  const rows = keptRows(), side = cell - MARGIN.gap, whole = cell * shown.length, fine = Math.max(devicePixelRatio, 2);
  Object.assign(canvas, { width: fine * (whole + MARGIN.left), height: fine * (whole + MARGIN.bottom) });
  canvas.style.width = `${whole + MARGIN.left}px`;
  pen.scale(fine, fine);
  shown.forEach((up, i) => {
    shown.forEach((across, j) => moved(MARGIN.left + j * cell, i * cell, () => {
      pen.strokeStyle = inks.rule;
      pen.strokeRect(0, 0, side, side);
      if (i === j) drawDistribution(up, rows, side);
      else if (i > j) drawDensity(across, up, rows, side);
      else drawCorrelation(correlation(across, up, rows), side);
    }));
    moved(MARGIN.left + i * cell, whole - MARGIN.gap, () => drawAxis(up, side, 1));
    if (i) moved(MARGIN.left, i * cell + side, () => (pen.rotate(-Math.PI / 2), drawAxis(up, side, -1)));
  });
  describe(rows);
}

function describe(rows) {
  const all = columns[0].codes.length, cost = columns[data.columns.findIndex((column) => !column.axis)].codes;
  const cheapest = rows.reduce((best, r) => (cost[r] < cost[best] ? r : best), rows[0]);
  byId("kept").textContent = `${rows.length.toLocaleString("en")} of ${all.toLocaleString("en")} samples (${((100 * rows.length) / all).toFixed(1)}%).`;
  byId("clear").hidden = !filters.size;
  byId("pick").textContent = rows.length ? `To take the cheapest of them further, run “specc pick” with this folder and ${region.first + cheapest}.` : "";
  const body = byId("selection").tBodies[0];
  body.replaceChildren();
  if (!rows.length) return;
  data.columns.forEach(({ label: name, unit, varies, axis }, c) => {
    if (!varies && !axis) return;
    const sorted = Uint16Array.from(rows, (r) => columns[c].codes[r]).sort(), row = body.insertRow();
    row.insertCell().textContent = unit ? `${name}, ${unit}` : name;
    for (const code of [sorted[0], sorted[sorted.length >> 1], sorted.at(-1), columns[c].codes[cheapest]]) {
      const value = valueOf(columns[c], code);
      Object.assign(row.insertCell(), { className: "number", textContent: rounded(value) }).dataset.value = value;
    }
  });
}

// The distribution under the pointer, if any, and the pointer's place along that of column `j`.
function pointed(event) {
  const x = event.offsetX - MARGIN.left, j = Math.floor(x / cell);
  const along = (j) => Math.min(Math.max((x - j * cell) / (cell - MARGIN.gap), 0), 1) * TOP;
  return { j: j >= 0 && j < shown.length && j === Math.floor(event.offsetY / cell) ? j : null, along };
}

let drag = null;
canvas.addEventListener("pointerdown", (event) => {
  const { j, along } = pointed(event);
  if (j === null) return;
  drag = { j, from: along(j), before: filters.get(shown[j]), x: event.clientX, y: event.clientY };
  canvas.setPointerCapture(event.pointerId);
  filters.delete(shown[j]);
  drawCorner();
});
canvas.addEventListener("pointermove", (event) => {
  const { j, along } = pointed(event);
  canvas.style.cursor = drag || j !== null ? "ew-resize" : "";
  if (!drag || Math.abs(along(drag.j) - drag.from) < TOP / 100) return;
  filters.set(shown[drag.j], [drag.from, along(drag.j)].sort((a, b) => a - b));
  drawCorner();
});
canvas.addEventListener("pointerup", () => (drag = null));
// A finger filters when it moves sideways. Up or down it scrolls the page, and the filter stays as it was.
canvas.addEventListener("touchmove", (event) => {
  const [{ clientX, clientY }] = event.touches;
  if (drag && (drag.sideways ??= Math.abs(clientX - drag.x) > Math.abs(clientY - drag.y))) event.preventDefault();
}, { passive: false });
canvas.addEventListener("pointercancel", () => {
  if (!drag) return;
  if (drag.before) filters.set(shown[drag.j], drag.before);
  else filters.delete(shown[drag.j]);
  drag = null;
  drawCorner();
});
byId("clear").addEventListener("click", () => (filters.clear(), drawCorner()));
for (const type of ["resize", "paper"]) addEventListener(type, drawCorner);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", drawCorner);

data.columns.forEach((column, c) => {
  if (!column.varies) return;
  const box = Object.assign(document.createElement("input"), { type: "checkbox", checked: chosen.has(c) }), text = document.createElement("label");
  box.addEventListener("change", () => (box.checked ? chosen.add(c) : (chosen.delete(c), filters.delete(c)), drawCorner()));
  text.append(box, ` ${column.label}`);
  byId("columns").append(text);
});

function showRegion() {
  const index = byId("convergence-choice").selectedIndex;
  document.querySelectorAll(".region").forEach((section, i) => (section.hidden = i !== index));
  if (byId("region-name")) byId("region-name").textContent = byId("convergence-choice").value;
  region = data.regions[index];
  columns = region.columns.map((column) => ({ ...column, codes: new Uint16Array(unpacked(column.codes)) }));
  filters.clear();
  drawCorner();
}
byId("convergence-choice").addEventListener("change", showRegion);
showRegion();
