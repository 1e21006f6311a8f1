// Sends a form without leaving it, so that no error costs the input. The markup says what goes where:
//   data-into       on a button: the element that shows the reply
//   data-adds       on a button: the list that a good reply is added to instead
//   data-removes    on a button: takes its fieldset away
//   data-help       on a button: the fold to open if the reply is an error that says to set something
//   data-needs-photos  on a button: sends the photos too, which can take a while
//   data-replaces   in a reply, good or bad: takes the place of the form's element with the same id
//   data-presses    around controls: the button to press when one of them changes
//   data-generates  on a button: the control to fill with a signing secret
//   data-opens      on a radio button: the fold that its choice needs
//   data-scorer     on any part: the scorers that it is shown for
//   data-ask        on any part: the kinds of task that it is shown for

const TYPING_PAUSE_MILLISECONDS = 400;
const FIELD = /^[a-z_.]*[a-z]/;
const form = document.querySelector("form:has([data-into])");
const byId = (id) => document.getElementById(id);
const requests = new Map();
let pendingPress;

form.addEventListener("submit", (event) => {
  event.preventDefault();
  send(event.submitter);
});

form.addEventListener("input", ({ target }) => {
  target.ariaInvalid = null;
  target.setCustomValidity("");
  forgetPlan();
  // A file and a pasted list are alternatives: the later one counts.
  if (target.id === "pasted" && target.value) byId("file").value = "";
  if (target.id === "file") byId("columns").replaceChildren(); // They were another file's.
  if (target.dataset.opens) byId(target.dataset.opens).open = true;
  showWhatApplies();
  const button = byId(target.closest("[data-presses]")?.dataset.presses);
  if (!button) return;
  clearTimeout(pendingPress);
  requests.get(byId(button.dataset.into))?.abort(); // Its reply would undo this change.
  pendingPress = setTimeout(() => send(button, { quietly: true }), TYPING_PAUSE_MILLISECONDS);
});

form.addEventListener("click", ({ target }) => {
  const control = byId(target.dataset.generates);
  if (!control) return;
  control.value = `whsec_${btoa(String.fromCharCode(...crypto.getRandomValues(new Uint8Array(32))))}`;
  control.dispatchEvent(new Event("input", { bubbles: true }));
  control.select();
});

form.addEventListener("click", ({ target }) => {
  if (!target.matches("[data-removes]")) return;
  const part = target.closest("fieldset");
  form.querySelector(`[data-adds="${part.parentNode.id}"]`).focus();
  part.remove();
  forgetPlan();
});

// What starts is what was planned: any change takes the plan, and with it the start button, away.
function forgetPlan() {
  requests.get(byId("plan"))?.abort();
  byId("plan")?.replaceChildren();
}

function showWhatApplies() {
  const fits = (choices, name) => !choices || choices.split(" ").includes(form.elements[name].value);
  const ask = form.querySelector("[name='ask.kind']:checked");
  if (ask && !fits(ask.parentNode.dataset.scorer, "scorer")) form.elements["ask.kind"].value = "score";
  for (const part of form.querySelectorAll("[data-scorer], [data-ask]")) {
    part.hidden = !fits(part.dataset.scorer, "scorer") || !fits(part.dataset.ask, "ask.kind");
  }
}

async function send(button, { quietly = false } = {}) {
  const region = byId(button.dataset.into);
  // Only a newer preview overtakes a request: a second click must not start a second job.
  if (region.ariaBusy && !quietly) return;
  requests.get(region)?.abort();
  const request = new AbortController();
  requests.set(region, request);
  region.ariaBusy = "true";
  if (!quietly) for (const control of form.querySelectorAll("[aria-invalid]")) control.ariaInvalid = null;
  try {
    const [reply, page] = await post(button, request.signal);
    if (!reply.redirected) show(reply, page, button, quietly);
    else if (page.querySelector("[name=csrf]")) return location.assign(reply.url);
    else complain(region, "You are signed out. Sign in again in another tab, and then carry on here.");
  } catch {
    if (!request.signal.aborted) complain(region, "The form could not be sent. Check the connection and the file, and try again.");
  }
  if (requests.get(region) === request) region.ariaBusy = null;
}

async function post(button, signal) {
  const address = button.getAttribute("formaction") ?? form.action;
  const body = new FormData(form, button);
  if (!button.hasAttribute("data-needs-photos")) body.delete("photos");
  const reply = await fetch(address, { method: "POST", body, signal });
  const page = new DOMParser().parseFromString(await reply.text(), "text/html");
  // After a new sign-in the form's CSRF token is stale. Only a page of our own can read the new one.
  const csrf = page.querySelector("[name=csrf]")?.value;
  if (reply.status !== 403 || !csrf || csrf === form.csrf.value) return [reply, page];
  form.csrf.value = csrf;
  return post(button, signal);
}

function show(reply, page, button, quietly) {
  const region = byId(button.dataset.into);
  const focused = document.activeElement.id;
  for (const part of page.querySelectorAll("[data-replaces]")) byId(part.id).replaceWith(part);
  byId(focused)?.focus({ preventScroll: true });
  if (reply.status === 201) {
    clearTimeout(pendingPress); // The form is about to go.
    history.replaceState(null, "", reply.headers.get("location"));
    document.title = page.title;
    document.body.replaceWith(page.body);
    scrollTo(0, 0);
  } else if (reply.ok && button.dataset.adds) {
    region.replaceChildren();
    const list = byId(button.dataset.adds);
    list.append(...page.querySelector("main").children);
    list.lastElementChild.elements[0].focus();
    forgetPlan();
  } else if (reply.ok) {
    region.replaceChildren(...page.querySelector("main").childNodes);
    if (!quietly) region.parentNode.scrollIntoView({ block: "nearest" });
  } else {
    const message = page.querySelector("[role=alert]")?.textContent ?? `The server replied ${reply.status}.`;
    const control = controlAtFault(message);
    const worded = inWordsOfThePage(message, control);
    complain(region, worded);
    if (button.dataset.help && /\bset\b/i.test(message)) byId(button.dataset.help).open = true;
    if (control && !quietly) pointAt(control, worded);
  }
}

function complain(region, message) {
  region.replaceChildren(Object.assign(document.createElement("p"), { className: "notice error", textContent: message }));
}

// A message starts with the field at fault, as the API names it.
function controlAtFault(message) {
  const path = message.match(FIELD)?.[0].replace(/^oracle(?=\.)/, form.scorer?.value ?? "oracle");
  const rule = byId("rule-list")?.children[message.match(/^rules\[(\d+)]/)?.[1]];
  return path && (rule ?? form).querySelector(`[name="${path}"], [name^="${path}."]`);
}

// Where the field is this very control, and no group of several.
function inWordsOfThePage(message, control) {
  const label = control?.labels?.[0]?.textContent.trim();
  const isNamed = label && control.name.split(".").at(-1) === message.match(FIELD)[0].split(".").at(-1);
  return isNamed && control.type !== "radio" ? message.replace(FIELD, () => `“${label}”`) : message;
}

function pointAt(control, message) {
  control.closest("details")?.setAttribute("open", "");
  control.ariaInvalid = "true";
  control.focus();
  // Says it again at the control, which may be far from the button.
  control.setCustomValidity(message);
  control.reportValidity();
}

form.noValidate = true;
showWhatApplies();

// Also on coming back to the page, once the browser has restored what was entered.
addEventListener("pageshow", () => {
  for (const region of requests.keys()) region.ariaBusy = null;
  showWhatApplies();
  if (byId("pasted")?.value) send(byId("read"), { quietly: true });
});
