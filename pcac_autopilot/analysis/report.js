// Draws the charts that plots/screen.py has packed. Zoom and cursor are linked on every time axis.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const PIXELS = 100; // an inch of a panel's height
const POINT = 1.25; // pixels
const GRID = { stroke: "#e6e9ed", width: 1 };
const COMPASS_STEPS = [0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30, 45, 90, 180];
const timed = [];
const maps = [];
let arrays;

async function unpack(text) {
  const packed = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const count = planes.length / 4;
  const bytes = planes.map((_, at) => planes[(at % 4) * count + (at >> 2)]);
  return Array.from(new Float32Array(bytes.buffer), (value) => (value === value ? value : null));
}

function times(curve) {
  let sum = 0;
  return arrays[curve.ms].map((interval) => Math.round((sum += interval) * 1e3) / 1e6);
}

function shown(value, digits = 5) {
  return value == null ? "–" : String(Number(value.toPrecision(digits))).replace("-", "−");
}

// A long flight's curves keep different samples, so each answers with its nearest.
function nearest(values, index) {
  for (let away = 0; away < values.length; away++) {
    if (values[index - away] !== undefined) return index - away;
    if (values[index + away] !== undefined) return index + away;
  }
  return index;
}

function stroke(plot, pen) {
  const scale = POINT * devicePixelRatio;
  plot.ctx.strokeStyle = plot.ctx.fillStyle = pen.color;
  plot.ctx.lineWidth = (pen.width || 1.2) * scale;
  plot.ctx.setLineDash(pen.width ? pen.dashes.map((length) => length * scale) : []);
  plot.ctx.beginPath();
}

function clipped(plot, above, draw) {
  const { left, top, width, height } = plot.bbox;
  plot.ctx.save();
  plot.ctx.beginPath();
  plot.ctx.rect(left, top - above, width, height + above);
  plot.ctx.clip();
  draw(plot.ctx, top, height);
  plot.ctx.restore();
}

function drawMarks(plot, marks) {
  const strip = 6 * devicePixelRatio;
  clipped(plot, strip, (pen, top, height) => {
    for (const mark of marks) {
      stroke(plot, mark);
      pen.globalAlpha = mark.width || mark.strip ? 1 : 0.16;
      for (const span of mark.spans) {
        const [from, to] = span.map((time) => plot.valToPos(time, "x", true));
        if (mark.width) {
          pen.moveTo(from, top);
          pen.lineTo(from, top + height);
        } else {
          pen.rect(from, top - strip * mark.strip, Math.max(to - from, 2), mark.strip ? strip : height);
        }
      }
      mark.width ? pen.stroke() : pen.fill();
    }
  });
}

function element(parent, tag, kind, text = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { className: kind, textContent: text }));
}

function addKey(parent, pens) {
  const key = element(parent, "div", "key");
  for (const pen of new Map(pens.map((one) => [one.label + one.color, one])).values()) {
    if (!pen.label) continue;
    const entry = element(key, "span", "");
    const sign = { o: "○", s: "□", x: "×" }[pen.marker] || (!pen.width ? "■" : pen.dashes.length ? "┅" : "━");
    element(entry, "b", "", sign).style.color = pen.color;
    entry.append(pen.label);
  }
}

function yRange(panel) {
  if (panel.log_y) return (_, low, high) => (low > 0 ? uPlot.rangeLog(low, high * 1.01, 10, true) : [0.1, 10]);
  return (_, low, high) => {
    if (low == null) return [0, 1];
    const spare = 0.08 * (high - low) || 0.01 * Math.max(Math.abs(high), 1);
    return panel.linear_within ? [Math.min(1.5 * low, -spare / 100), Math.max(1.5 * high, spare / 100)] : [low - spare, high + spare];
  };
}

// Whole decades, and few enough to read.
function decades(plot, panel) {
  const { min, max } = plot.scales.y;
  const largest = Math.floor(Math.log10(Math.max(-min, max)));
  const least = Math.ceil(Math.log10(3 * panel.linear_within || min));
  const stride = Math.ceil((largest - least + 1) / (panel.log_y ? 4 : 2));
  const sizes = [];
  for (let power = largest; power >= Math.min(least, largest); power -= Math.max(stride, 1)) sizes.push(10 ** power);
  const ticks = panel.log_y ? sizes : [0, ...sizes, ...sizes.map((size) => -size)];
  return ticks.filter((tick) => tick >= min && tick <= max).sort((a, b) => a - b);
}

