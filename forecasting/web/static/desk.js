// The pages work without this: it only lets "/" jump to the search box.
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
