// Labelling: holds one question at a time, and gives it back when the person goes.

import { Refusal, request, showValue } from "./page.js";

const RENEW_MS = 4000;
const LOOK_AGAIN_MS = 500;
const AWAY_MS = 10 * 60_000;

const [prompt, undo, saved] = ["prompt", "undo", "saved"].map((id) => document.getElementById(id));
const nothing = { key: "", lease: "" };

let shown = nothing;
let lastAnswered = null;
let answers = 0;
let lastSeen = Date.now();
let away = false;
let busy = false;
let timer;
// Counts interruptions, so that the reply to an overtaken request is dropped.
let turn = 0;

const address = (call) => `/label/${call}${location.search}`;
const post = (call, fields) => request(address(call), { method: "POST", body: new URLSearchParams(fields) });

function interrupt() {
  clearTimeout(timer);
  return ++turn;
}

function show(html) {
  prompt.innerHTML = html;
  prompt.querySelector("h1").focus({ preventScroll: true });
  if (prompt.getBoundingClientRect().top < 0) prompt.scrollIntoView();
  showValue();
}

/** Renews the lease, or looks for a question. Either way the server says what to show. */
async function refresh() {
  if (shown.lease && Date.now() - lastSeen > AWAY_MS) return stepAway();
  const mine = interrupt();
  try {
    const { key, lease, html } = await (await post("next", shown)).json();
    if (mine !== turn) return;
    shown = { key, lease };
    if (html !== null) show(html);
  } catch (error) {
    if (mine !== turn) return;
    if (error instanceof Refusal && error.status < 429) return location.reload();
    saved.textContent = error instanceof Refusal ? error.message : "";
  }
  const ended = ["Finished", "Stopped", "Paused"].includes(shown.key);
  timer = setTimeout(refresh, shown.lease || ended ? RENEW_MS : LOOK_AGAIN_MS);
}

function leave() {
  interrupt();
  navigator.sendBeacon(address("leave"));
}

function stepAway() {
  leave();
  [away, shown] = [true, nothing];
  show(document.getElementById("away").innerHTML);
}

/** Runs one change at a time, so that a double press cannot answer a question unseen. */
async function act(change) {
  if (busy) return;
  busy = prompt.ariaBusy = true;
  interrupt();
  try {
    await change();
    shown = nothing;
    await refresh();
  } catch (error) {
    const notice = prompt.querySelector("[role=alert]") ?? saved;
    notice.textContent = `Not saved: ${error instanceof Refusal ? error.message : "try again"}.`;
    notice.hidden = false;
    timer = setTimeout(refresh, RENEW_MS);
  }
  undo.disabled = !lastAnswered;
  busy = prompt.ariaBusy = false;
}

prompt.addEventListener("submit", (event) => {
  event.preventDefault();
  if (!shown.lease) return;
  const fields = { ...Object.fromEntries(new FormData(event.target)), choice: event.submitter.value };
  act(async () => {
    const counts = await (await post("answer", { ...shown, ...fields })).json();
    lastAnswered = counts ? shown : null;
    saved.textContent = counts ? `Answer ${++answers} saved` : "That answer was no longer needed";
  });
});

undo.addEventListener("click", () =>
  act(async () => {
    await post("undo", lastAnswered);
    lastAnswered = null;
    saved.textContent = `Answer ${answers--} undone`;
  }),
);

document.addEventListener("keydown", (event) => {
  if (away || event.repeat || event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.target.matches("input, [role=group]")) return;
  const buttons = [...document.querySelectorAll("[data-keys]")];
  buttons.find((it) => it.dataset.keys.split(" ").includes(event.key.toLowerCase()))?.click();
});

for (const kind of ["keydown", "pointerdown", "pointermove"]) {
  document.addEventListener(kind, () => {
    lastSeen = Date.now();
    if (away) refresh();
    away = false;
  });
}

addEventListener("pagehide", leave);
addEventListener("pageshow", (event) => event.persisted && refresh());
refresh();
