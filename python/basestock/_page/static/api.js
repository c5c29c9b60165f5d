// Requests to the server. One that takes long shows its progress, and can be cancelled.
import { $, el } from "./dom.js";

const PATIENCE = 400; // milliseconds before progress shows, and between looks at it

export class Cancelled extends Error {}

export async function send(path, options) {
  let response;
  try {
    response = await fetch(path, options);
  } catch (error) {
    if (error.name === "AbortError") throw new Cancelled();
    throw new Error("The server does not answer. Start basestock serve again, and load the page.");
  }
  const isJson = response.headers.get("Content-Type") === "application/json";
  if (!response.ok) {
    throw new Error(isJson ? (await response.json()).error : `The server failed (${response.status}).`);
  }
  return isJson ? response.json() : response.blob();
}

// Lets the server drop files, results or work.
export function forget(...keys) {
  const query = new URLSearchParams(keys.filter(Boolean).map((key) => ["key", key]));
  if (query.size) navigator.sendBeacon(`/api/forget?${query}`);
}

export const underWay = new Set();

// Returns a promise that also has `cancel`.
export function work(label, path, body) {
  const key = crypto.randomUUID();
  const stop = new AbortController();
  const cancel = () => {
    if (underWay.has(key)) forget(key);
    stop.abort();
  };
  const bar = el("progress", { "aria-label": label });
  const row = el("div", {}, el("span", {}, label), bar, el("button", { onclick: cancel }, "Cancel"));
  const timer = setInterval(async () => {
    if (!row.isConnected) $("#work").append(row);
    const { share } = await send(`/api/progress/${key}`).catch(() => ({}));
    if (share != null) bar.value = share;
  }, PATIENCE);
  underWay.add(key);
  const answer = send(`/api/${path}${path.includes("?") ? "&" : "?"}work=${key}`, {
    method: "POST",
    body: body instanceof Blob ? body : JSON.stringify(body),
    signal: stop.signal,
  }).catch((error) => {
    throw stop.signal.aborted ? new Cancelled() : error;
  }).finally(() => {
    underWay.delete(key);
    clearInterval(timer);
    if (row.contains(document.activeElement)) $("section:not([hidden]) h1").focus({ preventScroll: true });
    row.remove();
  });
  return Object.assign(answer, { cancel });
}

// Shows what went wrong, unless the work was only cancelled.
export function report(error) {
  if (error instanceof Cancelled) return;
  $("#alert p").textContent = error.message;
  $("#alert").hidden = false;
  $("#alert").scrollIntoView({ block: "end" });
}
