"use strict";
const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);

// Plotly reads a little HTML and its own %{...} in labels, and names must stay text.
const label = (name) => name.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;").replaceAll("%{", "%&#123;");
const rounded = (value) => value.toLocaleString("en", { maximumSignificantDigits: 4 });
const unpacked = (text) => Uint8Array.from(atob(text), (character) => character.charCodeAt(0)).buffer;

const PALETTE = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#332288", "#999933", "#882255", "#44aa99", "#ddcc77", "#8899aa"];
const COLOURS = new Map(data.colours ?? []);
const colour = (name) => COLOURS.get(name) ?? PALETTE[0];

const CONFIG = { responsive: true, displayModeBar: false, showTips: false };
// These are the light colours of theme.css, which recolour.css replaces with its variables.
const FONT = { family: "system-ui, sans-serif", color: "#1c2733", size: 12 };
const AXIS = { automargin: true, ticklabelstandoff: 4, gridcolor: "#edf0f3", zerolinecolor: "#aab4be", separatethousands: true, exponentformat: "none" };
const LAYOUT = {
  font: FONT, margin: { t: 10, r: 10, b: 40, l: 50 }, showlegend: false,
  paper_bgcolor: "#ffffff00", plot_bgcolor: "#ffffff00", hoverlabel: { bgcolor: "#ffffff", bordercolor: "#aab4be", font: FONT },
};

// From (name, colour) pairs. Plotly's own legend would squeeze the chart on a phone.
function legend(entries) {
  const element = Object.assign(document.createElement("div"), { className: "legend" });
  for (const [name, background] of new Map(entries)) {
    const entry = element.appendChild(document.createElement("span")), swatch = document.createElement("i");
    Object.assign(Object.assign(swatch, { className: "swatch" }).style, { background }, background === FONT.color && { height: "2px", verticalAlign: "middle" });
    entry.append(swatch, name);
  }
  return element;
}

// The range for an axis of prices, where a few hours of scarcity would flatten the rest.
function priceRange(prices) {
  const falling = Float64Array.from(prices).sort().reverse(), usual = falling[Math.floor(falling.length / 50)];
  return usual > 0 && falling[0] > 3 * usual ? [Math.min(falling.at(-1), 0), 2 * usual] : undefined;
}

// A choice of one is no choice, and is not shown.
function offer(id, options) {
  const select = byId(id), before = select.value;
  select.replaceChildren(...options.map((text) => new Option(text, text, false, text === before)));
  select.parentElement.hidden = options.length < 2;
}

// The colour that a variable of theme.css has now, for a canvas.
function themed(name) {
  const probe = document.body.appendChild(document.createElement("i"));
  probe.style.color = `var(--${name})`;
  const { color } = getComputedStyle(probe);
  probe.remove();
  return color;
}

// On paper a chart's width is fixed, so that Plotly does not fit it to the window again.
// A chart that Plotly would move slowly into its new shape has a `redraw` of its own.
function fitCharts(within, fixed) {
  for (const plot of within.querySelectorAll(".js-plotly-plot")) {
    if (!plot.offsetParent) continue;
    if (plot.paperHeight) plot.screenHeight ??= plot._fullLayout.height;
    const width = plot.clientWidth, height = (fixed ? plot.paperHeight : plot.screenHeight) ?? plot._fullLayout.height;
    if (plot.redraw) plot.redraw({ width });
    else Plotly.relayout(plot, { width, height });
    if (!fixed) delete plot.layout.width;
  }
}
let onPaper = false;
addEventListener("paper", ({ detail }) => fitCharts(document, (onPaper = detail)));
addEventListener("toggle", ({ target }) => onPaper || fitCharts(target, false), true);

// Plotly would take a swipe for a zoom, and the page would not scroll. A tap still shows the values.
addEventListener("touchstart", (event) => event.target.closest(".js-plotly-plot") && event.stopPropagation(), { capture: true, passive: true });
