// Choosing files. What is being tried is kept apart from what is open, so a bad file loses nothing.
import { Cancelled, forget, report, send, work } from "./api.js";
import { $, say } from "./dom.js";
import { showForm } from "./questions.js";

const plain = () => ({ columns: {}, defaults: {} });
let draft = { file: null, history: null, options: plain() };
let start, app, opening;
export const uploads = new Set();

export async function setUpFiles(given) {
  app = given;
  for (const role of ["file", "history"]) {
    const [box, input] = [$(`#drop-${role}`), $(`#drop-${role} input`)];
    $(".choose", box).onclick = () => input.click();
    input.onchange = () => take({ [role]: input.files[0] }).finally(() => { input.value = ""; });
    box.ondragenter = box.ondragover = () => box.classList.add("over");
    box.ondragleave = box.ondrop = () => box.classList.remove("over");
  }
  addEventListener("dragover", (event) => event.preventDefault());
  addEventListener("drop", dropped);
  $("#drop-history .remove").onclick = () => open({ ...draft, history: null, options: withoutSales(draft.options) });
  $("#reading").onsubmit = (event) => { event.preventDefault(); open(draft); };
  start = await send("/api/start");
  $("#example").onclick = () => open(structuredClone(start.example));
  if (start.given) open(structuredClone(start.given));
}

function withoutSales({ columns: { date, quantity, history_sku, history_site, ...columns }, ...options }) {
  return { ...options, columns, period: null, date_order: null };
}

function dropped(event) {
  event.preventDefault();
  const [first, second] = event.dataTransfer.files;
  const isSales = (file) => /sale|histor|order|invoice/i.test(file.name);
  if (!second) take({ [event.target.closest?.("#drop-history") ? "history" : "file"]: first });
  else take(isSales(first) && !isSales(second) ? { file: second, history: first } : { file: first, history: second });
}

async function take(files) {
  let next = { ...draft };
  // A new list starts afresh, but keeps a history that was given for it in advance or by hand.
  if (files.file && draft.file) next = { history: uploads.has(draft.history?.key) ? draft.history : null, options: plain() };
  if (/\.(toml|json)$/i.test(files.file?.name)) next.history = null;
  if (files.history && draft.history) next.options = withoutSales(next.options);
  try {
    for (const [role, file] of Object.entries(files)) {
      if (!file) return;
      if (file.size > start.most_bytes) {
        throw new Error(`${file.name} passes the page’s limit of ${start.most_bytes / 2 ** 20} MiB. Name it after basestock serve instead.`);
      }
      const { key } = await work("Copying the file", `files?${new URLSearchParams({ name: file.name })}`, file);
      uploads.add(key);
      next[role] = { key, name: file.name };
    }
  } catch (error) {
    return report(error);
  }
  await open(next);
}

async function open(next) {
  opening?.cancel();
  $("#alert").hidden = true;
  let answer = null;
  try {
    if (next.file) {
      opening = work("Reading and solving", "open", { file: next.file.key, history: next.history?.key, options: next.options });
      answer = await opening;
    }
    const isOpen = answer?.run && await app.adopt(structuredClone(next), answer);
    const hasQuestions = show(next, answer);
    if (isOpen) return;
    forget(answer?.run);
    app.show("files");
    if (hasQuestions) $("#questions h2").focus();
  } catch (error) {
    if (!(error instanceof Cancelled)) report(error);
  }
}

// Shows these files in the form, and lets the server drop the uploads that are no longer used.
export function show(next, answer) {
  draft = structuredClone(next);
  const used = [draft, app.reading()].flatMap((x) => [x?.file?.key, x?.history?.key]);
  for (const key of uploads) if (!used.includes(key) && uploads.delete(key)) forget(key);
  for (const role of ["file", "history"]) {
    const box = $(`#drop-${role}`);
    box.classList.toggle("filled", !!draft[role]);
    $(".chosen", box).textContent = draft[role]?.name ?? "";
    $(".choose", box).textContent = draft[role] ? "Choose another" : role === "file" ? "Choose an item list" : "Choose a history";
    $(".choose", box).classList.toggle("primary", role === "file" && !draft.file);
  }
  $("#drop-history .remove").hidden = !draft.history;
  const hasQuestions = showForm(answer, draft.options);
  // The questions say all that a list of missing columns does, and "Why we ask" has that list.
  say($("#fault"), hasQuestions && answer.error?.includes("The header lacks") ? null : answer?.error);
  return hasQuestions;
}
