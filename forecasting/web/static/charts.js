// A chart's tooltip follows the pointer, a finger, or the arrow keys. It takes the place of the browser's own.
const GAP_PIXELS = 12;
const AXIS_PIXELS = 30; // the tooltip stands on the axis, where a chart from zero is emptiest

for (const plot of document.querySelectorAll(".plot")) {
  const tip = plot.parentElement.querySelector(".tip");
  const slots = [...plot.querySelectorAll(".slot")];
  const texts = slots.map((slot) => slot.textContent);
  for (const slot of slots) slot.replaceChildren();
  let chosen = null;

  const line = (text) => {
    const [, label = "", value] = text.match(/^(.*: )?(.*)$/s);
    const paragraph = document.createElement("p");
    if (label) paragraph.append(label);
    paragraph.append(Object.assign(document.createElement("b"), { textContent: value }));
    return paragraph;
  };

  const show = (index) => {
    if (index === chosen) return;
    slots[chosen]?.classList.remove("chosen");
    chosen = index;
    tip.replaceChildren(...(index === null ? [] : texts[index].split("\n").map(line)));
    if (index === null) return;
    slots[index].classList.add("chosen");
    const [slot, frame] = [slots[index].getBoundingClientRect(), plot.getBoundingClientRect()];
    const before = slot.left - frame.left - GAP_PIXELS - tip.offsetWidth;
    const after = slot.right - frame.left + GAP_PIXELS;
    const left = slot.left - frame.left > frame.width / 2 ? before : after;
    tip.style.top = `${Math.max(0, frame.height - AXIS_PIXELS - tip.offsetHeight)}px`;
    tip.style.left = `${Math.max(0, Math.min(left, frame.width - tip.offsetWidth - 1))}px`;
  };

  const point = (event) => {
    const index = slots.findIndex((slot) => event.clientX < slot.getBoundingClientRect().right);
    show(index < 0 ? slots.length - 1 : index);
  };

  plot.tabIndex = 0;
  plot.addEventListener("pointerdown", point);
  plot.addEventListener("pointermove", point);
  plot.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && show(null));
  document.addEventListener("pointerdown", (event) => plot.contains(event.target) || show(null));
  plot.addEventListener("focus", () => show(chosen ?? Number(plot.dataset.start)));
  plot.addEventListener("blur", () => show(null));
  plot.addEventListener("keydown", (event) => {
    const [at, last] = [chosen ?? Number(plot.dataset.start), slots.length - 1];
    const moves = { ArrowLeft: Math.max(at - 1, 0), ArrowRight: Math.min(at + 1, last), Home: 0, End: last, Escape: null };
    if (!(event.key in moves) || event.altKey || event.metaKey) return;
    event.preventDefault();
    show(moves[event.key]);
  });
}
