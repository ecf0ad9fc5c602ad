// The grid is a plain form without this, which adds the keys of a spreadsheet and marks what is not saved yet.
const form = document.getElementById("cells");
const cells = form ? [...form.querySelectorAll("input[data-saved]")] : [];
const LAST_CELL = "rxforecast last cell";
const isEdited = (cell) => cell.value.trim() !== cell.dataset.saved;
let isSaving = false;

function markEdits() {
  for (const cell of cells) cell.classList.toggle("edited", isEdited(cell));
  const edited = cells.filter(isEdited).length;
  document.getElementById("edited").textContent = edited ? `${edited} cell${edited > 1 ? "s" : ""} not saved yet` : "";
}

function neighbour(cell, key) {
  const column = cell.parentElement.cellIndex;
  const row = cell.closest("tr");
  const line = cells.filter((other) =>
    key === "ArrowUp" || key === "ArrowDown" ? other.parentElement.cellIndex === column : other.closest("tr") === row);
  return line[line.indexOf(cell) + (key === "ArrowUp" || key === "ArrowLeft" ? -1 : 1)];
}

// Within a number, left and right move the caret until it reaches the edge.
function leavesCell(cell, key) {
  if (key === "ArrowLeft") return cell.selectionStart === 0;
  if (key === "ArrowRight") return cell.selectionEnd === cell.value.length;
  return key === "ArrowUp" || key === "ArrowDown";
}

function onKey(event) {
  const cell = event.target;
  if (event.altKey || event.ctrlKey || event.metaKey || event.shiftKey) return;
  if (event.key === "Escape") {
    cell.value = cell.dataset.saved;
    cell.select();
    markEdits();
  } else if (leavesCell(cell, event.key)) {
    event.preventDefault();
    neighbour(cell, event.key)?.focus();
  } else if (event.key === "Enter" && !cells.some(isEdited)) {
    event.preventDefault();
    neighbour(cell, "ArrowDown")?.focus();
  }
}

if (cells.length) {
  for (const cell of cells) {
    cell.addEventListener("keydown", onKey);
    cell.addEventListener("input", markEdits);
    cell.addEventListener("focus", () => {
      cell.select();
      sessionStorage.setItem(LAST_CELL, cell.ariaLabel);
    });
  }
  document.addEventListener("submit", (event) => {
    isSaving = event.target === form;
    if (!isSaving) sessionStorage.removeItem(LAST_CELL);
  });
  window.addEventListener("beforeunload", (event) => {
    if (!isSaving && cells.some(isEdited)) event.preventDefault();
  });
  window.addEventListener("pageshow", () => {
    isSaving = false;
    markEdits();
  });
  if (document.querySelector(".notice.saved")) {
    cells.find((cell) => cell.ariaLabel === sessionStorage.getItem(LAST_CELL))?.focus();
  }
}
