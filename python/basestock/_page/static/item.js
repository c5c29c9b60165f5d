// The view of one item, which follows its sliders.
import { Cancelled, report, work } from "./api.js";
import { drawFlow, drawLevels, drawSales } from "./charts.js";
import { $, amount, batch, counted, el, money, per, percent, say, stock, table, tile } from "./dom.js";
import { sliders } from "./sliders.js";

const SLOW = 250; // milliseconds, past which a solve that is out of date is cancelled
const AT_REST = 200; // milliseconds without a change, before the back-test follows

let view;

export async function openItem(state, index, reveal) {
  closeItem();
  const ask = { run: state.answer.run, item: index };
  const [inputs, own] = await Promise.all(["inputs", "item"].map((path) => work("Opening the item", path, ask)));
  closeItem();
  reveal();
  view = new ItemView(state, ask, inputs, own);
}

export function closeItem() {
  view?.close();
  view = null;
}

const totalStock = ({ stages }) => (stages.some((x) => x.expected_stock == null) ? null : stages.reduce((sum, x) => sum + x.expected_stock, 0));

class ItemView {
  // `own` is the answer with no changes.
  constructor(state, ask, inputs, own) {
    Object.assign(this, { state, ask, inputs, own, shown: own, solved: [], unit: state.answer.unit });
    const { stages } = inputs;
    this.chosen = Math.max(0, stages.findIndex((stage) => stage.sells));
    $("#item h1").textContent = state.answer.names?.[ask.item] ?? state.reading.file.name;
    $("#what-if").hidden = !stages.length;
    $("#what-if").onsubmit = (event) => event.preventDefault();
    $("#stage-choice").hidden = stages.length < 2;
    $("#stage-choice select").replaceChildren(...stages.map((stage) => el("option", {}, stage.name)));
    $("#stage-choice select").onchange = (event) => this.choose(event.target.selectedIndex);
    $("#reset").onclick = () => { this.setChanges([]); this.showSliders(); $("#sliders input").focus(); };
    $("#past-card").hidden = true;
    this.showSliders();
    this.show(own);
    this.setChanges(this.changes);
  }

  get changes() {
    return this.state.changes.filter((change) => change.item === this.ask.item);
  }

  close() {
    this.isClosed = true;
    this.dropPast();
    this.solving?.cancel();
  }

  choose(index) {
    this.chosen = index;
    this.showSliders();
    this.showFlow();
  }

  showSliders() {
    const stage = this.inputs.stages[this.chosen];
    if (!stage) return;
    const name = this.inputs.stages.length > 1 ? stage.name : "";
    const isIt = (change, column) => change.column === column && change.stage === name;
    const place = this.own.stages.findIndex((row) => row.stage === stage.name);
    const achieved = (this.own.services?.[place] ?? this.own.figures).fill_rate ?? 0.95;
    $("#stage-choice select").selectedIndex = this.chosen;
    $("#sliders").replaceChildren(...sliders(stage, this.unit, Math.min(achieved, 0.999),
      (column) => this.changes.find((change) => isIt(change, column))?.value,
      (column, value) => this.setChanges([
        ...this.changes.filter((change) => !isIt(change, column)),
        ...(value == null ? [] : [{ item: this.ask.item, stage: name, column, value }]),
      ])));
  }

  setChanges(changes) {
    this.state.setChanges(this.ask.item, changes);
    $("#reset").disabled = !changes.length;
    this.dropPast();
    this.isDue = true;
    if (!this.solving) this.solve();
    else if (performance.now() - this.began > SLOW) this.solving.cancel();
  }

  // One solve at a time, and always of the latest values.
  async solve() {
    $("#answer").classList.add("stale");
    let isSound = true;
    while (this.isDue && !this.isClosed) {
      const changes = this.changes;
      Object.assign(this, { isDue: false, began: performance.now() });
      try {
        const found = changes.length ? await (this.solving = work("Solving", "item", { ...this.ask, changes })) : this.own;
        if (this.isClosed) return;
        isSound = this.show(found);
        this.solved = changes;
      } catch (error) {
        if (this.isClosed) return;
        if (!(error instanceof Cancelled)) {
          isSound = false;
          say($("#item-error"), error.message);
        } else if (!this.isDue) { // by the user, so the sliders go back to what is shown
          this.setChanges(this.solved);
          this.showSliders();
        }
      }
    }
    this.solving = null;
    $("#answer").classList.toggle("stale", !isSound);
    if (isSound) this.resting = setTimeout(() => this.showPast(), this.changes.length && AT_REST);
  }

