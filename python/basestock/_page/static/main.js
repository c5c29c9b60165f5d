// What this tab has open, and which view shows it.
import { forget, report, underWay } from "./api.js";
import { fetchCatalogue, loadCatalogue, setUpCatalogue, showCatalogue } from "./catalogue.js";
import { $, counted } from "./dom.js";
import { showDownload } from "./download.js";
import { setUpFiles, show as showFiles, uploads } from "./files.js";
import { closeItem, openItem } from "./item.js";

// A solved file, with this tab's changes to it.
class State {
  constructor(reading, answer, changes) {
    Object.assign(this, { reading, answer, changes, summed: JSON.stringify(changes) });
  }

  setChanges(item, changes) {
    this.changes = [...this.changes.filter((change) => change.item !== item), ...changes];
    showChanges();
  }
}

let state = null;

function showChanges() {
  $("#to-download").textContent = state.changes.length ? `Download with ${counted(state.changes.length, "change")}` : "Download";
}

function show(view) {
  if (view !== "item") closeItem();
  for (const name of ["files", "catalogue", "item"]) $(`#${name}`).hidden = name !== view;
  $("#actions").hidden = !state;
  $("#to-files").hidden = $("#to-download").hidden = view === "files";
  $("#to-results").hidden = view !== "files";
  $(`#${view} h1`).focus({ preventScroll: true });
  scrollTo(0, 0);
}

function showItem(index) {
  $("#back").hidden = !state.answer.names;
  return openItem(state, index, () => {
    if (state.answer.names && !history.state?.isItem) history.pushState({ isItem: true }, "");
    show("item");
  }).catch(report);
}

async function showResults() {
  if (!state.answer.names) return showItem(0);
  const [shown, wasItem] = [state, !$("#item").hidden];
  let [summed, figures] = [shown.summed, null];
  document.activeElement.blur(); // which enters a value that was being typed
  while (summed !== JSON.stringify(shown.changes)) { // as a slider may move in the meantime
    summed = JSON.stringify(shown.changes);
    figures = await fetchCatalogue(shown.answer.run, shown.changes);
  }
  if (shown !== state) return;
  show("catalogue");
  if (figures) showCatalogue(Object.assign(shown, { summed }), figures);
  if (wasItem) $("#grid-body").focus({ preventScroll: true });
}

// What the items, stages, times and targets of changes depend on.
function meaning({ file, options }, { unit }) {
  const keys = ["sku", "site", "stage", "supplied_by", "fill_rate", "cycle_service", "backorder"];
  return JSON.stringify([file.key, unit, options.sheet || "", keys.map((key) => [options.columns[key], key in options.defaults])]);
}

// Makes a newly solved file the open one, unless none of its items is solved.
async function adopt(reading, answer) {
  const isSame = state && meaning(state.reading, state.answer) === meaning(reading, answer);
  const placed = (change) => ({ ...change, item: answer.names?.indexOf(state.answer.names[change.item]) ?? 0 });
  const changes = isSame ? state.changes.map(placed).filter((change) => change.item >= 0) : [];
  const figures = answer.names && await fetchCatalogue(answer.run, changes);
  if (figures?.columns.stock.every((x) => x == null)) {
    answer.error = `No item can be solved. ${figures.columns.error.find(Boolean) ?? ""}`;
    return false;
  }
  const lost = (state?.changes.length ?? 0) - changes.length;
  if (lost && !confirm(`Open this file, and drop your ${counted(lost, "change")}?`)) return false;
  forget(state?.answer.run);
  state = new State(reading, answer, changes);
  $("#open-files").textContent = [reading.file.name, reading.history?.name].filter(Boolean).join(" and ");
  showChanges();
  if (!figures) return showItem(0).then(() => true);
  show("catalogue");
  loadCatalogue(state);
  showCatalogue(state, figures);
  return true;
}

const app = { show, adopt, openItem: showItem, reading: () => state?.reading };
setUpCatalogue(app);
setUpFiles(app).catch(report);
$("#to-files").onclick = () => show("files");
$("#to-results").onclick = () => {
  showFiles(state.reading, state.answer);
  showResults().catch(report);
};
$("#to-download").onclick = () => showDownload(state).catch(report);
$("#back").onclick = () => (history.state?.isItem ? history.back() : showResults().catch(report));
$("#alert button").onclick = () => { $("#alert").hidden = true; };
addEventListener("popstate", () => state && showResults().catch(report));
addEventListener("keydown", (event) => {
  if (event.key === "Escape" && !$("#download").open && $("#back").checkVisibility()) $("#back").click();
});
addEventListener("beforeunload", (event) => state?.changes.length && event.preventDefault());
addEventListener("pagehide", (event) => event.persisted || forget(state?.answer.run, ...uploads, ...underWay));
