// Each table can be saved as CSV. A cell's `data-value` is its number in full; any other cell is text.
{
  const field = (cell) => {
    if (cell.dataset.value !== undefined) return cell.dataset.value;
    const text = cell.textContent.trim();
    if (cell.tagName === "TD" && cell.classList.contains("number") && /^-?[\d,]+(\.\d+)?$/.test(text)) return text.replaceAll(",", "");
    return `"${/^[=+\-@]/.test(text) ? "'" : ""}${text.replaceAll('"', '""')}"`; // or a spreadsheet would run it as a formula
  };
  for (const button of document.querySelectorAll("button.csv")) {
    button.addEventListener("click", () => {
      const rows = Array.from(button.parentElement.querySelector("table").rows, (row) => Array.from(row.cells, field).join(","));
      const href = URL.createObjectURL(new Blob(["\ufeff", rows.join("\r\n"), "\r\n"], { type: "text/csv" }));
      Object.assign(document.createElement("a"), { href, download: `${button.dataset.name}.csv` }).click();
    });
  }
}
