// Lays the page out for paper just before it is printed, and puts it back afterwards.
// Other scripts draw their charts again at the event `paper`, which comes at both times.
{
  const LABELS_SHARE = 0.55; // of the paper's width, which the labels that each part of a table repeats may take
  const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);
  let undoings = [];

  function change(object, key, value) {
    const before = object[key];
    undoings.push(() => (object[key] = before));
    object[key] = value;
  }

  // A browser applies the rules for print only after the last script has run, which is too late to measure by them.
  function applyPrintRules() {
    for (const style of document.querySelectorAll("style")) {
      for (const { media } of style.sheet?.cssRules ?? []) {
        if (media?.mediaText === "print") change(media, "mediaText", "all");
        else if (media?.mediaText.startsWith("screen")) change(media, "mediaText", "not all");
      }
    }
  }

  // Groups of neighbouring columns, each at most `room` wide unless it is a single column.
  function packed(columns, widths, room) {
    const groups = [];
    for (const column of columns) {
      const last = groups.at(-1);
      if (last && sum([...last, column].map((c) => widths[c])) <= room) last.push(column);
      else groups.push([column]);
    }
    return groups;
  }

  // As few groups as fit, and as even as they can be.
  function evenlyPacked(columns, widths, room) {
    const fewest = packed(columns, widths, room).length;
    while (room > 20 && packed(columns, widths, room - 20).length === fewest) room -= 20;
    return packed(columns, widths, room);
  }

  function partOf(table, columns, numbered, caption) {
    const part = table.cloneNode(false);
    part.removeAttribute("id");
    part.createCaption().textContent = caption;
    const head = part.createTHead(), body = part.createTBody();
    Array.from(table.rows).forEach((row, r) => {
      const copy = (r ? body : head).appendChild(row.cloneNode(false));
      if (numbered) copy.appendChild(document.createElement(r ? "td" : "th")).textContent = r || "row";
      copy.append(...columns.map((c) => row.cells[c].cloneNode(true)));
    });
    return part;
  }

  // A table that is too wide is printed in parts, one below the other. Each repeats the rows' labels.
  // If those are too wide themselves, the rows are numbered.
  function split(table) {
    const room = table.parentElement.clientWidth, header = Array.from(table.rows[0]?.cells ?? []);
    if (table.offsetWidth <= room + 1) return;
    if (Array.from(table.rows).some((row) => row.cells.length !== header.length)) {
      for (const cell of table.querySelectorAll("th, td")) change(cell.style, "cssText", `${cell.style.cssText};white-space:normal;overflow-wrap:anywhere;min-width:0`);
      return;
    }
    // A table that overflows is as narrow as it can be, so these are the least widths.
    const widths = header.map((cell) => cell.offsetWidth + 1), columns = [...header.keys()];
    const labels = columns.slice(0, Math.max(header.findIndex((cell) => cell.classList.contains("number")), 1));
    const labelsWidth = sum(labels.map((c) => widths[c])), numbered = labelsWidth > LABELS_SHARE * room;
    const repeated = numbered ? [] : labels;
    const groups = evenlyPacked(columns.slice(repeated.length), widths, room - (numbered ? 60 : labelsWidth + 10));
    const parts = groups.map((group, i) => partOf(table, [...repeated, ...group], numbered, `Part ${i + 1} of ${groups.length} of this table's columns`));
    table.after(...parts);
    change(table, "hidden", true);
    undoings.push(() => parts.forEach((part) => part.remove()));
  }

  addEventListener("beforeprint", () => {
    if (undoings.length) return;
    const top = scrollY;
    undoings.push(() => scrollTo(0, top));
    applyPrintRules();
    for (const details of document.querySelectorAll("details")) change(details, "open", true);
    for (const date of document.querySelectorAll(".printed")) date.textContent = `Printed on ${new Date().toLocaleDateString("en-GB", { dateStyle: "long" })}.`;
    document.querySelectorAll("table").forEach(split);
    dispatchEvent(new CustomEvent("paper", { detail: true }));
  });

  addEventListener("afterprint", () => {
    const [scrollBack, ...others] = undoings;
    undoings = [];
    others.reverse().forEach((undo) => undo());
    dispatchEvent(new CustomEvent("paper", { detail: false }));
    scrollBack?.();
  });

  const footer = document.title.length > 80 ? `${document.title.slice(0, 79)}…` : document.title;
  document.documentElement.style.setProperty("--footer", `"${CSS.escape(footer)}"`);
}
