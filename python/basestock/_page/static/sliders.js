// The sliders for one stage of an item.
import { amount, el, stepFor, tidy } from "./dom.js";

export const LABELS = {
  fill_rate: "Fill-rate target",
  cycle_service: "Cycle-service target",
  lead_time: "Lead time",
  review_period: "Review period",
  order_multiple: "Batch",
};
export const isTarget = (column) => column === "fill_rate" || column === "cycle_service";
const STEPS = 50;

// Says what each slider is for, where it starts and how far it goes.
function scales(stage, unit, achieved) {
  const time = { about: unit ? `in ${unit}s` : "in the file’s unit", least: 0 };
  const found = [];
  if (stage.price) {
    const [measure, value] = stage.price;
    const isPriced = !isTarget(measure);
    found.push({
      column: isPriced ? "fill_rate" : measure, own: isPriced ? Math.floor(1000 * achieved) / 10 : tidy(100 * value), scale: 100, isPriced,
      about: isPriced ? "%, in place of the cost of lateness" : "in percent", least: 0.01, most: 99.9999, min: 50, max: 99.9, step: 0.1,
    });
  }
  const longest = 3 * (stage.lead_time || 1);
  found.push({ column: "lead_time", own: stage.lead_time, max: longest, ...time });
  if (stage.review_period == null) return found;
  found.push({ column: "review_period", own: stage.review_period, max: Math.max(3 * stage.review_period, longest / 1.5), ...time, about: `${time.about}; 0 is continuous` });
  const [size, cycle] = [stage.order_multiple ?? 0, stage.flow * (stage.lead_time + stage.review_period)];
  const max = Math.max(3 * size, 2 * stage.min_order, 2 * cycle, 10);
  const about = stage.min_order ? `pack size; minimum order ${amount(stage.min_order)}` : "pack size; 0 is none";
  return [...found, { column: "order_multiple", own: size, least: 0, max, step: Math.max(1, stepFor(max, STEPS)), about }];
}

// `current(column)` is a changed value, if any. `change(column, value)` gets null for the file's own.
export function sliders(stage, unit, achieved, current, change) {
  return scales(stage, unit, achieved).map(({ column, own, about, least, most, min = 0, max, step = stepFor(max, STEPS), scale = 1, isPriced }) => {
    const shown = tidy(current(column) == null ? own : current(column) * scale);
    const label = LABELS[column];
    const box = el("input", { type: "number", id: `box-${column}`, min: least, max: most, step: "any", required: true, value: Number(shown.toPrecision(6)) });
    const range = el("input", { type: "range", "aria-label": label, min: Math.min(min, Math.floor(shown)), max: tidy(Math.ceil(Math.max(max, shown) / step - 1e-9) * step), step, value: shown });
    if (most) range.max = max;
    const row = el("div", { class: "slider" }, el("label", { for: box.id }, label, el("small", {}, about)), box, range);
    const set = (value) => {
      const isOwn = value === tidy(own) && !isPriced;
      row.classList.toggle("changed", !isOwn);
      change(column, isOwn ? null : tidy(value / scale));
    };
    row.classList.toggle("changed", current(column) != null);
    let entered = box.value;
    range.oninput = () => { // the step nearest to the file's own value stands for that
      const value = Math.abs(range.valueAsNumber - own) < step / 2 ? tidy(own) : range.valueAsNumber;
      box.value = entered = `${Number(value.toPrecision(6))}`;
      set(value);
    };
    box.onchange = () => {
      if (box.value === entered || !box.reportValidity()) return;
      range.value = entered = box.value;
      set(box.valueAsNumber);
    };
    box.onblur = () => { if (!box.validity.valid) box.value = entered; };
    box.onkeydown = (event) => {
      if (event.key !== "Escape" || box.value === entered) return;
      box.value = entered;
      event.stopPropagation();
    };
    return row;
  });
}