  // Returns whether there are figures.
  show(found) {
    const { figures, stages, services, levels } = found;
    const [held, hasFailed] = [totalStock(found), !!figures.error && totalStock(found) == null];
    say($("#item-error"), figures.error);
    $("#answer").hidden = hasFailed && totalStock(this.shown) == null;
    if (hasFailed) return false;
    this.shown = found;
    say($("#item-note"), figures.note);
    const detail = (before, today, write) =>
      [found !== this.own && before != null && `was ${write(before)}`, today != null && `${write(today)} today`].filter(Boolean).join(" · ");
    const own = this.own.figures;
    $("#figures").replaceChildren(...[
      held != null && tile("Units in stock", stock(held), detail(totalStock(this.own), figures.current_stock, stock)),
      tile("Fill rate", percent(figures.fill_rate), detail(own.fill_rate, figures.current_fill_rate, percent)),
      figures.cycle_service != null && stages[0].stage != null && tile("Cycle service", percent(figures.cycle_service), detail(own.cycle_service, null, percent)),
      figures.cost != null && tile(`Cost ${per(this.unit)}`, money(figures.cost), detail(own.cost, figures.current_cost, money)),
    ].filter(Boolean));

    $("#stages-card").hidden = stages[0].stage == null;
    const header = ["Stage", "Reorder point", "Order quantity", "Order up to", "Safety stock", "Average stock", ...(services ? ["Fill rate"] : [])];
    $("#stages").replaceChildren(...table(header, stages.map((x, i) => [
      x.stage, amount(x.reorder_point), batch(x.order_quantity), amount(x.local_level), stock(x.safety_stock), stock(x.expected_stock),
      ...(services ? [percent(services[i].fill_rate)] : []),
    ])));
    this.showFlow();
    $("#levels-card").hidden = !levels;
    if (levels) drawLevels($("#levels"), levels);
    return true;
  }

  showFlow() {
    if ($("#stages-card").hidden || $("#answer").hidden) return;
    const stocks = new Map(this.shown.stages.map((row) => [row.stage, row.expected_stock]));
    const lead = (stage) => this.changes.find((x) => x.column === "lead_time" && [stage.name, ""].includes(x.stage))?.value;
    const stages = this.inputs.stages.map((stage) => ({ ...stage, lead_time: lead(stage) ?? stage.lead_time }));
    const flow = { stages, links: this.inputs.links, isLine: !this.shown.services, unit: this.unit };
    drawFlow($("#diagram"), flow, stages.map((stage) => stocks.get(stage.name)), this.chosen, (index) => this.choose(index));
  }

  dropPast() {
    clearTimeout(this.resting);
    this.testing?.cancel();
    $("#trial").classList.add("stale");
  }

  async showPast() {
    try {
      const past = await (this.testing = work("Back-testing", "past", { ...this.ask, changes: this.changes }));
      $("#past-card").hidden = !past;
      if (!past) return;
      const { trial, holdout, period } = past;
      const kinds = [["Promised", "promised"], ["Delivered", "delivered"], ["Today’s levels", "current"]];
      const rows = kinds.filter(([, key]) => trial?.[`${key}_stock`] != null)
        .map(([name, key]) => [name, percent(trial[`${key}_fill_rate`]), stock(trial[`${key}_stock`])]);
      $("#past-about").textContent = rows.length
        ? `Levels set without the last ${counted(holdout, period)} (in blue), and then run on those sales.`
        : trial?.error ?? "There are too few sales for a back-test.";
      $("#trial").replaceChildren(...(rows.length ? table(["", "Fill rate", "Stock"], rows) : []));
      $("#trial").classList.remove("stale");
      drawSales($("#sales"), past);
    } catch (error) {
      report(error);
    }
  }
}
