// What pages ask for by attributes. Every page works without it, though none is live.
"use strict";

const main = document.querySelector("main");
const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const parse = (html) => new DOMParser().parseFromString(html, "text/html");
const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

// <time>: in the reader's own zone.
const clock = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeStyle: "short" });
function localise(root) {
  for (const time of all("time[datetime*=T]", root)) {
    time.title ||= time.textContent;
    time.textContent = clock.format(new Date(time.dateTime));
  }
}

// <details data-load=URL>: all but its summary is fetched when it first opens.
async function load(details) {
  const url = details.dataset.load;
  delete details.dataset.load;
  details.ariaBusy = "true";
  const content = document.createElement("template");
  try {
    const response = await fetch(url);
    const html = await response.text();
    if (!response.ok) throw new Error(parse(html).querySelector(".notice, p").textContent);
    content.innerHTML = html;
  } catch (error) {
    const notice = content.content.appendChild(document.createElement("p"));
    notice.className = "notice bad";
    notice.textContent = `${error.message}. Close this and open it to try again.`;
    details.dataset.load = url;
  }
  for (const old of all(":scope > :not(summary)", details)) old.remove();
  details.append(content.content);
  details.ariaBusy = null;
  localise(details);
}
document.addEventListener("toggle", ({ target }) => {
  if (target.open && target.dataset.load) load(target);
}, true);

// [data-submit]: a control that sends its form when it changes.
document.addEventListener("change", ({ target }) => {
  if (target.matches("[data-submit]")) target.form.requestSubmit();
});

// [data-enter=ID]: Enter in this field presses that button, instead of the form's first.
document.addEventListener("keydown", (event) => {
  const id = event.key === "Enter" && !event.isComposing && event.target.dataset.enter;
  if (!id) return;
  event.preventDefault();
  document.getElementById(id).click();
});

// form[data-drop]: dropped files go to its file input, as if chosen there.
for (const type of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(type, (event) => {
    const form = document.querySelector("form[data-drop]");
    if (!form || !event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    form.classList.toggle("dropping", type === "dragover");
    if (type !== "drop") return;
    const input = form.querySelector("input[type=file]");
    input.files = event.dataTransfer.files;
    input.dispatchEvent(new Event("change", { bubbles: true }));
  });
}

// [data-live]: a region that is swapped when the hub has news, unless the user has typed in it.
const served = new Map(all("[data-live]").map((region) => [region.id, region.innerHTML]));
const edited = new WeakSet();
document.addEventListener("input", ({ target }) => edited.add(target));

function swap(region, fresh) {
  const twin = (element, selector, name) =>
    all(selector, fresh).find((other) => name(other) === name(element));
  const summary = (details) => details.querySelector("summary")?.textContent;
  for (const details of all("details[open]", region)) {
    twin(details, "details", summary)?.setAttribute("open", "");
  }
  const focused = document.activeElement;
  const name = (element) => element.name || element.textContent;
  const focus = region.contains(focused) && twin(focused, focused.localName, name);
  region.replaceChildren(...fresh.childNodes);
  localise(region);
  if (focus) focus.focus({ preventScroll: true });
}

// Brings the page up to date, and says whether all of it is.
async function refresh() {
  const response = await fetch(location.href);
  const page = parse(await response.text());
  let isWhole = response.ok;
  for (const region of response.ok ? all("[data-live]") : []) {
    const fresh = page.getElementById(region.id);
    if (fresh?.innerHTML === served.get(region.id)) continue;
    if (!fresh || all("input, textarea, select", region).some((field) => edited.has(field))) {
      isWhole = false;
    } else {
      served.set(region.id, fresh.innerHTML);
      swap(region, fresh);
    }
  }
  return isWhole;
}

const SIGNS = {
  live: "",
  stale: "This page has changed since you opened it. Reload to see all of it.",
  cut: "Live updates are cut: the hub cannot be reached. Trying again…",
  stopped: "Live updates are cut: the workbench has stopped. Run “keelhub ui” and open its new link.",
};
function show(state) {
  const sign = document.getElementById("connection");
  if (sign.dataset.state === state) return;
  sign.dataset.state = state;
  sign.textContent = SIGNS[state];
}

let latest = main.dataset.revision;
let isRefreshing = false;
let isWhole = true;
async function hear({ data }) {
  latest = data;
  if (data === "cut") return show("cut");
  if ("awaitsHub" in main.dataset) return pause(1000).then(() => location.reload());
  show(isWhole ? "live" : "stale");
  if (isRefreshing || !main.dataset.revision) return;
  isRefreshing = true;
  while (latest !== "cut" && latest !== main.dataset.revision) {
    main.dataset.revision = latest;
    isWhole = await refresh().catch(() => false);
    if (latest !== "cut") show(isWhole ? "live" : "stale");
    await pause(250);
  }
  isRefreshing = false;
}

// A browser opens only six connections to an address, so hidden tabs give theirs up.
let events;
function listen() {
  events?.close();
  if (document.hidden || !main.dataset.events) return;
  events = new EventSource(main.dataset.events);
  events.onmessage = hear;
  events.onerror = ({ target }) => pause(500).then(() => {
    if (target === events && target.readyState !== EventSource.OPEN) show("stopped");
  });
}
document.addEventListener("visibilitychange", listen);

localise(document);
listen();
