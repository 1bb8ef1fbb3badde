import { morph } from "./morph.js";

const TIMEOUT_MS = 10_000;
const [content, live, outdated] = ["content", "live", "outdated"].map((id) => document.getElementById(id));
let shownAt = new Date();
let timer;
let busy = false;

function say(label, tone, complaint = "", link = undefined) {
  live.textContent = label;
  live.className = `live mark ${tone}`;
  const text =
    complaint && `${complaint} This page shows the state at ${shownAt.toISOString().slice(11, 19)} UTC. `;
  content.classList.toggle("old", text !== "");
  // A screen reader announces each change, so the same complaint is not written twice.
  if ((outdated.firstChild?.nodeValue ?? "") !== text)
    outdated.replaceChildren(...[text, link].filter(Boolean));
}

function isSelecting() {
  const selection = getSelection();
  return !selection.isCollapsed && selection.containsNode(content, true);
}

async function refresh() {
  const response = await fetch(location.href, {
    headers: { "x-outpost-refresh": "1" },
    redirect: "manual",
    signal: AbortSignal.timeout(TIMEOUT_MS),
  });
  if (response.type === "opaqueredirect") {
    const link = Object.assign(document.createElement("a"), { textContent: "Sign in again" });
    link.href = `/sign-in?${new URLSearchParams({ next: location.pathname + location.search })}`;
    return say("Signed out", "red", "You are signed out, so updates have stopped.", link);
  }
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  const next = page.getElementById("content");
  if (!response.ok || !next) {
    if (document.getElementById("failure")) return say("Retrying", "red");
    const cause = page.getElementById("failure")?.textContent ?? `The server answered ${response.status}.`;
    return say("Not updating", "red", `Updates are failing. ${cause}`);
  }
  // An error page that has recovered lacks the scripts of the real one.
  if (document.getElementById("failure")) return location.reload();
  if (isSelecting()) return say("Paused while text is selected", "amber");
  morph(content, next);
  document.title = page.title;
  shownAt = new Date();
  say("Live", "green");
  document.dispatchEvent(new Event("refreshed"));
}

async function tick() {
  if (busy || document.hidden) return;
  busy = true;
  await refresh().catch(() => say("Not updating", "red", "Updates are failing. The server does not answer."));
  busy = false;
  schedule();
}

function schedule() {
  clearTimeout(timer);
  timer = setTimeout(tick, content.dataset.refreshS * 1000);
}

if (content.dataset.refreshS) {
  if (document.getElementById("failure")) say("Retrying", "red");
  else say("Live", "green");
  schedule();
  // A hidden tab asks for nothing, and catches up when it is looked at.
  document.addEventListener("visibilitychange", tick);
}
