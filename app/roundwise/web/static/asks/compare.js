// Choosing one of two sets by a key, or by a tap on the set itself.

function choose(selector) {
  const button = document.querySelector(`[name=best]${selector}:enabled`);
  if (button) button.checked = true;
  return button;
}

addEventListener("click", ({ target, defaultPrevented }) => {
  const side = target.closest("[data-best]");
  if (side && !defaultPrevented) choose(`[value="${side.dataset.best}"]`);
});

addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const button = choose(`[aria-keyshortcuts~="${CSS.escape(event.key)}" i]`);
  if (!button) return;
  event.preventDefault(); // Among radio buttons, ← would go round from A to B.
  button.focus({ preventScroll: true });
});
