// Keeps a page's regions up to date from the stream that app/web/live.py sends.

const RETRY_MILLISECONDS = 3000;
const warning = document.getElementById("live");
let stream;
let hasEnded = false;

// A hidden tab lets go of its stream, since a browser allows a server only six connections.
function connect() {
  stream?.close();
  if (hasEnded || document.hidden) return;
  stream = new EventSource(warning.dataset.stream);
  stream.onmessage = ({ data }) => {
    warning.hidden = true;
    for (const [id, markup] of Object.entries(JSON.parse(data))) {
      const fresh = Object.assign(document.createElement("template"), { innerHTML: markup });
      mendChildren(document.getElementById(id), fresh.content);
    }
  };
  // The browser would not try again by itself after a proxy's error page.
  stream.onerror = () => {
    stream.close();
    warning.hidden = false;
    setTimeout(connect, RETRY_MILLISECONDS);
  };
  stream.addEventListener("gone", () => location.reload());
  stream.addEventListener("end", () => {
    hasEnded = true;
    stream.close();
  });
}

// Changes only what differs and moves nothing that stays, so focus, selection and open folds survive.
function mendChildren(parent, fresh) {
  const ids = new Set([...fresh.children].map((child) => child.id));
  for (const child of [...parent.children]) if (child.id && !ids.has(child.id)) child.remove();
  let cursor = parent.firstChild;
  for (const wanted of [...fresh.childNodes]) {
    let match = cursor;
    // Text is matched in place, and an element by the next of its kind.
    if (wanted instanceof Element) while (match && !isSame(match, wanted)) match = match.nextSibling;
    if (match && isSame(match, wanted)) {
      cursor = removeUpTo(cursor, match).nextSibling;
      mend(match, wanted);
    } else {
      parent.insertBefore(wanted, cursor);
    }
  }
  removeUpTo(cursor, null);
}

function isSame(node, wanted) {
  const kindOf = (each) => [each.nodeName, each.id, each.getAttribute?.("class")].join();
  return kindOf(node) === kindOf(wanted);
}

function removeUpTo(node, end) {
  while (node !== end) {
    const next = node.nextSibling;
    node.remove();
    node = next;
  }
  return end;
}

function mend(node, wanted) {
  if (node.isEqualNode(wanted)) return;
  if (!(node instanceof Element)) {
    node.nodeValue = wanted.nodeValue;
    return;
  }
  for (const { name } of [...node.attributes]) if (name !== "open" && !wanted.hasAttribute(name)) node.removeAttribute(name);
  for (const { name, value } of wanted.attributes) if (node.getAttribute(name) !== value) node.setAttribute(name, value);
  mendChildren(node, wanted);
}

document.addEventListener("visibilitychange", connect);
connect();
