// Typing a score, and the slider. Every key lands in a field, so a score is never made of part of what was typed.

const PAUSE_MS = 1500;

const $ = (selector) => document.querySelector(selector);
let missedAt = -Infinity;

function numberIn(text) {
  return /^\s*[+-]?(\d+[.,]?\d*|[.,]\d+)\s*$/.test(text) ? Number(text.replace(",", ".")) : NaN;
}

function typeIntoField(event) {
  const field = $(":is(#score, #typed):enabled");
  if (event.key === "Enter") missedAt = -Infinity;
  if ([...event.key].length > 1 || event.ctrlKey || event.metaKey || event.defaultPrevented) return;
  if (event.key === " " && event.target !== field) return;
  // The start of this number came while there was no task to take it. Its end alone would be another number.
  if (!field || event.timeStamp - missedAt < PAUSE_MS) {
    missedAt = event.timeStamp;
    if (field) event.preventDefault();
  } else if (event.target !== field) {
    field.focus();
    field.select();
  }
}

function chooseTyped(field) {
  // "1,000" may be a thousand.
  const number = /,\d{3}\s*$/.test(field.value) ? NaN : numberIn(field.value);
  const buttons = [...field.form.querySelectorAll("[name=score]")];
  for (const button of buttons) {
    button.checked = Number(button.value) === number;
    button.required = !field.value; // or the browser would complain there, and not at the field
  }
  const isAmiss = field.value && !buttons.some((button) => button.checked);
  field.setCustomValidity(isAmiss ? `Type a whole number from ${buttons[0].value} to ${buttons.at(-1).value}.` : "");
}

function forgetTyped() {
  $("#typed").value = "";
  $("#typed").setCustomValidity("");
}

function followSlider(slider) {
  const decimals = Math.max(0, Math.ceil(-Math.log10((slider.max - slider.min) / 100)));
  const rounded = Number(slider.valueAsNumber.toFixed(Math.min(decimals, 100)));
  $("#score").value = Math.min(Math.max(rounded, slider.min), slider.max);
  slider.classList.remove("untouched");
}

function followField(field, slider) {
  const number = numberIn(field.value);
  slider.value = number;
  slider.classList.toggle("untouched", Number.isNaN(number));
}

addEventListener("keydown", typeIntoField);
addEventListener("input", ({ target }) => {
  if (target.id === "typed") chooseTyped(target);
  else if (target.type === "radio") forgetTyped();
  else if (target.type === "range") followSlider(target);
  else if ($("[type=range]")) followField(target, $("[type=range]"));
});
// A tap on the very middle moves nothing, and so is no input.
addEventListener("pointerup", ({ target }) => target.type === "range" && followSlider(target));
// What was refused is typed over, not added to.
addEventListener("invalid", ({ target }) => target.id === "typed" && target.select(), true);
