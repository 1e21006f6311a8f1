// The workers' page works as a plain form. This keeps an answer until the server has it, holds the task while someone
// is there, and adds Enter and S. Sending an answer twice is harmless, so whatever is in doubt is sent again.
// Each kind of question has a script of its own in asks/, for the controls that take its answer.

const WAIT_MS = 2000;
const FIRST_WAIT_MS = 500; // The next round seldom takes longer.
const RETRY_MS = 1500;
const TIMEOUT_MS = 20_000;
const HOLD_MS = 10_000; // well inside the lease
const ABSENT_MS = 2 * 60_000;
const OUTBOX = `roundwise:${location.pathname}${location.search}`;

const $ = (selector) => document.querySelector(selector);
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
let timer, activeAt, lastClicked;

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
  const shown = $("#turn");
  const page = await loadPatiently();
  if (!shown.isConnected || shown.ariaBusy) return; // A button was pressed meanwhile.
  // Replacing like with like would make a screen reader start over.
  if (page.querySelector("#turn")?.dataset.state === shown.dataset.state) carryOn();
  else show(page);
}

function tellAboutTask(intent) {
  const task = $("[name=task]:enabled")?.value;
  if (task) fetch(location.href, { method: "POST", body: new URLSearchParams({ intent, task }), keepalive: true }).catch(() => {});
}

function holdTask() {
  if (!document.hidden && Date.now() - activeAt < ABSENT_MS) tellAboutTask("hold");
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
  carryOn(FIRST_WAIT_MS);
}

function carryOn(wait = WAIT_MS) {
  activeAt = Date.now();
  if ("waiting" in $("#turn").dataset) timer = setTimeout(lookAgain, wait);
  else if ($("#completion")) timer = setTimeout(() => location.replace($("#completion").href), WAIT_MS);
}

function warn(text) {
  if ($("#connection").textContent !== text) $("#connection").textContent = text;
}

// Input

function takeShortcut(event) {
  const skip = $("[value=skip]:enabled");
  if (!skip || event.ctrlKey || event.metaKey || event.altKey) return;
  const isSubmit = event.key === "Enter" && !event.target.matches("button, a, summary");
  if (!isSubmit && event.key.toLowerCase() !== "s") return;
  event.preventDefault();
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
addEventListener("pagehide", () => tellAboutTask("let-go"));
for (const sign of ["pointermove", "pointerdown", "keydown", "scroll"]) addEventListener(sign, () => (activeAt = Date.now()));
setInterval(holdTask, HOLD_MS);

const unsent = withStorage((storage) => storage.getItem(OUTBOX));
if (unsent) send(unsent);
else carryOn();
