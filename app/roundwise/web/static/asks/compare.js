// Choosing one of two sets by a key, or by a tap on the set itself.

function choose(selector) {
  const button = document.querySelector(`[name=best]${selector}:enabled`);
  if (button) button.checked = true;
}

addEventListener("click", ({ target, defaultPrevented }) => {
  const side = target.closest("[data-best]");
  if (side && !defaultPrevented) choose(`[value="${side.dataset.best}"]`);
});

addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.target.name === "best" && event.key.startsWith("Arrow")) return; // They step through the buttons.
  choose(`[aria-keyshortcuts~="${CSS.escape(event.key)}" i]`);
});
