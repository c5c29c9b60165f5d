// Every chart, drawn by Plotly.
import { amount, counted, percent, stepFor, stock, tidy } from "./dom.js";

const [ACCENT, GREY, INK, WARM] = ["#1f5fae", "#8793a1", "#1b2632", "#c2620f"];
const MOST_LABELS = 60;

// Plotly reads tags and entities in any text.
const escaped = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const short = (name) => escaped(name.length > 22 ? `${name.slice(0, 15)}…${name.slice(-6)}` : name);

function axis(title, more) {
  const look = { gridcolor: "#edf0f3", zeroline: false, fixedrange: true, automargin: true };
  return { title: { text: title, standoff: 8 }, ...look, ...more };
}

function draw(node, traces, layout) {
  const look = {
    font: { family: getComputedStyle(node).fontFamily, size: 12, color: "#586574" },
    margin: { l: 10, r: 10, t: 10, b: 10 },
    width: node.clientWidth,
    height: node.clientHeight,
    showlegend: false,
    hovermode: "closest",
    hoverlabel: { bgcolor: "#fff", bordercolor: "#c3cad3", font: { color: INK } },
    dragmode: false,
  };
  Plotly.react(node, traces, { ...look, ...layout }, { displayModeBar: false });
  sizes.observe(node);
}

const sizes = new ResizeObserver((entries) => {
  for (const { target } of entries) {
    const [width, height] = [target.clientWidth, target.clientHeight];
    if (width && target.layout && width !== target.layout.width) Plotly.relayout(target, { width, height });
  }
});

export function drawCurve(node, points, { advised, today }) {
  const about = (x) => `${percent(x.fill_rate)} with ${stock(x.stock)} units`;
  const dot = (name, x, color, textposition) => ({
    x: [x.fill_rate], y: [x.stock], mode: "markers+text", text: [name], textposition, cliponaxis: false,
    textfont: { color, size: 13 }, marker: { color, size: 12, line: { color: "#fff", width: 2 } },
    hoverinfo: "text", hovertext: [`${name}: ${about(x)}`],
  });
  const line = {
    x: points.map((x) => x.fill_rate), y: points.map((x) => x.stock), mode: "lines+markers",
    line: { color: "#9db9dc", width: 2 }, marker: { size: 5 }, hoverinfo: "text",
    hovertext: points.map((x) => `Every target at ${percent(x.target)}<br>${about(x)}`),
  };
  const dots = [dot("Advised", advised, ACCENT, "top left")];
  if (today) dots.push(dot("Today", today, WARM, today.stock > advised.stock ? "middle left" : "bottom center"));
  node.setAttribute("aria-label", `Stock against service. ${points.map(about).join(". ")}`);
  draw(node, [line, ...dots], {
    xaxis: axis("Fill rate", { tickformat: ".1~%" }),
    yaxis: axis("Units in stock", { rangemode: "tozero", tickformat: ",~r" }),
  });
}