function frame(panel, holder, labelled) {
  const compass = (value) => (panel.compass && value != null ? ((+value.toFixed(4) % 360) + 360) % 360 : value);
  const look = { grid: GRID, ticks: { show: false }, font: "12px system-ui", labelFont: "12px system-ui" };
  const labels = (convert) => (_, ticks) => ticks.map((tick) => (tick == null ? "" : shown(convert(tick), 7)));
  const axes = [
    { ...look, size: 26, label: labelled ? panel.x_label : undefined, labelSize: 18, values: labels(Number) },
    { ...look, size: 62, label: panel.y_label, labelSize: 18, space: 24, values: labels(compass) },
  ];
  if (panel.log_x) {
    const ticks = [-3, -2, -1, 0, 1, 2, 3].flatMap((power) => [1, 2, 5].map((digit) => digit * 10 ** power));
    const splits = (_, __, low, high) => ticks.filter((tick) => tick >= low && tick <= high);
    Object.assign(axes[0], { splits, filter: (_, shown) => shown });
  }
  if (panel.compass) axes[1].incrs = COMPASS_STEPS;
  if (panel.log_y || panel.linear_within) {
    Object.assign(axes[1], { splits: (plot) => decades(plot, panel), filter: (_, ticks) => ticks });
  }
  const height = Math.round(panel.height * PIXELS) + 36 + 18 * labelled;
  return { width: holder.clientWidth, height, axes, padding: [10, 14, 0, 0], compass };
}

function drawLines(panel, holder, marks, labelled) {
  const linked = panel.x_label === data.timeLabel;
  const { compass, ...options } = frame(panel, holder, labelled);
  const tables = panel.curves.map((curve) => [linked ? times(curve) : arrays[curve.x], arrays[curve.y]]);
  const series = panel.curves.map((curve) => ({
    label: curve.label || " ",
    class: curve.label ? "named" : "unnamed",
    stroke: curve.color,
    width: curve.width * POINT,
    dash: curve.dashes.map((length) => length * POINT * devicePixelRatio),
    auto: curve.scaling,
    points: { show: Boolean(curve.marker), size: 9, width: 1.5 },
    value: (_, value) => shown(compass(value), 6),
  }));
  const table = uPlot.join(tables);
  const plot = new uPlot(
    {
      ...options,
      series: [{ label: panel.x_label, value: (_, value) => shown(value, 7) }, ...series],
      legend: { markers: { dash: (_, which) => (series[which - 1].dash.length ? "dashed" : "solid") } },
      scales: {
        x: { time: false, distr: panel.log_x ? 3 : 1, range: (_, low, high) => [low, high] },
        y: { distr: panel.log_y ? 3 : panel.linear_within ? 4 : 1, asinh: panel.linear_within, range: yRange(panel) },
      },
      cursor: {
        y: false,
        points: { show: series.length < 12 ? undefined : false },
        bind: { dblclick: () => () => (linked ? zoom(...data.span) : plot.setData(table)) },
        dataIdx: (self, which, index) => (which && index != null ? nearest(self.data[which], index) : index),
        drag: { setScale: !linked },
      },
      hooks: {
        drawAxes: [(self) => drawMarks(self, marks)],
        setSelect: linked ? [zoomToSelection] : [],
        setCursor: linked ? [shareCursor] : [],
      },
    },
    table,
    holder,
  );
  plot.root.classList.toggle("bare", !panel.curves.some((curve) => curve.label));
  if (linked) timed.push(plot);
  return plot;
}

function drawMap(panel, holder) {
  const { compass, ...options } = frame(panel, holder, true);
  const curves = panel.curves.map((curve) => ({ ...curve, x: arrays[curve.x], y: arrays[curve.y] }));
  const extent = (axis) => {
    const values = curves.flatMap((curve) => curve[axis]).filter((value) => value != null);
    return [values.reduce((a, b) => Math.min(a, b), Infinity), values.reduce((a, b) => Math.max(a, b), -Infinity)];
  };
  const whole = [...extent("x"), ...extent("y")];
  const show = ([left, right, bottom, top]) => {
    const { width, height } = plot.bbox;
    const unit = 1.15 * Math.max((right - left) / width, (top - bottom) / height) || 1 / height;
    plot.batch(() => {
      plot.setScale("x", { min: (left + right - unit * width) / 2, max: (left + right + unit * width) / 2 });
      plot.setScale("y", { min: (bottom + top - unit * height) / 2, max: (bottom + top + unit * height) / 2 });
    });
  };
  const select = ({ select: { left, top, width, height } }) => {
    if (width < 4 || height < 4) return;
    const box = [plot.posToVal(left, "x"), plot.posToVal(left + width, "x")];
    show([...box, plot.posToVal(top + height, "y"), plot.posToVal(top, "y")]);
    plot.setSelect({ width: 0, height: 0 }, false);
  };
  const read = ({ cursor: { left, top } }) => {
    const place = [panel.x_label, shown(plot.posToVal(left, "x"), 4), panel.y_label, shown(plot.posToVal(top, "y"), 4)];
    readout.textContent = left < 0 ? "" : place.join("  ");
  };
  const free = { time: false, auto: false, range: (_, low, high) => [low ?? 0, high ?? 1] };
  const plot = new uPlot(
    {
      ...options,
      series: [{}, { points: { show: false }, paths: () => null }],
      scales: { x: free, y: { ...free } },
      legend: { show: false },
      cursor: { drag: { x: true, y: true, setScale: false }, points: { show: false }, bind: { dblclick: () => () => show(whole) } },
      hooks: { draw: [(self) => curves.forEach((curve) => drawPath(self, curve))], setSelect: [select], setCursor: [(self) => self.status && read(self)] },
    },
    [whole.slice(0, 2), whole.slice(2)],
    holder,
  );
  addKey(holder, curves);
  const readout = element(holder.lastChild, "span", "readout");
  for (const curve of curves.filter((one) => one.ms != null)) {
    maps.push({ plot, curve, time: times(curve), dot: Object.assign(element(plot.over, "div", "dot"), { hidden: true }) });
  }
  plot.refit = () => show(whole);
  return plot;
}

