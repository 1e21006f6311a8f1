// The workers' page works as a plain form. This adds shortcuts and the slider, and keeps an answer until the server
// has it. Sending one twice is harmless, so whatever is in doubt is sent again.

const WAIT_MS = 2000;
const RETRY_MS = 1500;
const TIMEOUT_MS = 20_000;
const RENEW_MS = 45_000; // well inside the lease, even where a hidden tab's timers run once a minute
const GIVE_UP_TASK_MS = 20 * 60_000;
const OUTBOX = `roundwise:${location.pathname}${location.search}`;

const $ = (selector) => document.querySelector(selector);
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
let timer, shownAt, lastClicked, lastKey = {};

// Talking to the server

async function load(body) {
  const sending = body ? { method: "POST", body: new URLSearchParams(body) } : {};
  const reply = await fetch(location.href, { ...sending, signal: AbortSignal.timeout(TIMEOUT_MS) });
  const page = new DOMParser().parseFromString(await reply.text(), "text/html");
  // A proxy or a Wi-Fi portal may reply in the server's place.
  if (reply.status >= 500 || !page.querySelector("main#main")) throw new Error(`Status ${reply.status}`);
  return page;
}

async function loadPatiently(body) {
  for (let failures = 1; ; failures++) {
    try {
      const page = await load(body);
      warn("");
      return page;
    } catch {
      warn(`No connection. ${body ? "Nothing is lost: this page will keep trying." : "Trying again…"}`);
      await sleep(RETRY_MS * Math.min(failures, 4) * (0.5 + Math.random()));
    }
  }
}

async function send(body) {
  clearTimeout(timer);
  $("#turn").ariaBusy = "true";
  for (const control of document.querySelectorAll("#turn :is(input, button)")) control.disabled = true;
  withStorage((storage) => storage.setItem(OUTBOX, body));
  const page = await loadPatiently(body);
  withStorage((storage) => storage.removeItem(OUTBOX));
  show(page);
}

async function lookAgain() {
  const page = await loadPatiently();
  // Replacing like with like would make a screen reader start over.
  if (page.querySelector("#turn")?.dataset.state === $("#turn").dataset.state) carryOn();
  else show(page);
}

function renewLease() {
  const isAtWork = $("#turn")?.dataset.state === "task" && Date.now() - shownAt < GIVE_UP_TASK_MS;
  if (isAtWork) load().catch(() => {});
}

function withStorage(use) {
  try {
    return use(localStorage);
  } catch {
    return null; // Storage is switched off: an unsent answer lasts only as long as the page.
  }
}

// Showing

function show(page) {
  const turn = page.querySelector("#turn");
  document.title = page.title;
  if (!turn) return $("main").replaceWith(page.querySelector("main")); // an error, such as a revoked link
  $("#turn").replaceWith(turn);
  $("#announcer").textContent = $("#tally")?.textContent ?? "";
  $("h1").focus({ preventScroll: true });
  scrollTo(0, 0);
  carryOn();
}

function carryOn() {
  shownAt = Date.now();
  if ("waiting" in $("#turn").dataset) timer = setTimeout(lookAgain, WAIT_MS);
  else if ($("#completion")) timer = setTimeout(() => location.replace($("#completion").href), WAIT_MS);
}

function warn(text) {
  if ($("#connection").textContent !== text) $("#connection").textContent = text;
}

// Input

function followSlider({ target }) {
  const slider = $("[type=range]");
  if (!slider || target !== slider) return;
  const decimals = Math.max(0, Math.ceil(-Math.log10((slider.max - slider.min) / 100)));
  const rounded = Number(slider.valueAsNumber.toFixed(Math.min(decimals, 100)));
  $("#score").value = Math.min(Math.max(rounded, slider.min), slider.max);
  slider.classList.remove("untouched");
}

function followField({ target }) {
  const slider = $("[type=range]");
  if (!slider || target !== $("#score")) return;
  slider.value = target.value;
  slider.classList.toggle("untouched", target.value === "");
}

function typeScore({ key, timeStamp }) {
  if ($("#score")) return $("#score").focus(); // The key then lands in the field.
  // Two keys in quick succession make 10 or -2.
  const pair = timeStamp - lastKey.timeStamp < 1000 ? lastKey.key + key : key;
  const choice = $(`[type=radio][value="${pair}"]`) ?? $(`[type=radio][value="${key}"]`);
  lastKey = { key, timeStamp };
  choice?.focus();
  choice?.click();
}

function takeShortcut(event) {
  const skip = $("[value=skip]:enabled");
  if (!skip || event.ctrlKey || event.metaKey || event.altKey) return;
  if (/^[\d.-]$/.test(event.key)) return typeScore(event);
  const isSubmit = event.key === "Enter" && !event.target.matches("button, a, summary");
  if (!isSubmit && event.key.toLowerCase() !== "s") return;
  event.preventDefault();
  lastKey = {};
  if (!event.repeat) skip.form.requestSubmit(isSubmit ? null : skip);
}

function ignoreSecondClick(event) {
  // The first click has brought the next task, which the second was never meant for.
  if (event.detail > 1 && !lastClicked?.isConnected) event.preventDefault();
  else lastClicked = event.target;
}

function submit(event) {
  event.preventDefault();
  send(new URLSearchParams(new FormData(event.target, event.submitter)).toString());
}

document.body.classList.add("scripted");
addEventListener("submit", submit);
addEventListener("keydown", takeShortcut);
addEventListener("click", ignoreSecondClick);
addEventListener("pointerup", followSlider); // A tap on the very middle moves nothing, and so is no input.
addEventListener("input", followSlider);
addEventListener("input", followField);
setInterval(renewLease, RENEW_MS);

const unsent = withStorage((storage) => storage.getItem(OUTBOX));
if (unsent) send(unsent);
else carryOn();
