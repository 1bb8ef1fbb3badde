const HEIGHT_PX = 150;
/** Makes uPlot.join widen a null over the other lines' times, or the gap would be one step long. */
const EXPAND_GAPS = 2;
const TICK_STEPS_S = [1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720].map((minutes) => minutes * 60);
const compact = new Intl.NumberFormat("en", { notation: "compact" });
const clockText = (seconds) => new Date(seconds * 1000).toISOString().slice(11, 16);

/** What each plot shows now, so that a refresh redraws only what changed. */
const drawn = new Map();

/** A canvas knows no CSS, so each colour is read from an element that has it. */
function colourOf(figure, selector, property) {
  return getComputedStyle(figure.querySelector(selector) ?? figure)[property];
}

/** A reading between two silences has no line to be seen by. */
function lonePoints(chart, series) {
  const readings = [...chart.data[series].entries()].filter(([, value]) => value !== undefined);
  const isLone = ([, value], n) =>
    value !== null && readings[n - 1]?.[1] == null && readings[n + 1]?.[1] == null;
  return readings.filter(isLone).map(([index]) => index);
}

function readOut(chart, figure, tip, unit) {
  const { idx, left } = chart.cursor;
  tip.hidden = idx == null;
  if (tip.hidden) return;
  const lines = chart.data.slice(1).flatMap((values, n) => {
    const name = figure.querySelector(`.line-${n} bdi`)?.textContent.slice(0, 24);
    return values[idx] == null ? [] : `${name}: ${Math.round(values[idx]).toLocaleString("en")}${unit}`;
  });
  tip.textContent = [`${clockText(chart.data[0][idx])} UTC`, ...lines].join("\n");
  tip.classList.toggle("left", left > chart.over.clientWidth / 2);
}

function draw(figure, plot) {
  const { unit, range, lines } = JSON.parse(figure.dataset.chart);
  const tip = Object.assign(document.createElement("div"), { className: "tip", hidden: true });
  const axis = {
    stroke: colourOf(figure, ".muted", "color"),
    font: `11px ${getComputedStyle(figure).fontFamily}`,
    grid: { stroke: getComputedStyle(figure).borderTopColor, width: 1 },
    ticks: { show: false },
  };
  const series = lines.map((_, n) => {
    const stroke = colourOf(figure, `.line-${n}`, "borderLeftColor");
    return { stroke, width: 1.5, points: { show: false, filter: lonePoints, fill: stroke } };
  });
  const options = {
    width: plot.clientWidth,
    height: HEIGHT_PX,
    padding: [8, 14, 0, 0],
    legend: { show: false },
    cursor: { y: false, drag: { x: false } },
    tzDate: (seconds) => uPlot.tzDate(new Date(seconds * 1000), "Etc/UTC"),
    scales: {
      x: { range },
      y: { range: (_, _min, max) => [0, Math.max(unit ? 100 : 4, unit ? max : max * 1.05)] },
    },
    axes: [
      {
        ...axis,
        size: 24,
        space: 64,
        incrs: TICK_STEPS_S,
        grid: { show: false },
        values: (_, ticks) => ticks.map(clockText),
      },
      {
        ...axis,
        size: 42,
        space: 26,
        values: (_, ticks) => ticks.map((tick) => compact.format(tick) + unit),
      },
    ],
    series: [{}, ...series],
    hooks: { setCursor: [(chart) => readOut(chart, figure, tip, unit)] },
  };
  const data = uPlot.join(
    lines,
    lines.map(() => [0, EXPAND_GAPS]),
  );
  const chart = new uPlot(options, data, plot);
  chart.over.append(tip);
  return chart;
}

const dark = matchMedia("(prefers-color-scheme: dark)");

function drawAll() {
  const stateOf = (plot) =>
    plot.isConnected && [plot.parentNode.dataset.chart, plot.clientWidth, dark.matches].join();
  for (const [plot, { chart, state }] of drawn) {
    if (state === stateOf(plot)) continue;
    chart.destroy();
    drawn.delete(plot);
  }
  for (const plot of document.querySelectorAll("[data-chart] .plot")) {
    if (!drawn.has(plot)) drawn.set(plot, { chart: draw(plot.parentNode, plot), state: stateOf(plot) });
  }
}

drawAll();
document.addEventListener("refreshed", drawAll);
dark.addEventListener("change", drawAll);
addEventListener("resize", drawAll);
