// What every page gains from a script. Each works without it.

// "/" jumps to the search box.
document.addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.ctrlKey || event.metaKey || event.target.matches("input, select, textarea, [contenteditable]")) return;
  event.preventDefault();
  const box = document.querySelector("input[type=search]");
  box.focus();
  box.select();
});

// The server refuses a large file unread, and some browsers then show a broken connection instead of its answer.
document.addEventListener("change", ({ target }) => {
  if (!target.dataset.limit) return;
  target.setCustomValidity(target.files[0]?.size > target.dataset.limit ? target.dataset.tooLarge : "");
  target.reportValidity();
});

// A table too wide for its card becomes a block for each row; one of the class "stacks" does in any narrow card.
const NARROW_PIXELS = 420;

function fitTables() {
  const tables = [...document.querySelectorAll("table")].filter((table) => table.matches(".stacks, :not(.sideways *)"));
  for (const table of tables) table.classList.remove("stacked");
  const cramped = tables.filter((table) => {
    const holder = table.parentElement;
    const { paddingLeft, paddingRight } = getComputedStyle(holder);
    const room = holder.clientWidth - parseFloat(paddingLeft) - parseFloat(paddingRight);
    return table.offsetWidth > room + 1 || (table.matches(".stacks") && room < NARROW_PIXELS);
  });
  for (const table of cramped) {
    const labels = [...(table.tHead?.rows[0].cells ?? [])].map((cell) => cell.textContent.trim());
    for (const cell of table.querySelectorAll("td:not([colspan])")) {
      if (!cell.textContent.trim() && !cell.children.length) cell.replaceChildren(); // so that it is :empty
      if (labels[cell.cellIndex]) cell.dataset.label = labels[cell.cellIndex];
    }
    table.classList.add("stacked");
  }
}

fitTables();
addEventListener("resize", fitTables);
document.addEventListener("toggle", fitTables, true);
