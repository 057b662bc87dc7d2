// Each table can be saved as CSV. A cell's `data-value` is its number in full, in its `data-unit` if it has one.
// Any other cell is text.
{
  // A spreadsheet would run some texts as formulas.
  const quoted = (text) => `"${/^[=+\-@]/.test(text) ? "'" : ""}${text.replaceAll('"', '""')}"`;

  function read(cell) {
    const text = cell.textContent.trim(), { value, unit = "" } = cell.dataset;
    if (cell.tagName === "TH") return { text };
    if (value !== undefined) return { value, unit };
    const isNumber = cell.classList.contains("number") && /^-?[\d,]+(\.\d+)?$/.test(text);
    return isNumber ? { value: text.replaceAll(",", ""), unit } : { text };
  }

  const unitsOf = (cells) => [...new Set(cells.filter((cell) => "value" in cell).map((cell) => cell.unit))];

  function addUnit(heading, unit) {
    if (unit && !heading.text.endsWith(`, ${unit}`)) heading.text = heading.text ? `${heading.text}, ${unit}` : unit;
  }

  // A unit goes into its column's header. In a table with a quantity in each row, it goes into the row's.
  // Where neither will do, a column of units follows the numbers.
  function withUnits([header, ...rows]) {
    const units = header.map((_, c) => unitsOf(rows.map((row) => row[c])));
    const byRow = rows.every((row) => "text" in row[0] && unitsOf(row).length < 2);
    if (byRow && units.some((own) => own.length > 1)) {
      for (const row of rows) addUnit(row[0], unitsOf(row)[0]);
      return [header, ...rows];
    }
    units.forEach((own, c) => own.length === 1 && addUnit(header[c], own[0]));
    const widened = (row, unitOf) => row.flatMap((cell, c) => (units[c].length > 1 ? [cell, { text: unitOf(cell) }] : [cell]));
    return [widened(header, (cell) => `unit of ${cell.text}`), ...rows.map((row) => widened(row, (cell) => cell.unit ?? ""))];
  }

  // A long key or path may wrap after a dot or a slash, rather than within a word.
  for (const cell of document.querySelectorAll(".long")) {
    const pieces = cell.lastChild.data?.split(/(?<=[a-z][./])(?=[a-z])/i) ?? [];
    if (pieces.length > 1) cell.lastChild.replaceWith(...pieces.flatMap((piece) => [piece, document.createElement("wbr")]));
  }

  for (const button of document.querySelectorAll("button.csv")) {
    button.addEventListener("click", () => {
      const cells = Array.from(button.parentElement.querySelector("table").rows, (row) => Array.from(row.cells, read));
      const lines = withUnits(cells).map((row) => row.map((cell) => cell.value ?? quoted(cell.text)).join(","));
      const href = URL.createObjectURL(new Blob(["\ufeff", lines.join("\r\n"), "\r\n"], { type: "text/csv" }));
      Object.assign(document.createElement("a"), { href, download: `${button.dataset.name}.csv` }).click();
    });
  }
}
