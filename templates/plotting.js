"use strict";
const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);

// Plotly reads a little HTML in labels, and names must stay text.
const label = (name) => name.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

const PALETTE = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#332288", "#999933", "#882255", "#44aa99"];
const CONFIG = { responsive: true, displayModeBar: false };
const FONT = { family: "system-ui, sans-serif", color: "#1c2733" };

const unpacked = (text) => Uint8Array.from(atob(text), (character) => character.charCodeAt(0)).buffer;

function offer(id, options) {
  const select = byId(id), before = select.value;
  select.replaceChildren(...options.map((text) => new Option(text, text, false, text === before)));
}
