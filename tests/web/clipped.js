async () => {
  for (const details of document.querySelectorAll("details")) details.open = true;
  for (const _ of [1, 2]) await new Promise(requestAnimationFrame); // the page's own script answers a resize
  const name = (element) => `${element.tagName} ${element.textContent.trim().replace(/\s+/g, " ").slice(0, 60)}`;
  const found = [];
  // Only what is inside a region marked "sideways" may scroll that way, and that must be reachable by keyboard.
  for (const element of document.querySelectorAll("body *:not(.sideways[tabindex] *, .unseen, .unseen *, .skip, svg *:not(text))")) {
    const box = element.getBoundingClientRect();
    if (!box.width) continue;
    const frame = (element.parentElement.closest(".scroll, .card") ?? document.documentElement).getBoundingClientRect();
    const holdsMore = !element.matches(".sideways, input, select, svg, text") && element.scrollWidth > element.clientWidth + 1;
    if (box.left < frame.left - 1 || box.right > frame.right + 1 || (element.clientWidth && holdsMore)) found.unshift(name(element));
  }
  return found;
}
