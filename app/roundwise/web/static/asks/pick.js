// Moving among the tick boxes by the arrows, and "None of these", which excludes the others.

const boxes = () => [...document.querySelectorAll(".picks :enabled")];

function neighbour(all, box, key) {
  const columns = getComputedStyle(box.closest(".picks")).gridTemplateColumns.split(" ").length;
  const step = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -columns, ArrowDown: columns }[key];
  return all[Math.min(all.indexOf(box) + step, all.length - 1)] ?? box;
}

addEventListener("keydown", (event) => {
  const all = boxes();
  if (!all.length || !event.key.startsWith("Arrow") || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  (all.includes(event.target) ? neighbour(all, event.target, event.key) : all[0]).focus();
});

addEventListener("input", ({ target }) => {
  for (const box of boxes()) if ((box.name === "none") !== (target.name === "none")) box.checked = false;
});