// A line of stages also shows its supplier, its customers and its lead times.
export function drawFlow(node, { stages, links, isLine, unit }, stocks, chosen, choose) {
  const tallest = Math.max(...Object.values(Object.groupBy(stages, (s) => s.x)).map((tier) => tier.length));
  const last = Math.max(...stages.map((s) => s.x));
  const isTall = tallest > 7; // then each label is one line, beside its marker
  const isLabelled = tallest <= MOST_LABELS && last < (isTall ? 4 : 8);
  node.style.height = `${isLine ? 110 : !isLabelled ? 560 : isTall ? 22 * tallest + 30 : Math.max(180, 70 * tallest)}px`;
  const ends = links.map(([from, to]) => [stages[from], stages[to]]);
  const outside = isLine ? [{ x: -1, y: 0.5, name: "Supplier" }, { x: last + 1, y: 0.5, name: "Customers" }] : [];
  if (isLine) ends.push([outside[0], stages[0]], [stages.at(-1), outside[1]]);
  const path = (key) => ends.flatMap(([from, to]) => [from[key], to[key], null]);
  const most = Math.max(...stocks.map((x) => x ?? 0)) || 1;
  const time = (s) => (unit ? counted(s.lead_time, unit) : `lead time ${amount(s.lead_time)}`);
  const lanes = isLine && isLabelled ? stages : [];
  const at = (points) => ({ x: points.map((s) => s.x), y: points.map((s) => s.y), cliponaxis: false });
  draw(node, [
    { x: path("x"), y: path("y"), mode: "lines", line: { color: "#c3cad3", width: isLabelled ? 1.5 : 0.5 }, hoverinfo: "skip" },
    {
      ...at(outside), mode: "markers+text", text: outside.map((s) => s.name), textposition: "bottom center",
      marker: { color: "#fff", size: 12, line: { color: GREY, width: 1.5 } }, hoverinfo: "skip",
    },
    { ...at(lanes.map((s) => ({ x: s.x - 0.5, y: s.y }))), mode: "text", text: lanes.map((s) => `${time(s)} →`), textposition: "top center", hoverinfo: "skip" },
    {
      ...at(stages), mode: isLabelled ? "markers+text" : "markers", textposition: isTall ? stages.map((s) => (s.x ? "middle right" : "middle left")) : "bottom center",
      text: stages.map((s, i) => `${short(s.name)}${isTall ? ": " : "<br>"}${stock(stocks[i])} units`), textfont: { color: INK },
      marker: {
        size: stocks.map((x) => (isLabelled && !isTall ? 1 : 0.6) * (12 + 14 * Math.sqrt((x ?? 0) / most))), opacity: 1,
        symbol: stages.map((s) => (s.sells ? "square" : "circle")),
        color: stages.map((_, i) => (i === chosen ? ACCENT : "#9db9dc")),
      },
      hoverinfo: "text", hovertext: stages.map((s, i) => `${escaped(s.name)}<br>${stock(stocks[i])} in stock, ${time(s)}`),
    },
  ], {
    margin: { l: 10, r: 10, t: 0, b: isLine ? 20 : 24 },
    xaxis: axis("", { visible: false, range: isLine ? [-1.3, last + 1.3] : isTall ? [-0.55 * last, 1.55 * last] : [-0.4, last + 0.4] }),
    yaxis: axis("", { visible: false, range: [1, 0] }),
  });
  node.removeAllListeners("plotly_click");
  node.on("plotly_click", ({ points }) => choose(points[0].pointNumber));
}

export function drawSales(node, { sales, period, holdout }) {
  const ago = sales.map((_, i) => sales.length - i);
  draw(node, [{
    type: "bar", x: ago, y: sales, marker: { color: ago.map((n) => (n <= holdout ? ACCENT : "#b9c4d0")) },
    hoverinfo: "text", hovertext: sales.map((x, i) => `${amount(x)} sold, ${counted(ago[i], period)} before the end`),
  }], {
    bargap: sales.length > 150 ? 0 : 0.15,
    xaxis: axis(`${period[0].toUpperCase()}${period.slice(1)}s before the end of the history`, { autorange: "reversed", showgrid: false }),
    yaxis: axis("Units sold"),
  });
}

export function drawLevels(node, { level, effective, dots, low, high, margin, has_all, has_none }) {
  const trace = (points, name, look) => points && { x: points[0], y: points[1], name, hoverinfo: "skip", mode: "lines", ...look };
  const step = stepFor(high - low || 1, 3);
  const ticks = [...(has_none ? [[low - margin, "none"]] : []), ...(has_all ? [[high + margin, "all"]] : [])];
  for (let n = Math.ceil(low / step); n * step <= high; n++) ticks.push([n * step, amount(tidy(n * step))]);
  draw(node, [
    trace(effective, "Effective level, as upstream allows", { line: { color: WARM, width: 2, dash: "dot" } }),
    trace(level, "Level", { line: { color: ACCENT, width: 2.5 }, legendrank: 1 }),
    trace(dots, "Level at a point", { mode: "markers", marker: { color: ACCENT, size: 8 } }),
  ].filter(Boolean), {
    showlegend: true,
    legend: { orientation: "h", y: 1.02, yanchor: "bottom", itemclick: false, itemdoubleclick: false },
    xaxis: axis("Time to the customer"),
    yaxis: axis("Level", {
      range: [low - (has_none ? 1.3 : 0.3) * margin, high + (has_all ? 1.3 : 0.5) * margin],
      tickvals: ticks.map(([y]) => y),
      ticktext: ticks.map(([, text]) => text),
    }),
  });
}