function drawPath(plot, curve) {
  const places = curve.x.map((x, at) => [plot.valToPos(x, "x", true), plot.valToPos(curve.y[at], "y", true)]);
  const size = 4 * devicePixelRatio;
  clipped(plot, 0, (pen) => {
    stroke(plot, curve);
    if (curve.width) places.forEach((place) => pen.lineTo(...place));
    pen.stroke();
    stroke(plot, { color: curve.color });
    Object.assign(pen, { textAlign: "left", textBaseline: "bottom", font: `bold ${3 * size}px system-ui` });
    for (const [at, [x, y]] of curve.marker ? places.entries() : []) {
      if (curve.marker === "s") pen.rect(x - size, y - size, 2 * size, 2 * size);
      if (curve.marker === "o") pen.moveTo(x + size, y), pen.arc(x, y, size, 0, 2 * Math.PI);
      for (const lean of curve.marker === "x" ? [size, -size] : []) pen.moveTo(x - size, y - lean), pen.lineTo(x + size, y + lean);
      pen.fillText(curve.texts[at] ?? "", x + 1.5 * size, y - size);
    }
    pen.stroke();
  });
}

function zoom(from, to) {
  const [min, max] = [Math.max(from, data.span[0]), Math.min(to, data.span[1])];
  if (!(max - min > 0.001)) return;
  for (const plot of timed) plot.setScale("x", { min, max });
  document.getElementById("range").textContent = `${shown(+min.toFixed(2), 7)} to ${shown(+max.toFixed(2), 7)} s`;
}

function zoomToSelection(plot) {
  const { left, width } = plot.select;
  if (width > 3) zoom(plot.posToVal(left, "x"), plot.posToVal(left + width, "x"));
  plot.setSelect({ width: 0, height: 0 }, false);
}

function shareCursor(source) {
  const { left } = source.cursor;
  const time = source.posToVal(left, "x");
  for (const plot of timed) if (plot !== source) plot.setCursor({ left, top: left < 0 ? left : 1 }, false);
  for (const { plot, curve, time: own, dot } of maps) {
    const at = left < 0 ? -1 : own.findIndex((one) => one >= time);
    dot.hidden = at < 0;
    dot.style.translate = `${plot.valToPos(curve.x[at], "x")}px ${plot.valToPos(curve.y[at], "y")}px`;
  }
}

async function start() {
  arrays = await Promise.all(data.arrays.map(unpack));
  const plots = [];
  for (const [number, figure] of document.querySelectorAll(".chart").entries()) {
    const { panels, marks } = data.charts[number];
    if (marks.length) addKey(figure, marks);
    const holders = panels.map(() => element(figure, "div", "panel"));
    for (const [at, panel] of panels.entries()) {
      const own = marks.filter((mark) => !mark.strip || at === 0);
      const labelled = panels[at + 1]?.x_label !== panel.x_label;
      plots.push(panel.to_scale ? drawMap(panel, holders[at]) : drawLines(panel, holders[at], own, labelled));
    }
  }
  const fit = () => {
    for (const plot of plots) {
      const width = plot.root.parentNode.clientWidth;
      if (width !== plot.width) plot.setSize({ width, height: plot.height });
    }
    setTimeout(() => plots.forEach((plot) => plot.refit?.()));
  };
  addEventListener("resize", fit);
  fit();
  zoom(...data.span);
  document.getElementById("whole").onclick = () => zoom(...data.span);
  for (const link of document.querySelectorAll("a[data-from]")) {
    link.onclick = () => zoom(Number(link.dataset.from), Number(link.dataset.to));
  }
  setTimeout(() => document.body.classList.add("ready"));
}

start();
