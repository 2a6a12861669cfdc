// Shows a day of an ankle or a foot, an hour at a time. _leg_signal.py packs the data.
"use strict";

const HOUR_S = 3600;
const NO_SAMPLE = -32768;
const COLUMNS = 1500; // a wider stretch is drawn by its lowest and highest sample in each
const TICKS_S = [0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800];

const parsedDays = new Map();

function dayAt(index) {
  if (!parsedDays.has(index)) {
    parsedDays.set(index, JSON.parse(document.querySelectorAll(".leg-data")[index].textContent));
  }
  return parsedDays.get(index);
}

async function unpackPitch(text) {
  const bytes = Uint8Array.from(atob(text), letter => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const samples = new Int16Array(await new Response(stream).arrayBuffer());
  for (let at = 1; at < samples.length; at++) samples[at] += samples[at - 1];
  return samples;
}

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function timeText(seconds, decimals = 0) {
  const two = number => String(Math.floor(number)).padStart(2, "0");
  const rest = (seconds % 60).toFixed(decimals).padStart(decimals ? 3 + decimals : 2, "0");
  return `${two(seconds / HOUR_S)}:${two((seconds / 60) % 60)}:${rest}`;
}

function ticks([from, to], count) {
  const spacing = TICKS_S.find(seconds => (to - from) / seconds <= count) ?? HOUR_S;
  const tickvals = [];
  for (let tick = Math.ceil(from / spacing); tick * spacing <= to; tick++) tickvals.push(tick * spacing);
  const text = seconds => timeText(seconds, spacing < 1 ? 1 : 0).slice(0, to - from <= HOUR_S ? undefined : 5);
  return { tickvals, ticktext: tickvals.map(text) };
}

function pitchTrace(samples, startS, day, [from, to]) {
  const first = Math.max(0, Math.floor((from - startS) * day.rate_hz));
  const end = Math.min(samples.length, Math.ceil((to - startS) * day.rate_hz) + 1);
  const width = Math.ceil((end - first) / COLUMNS);
  const x = [], y = [];
  for (let at = first; at < end; at += width) {
    let low = at, high = at;
    for (let next = at + 1; next < Math.min(at + width, end); next++) {
      if (samples[next] < samples[low]) low = next;
      if (samples[next] > samples[high]) high = next;
    }
    for (const kept of new Set([Math.min(low, high), Math.max(low, high)])) {
      x.push(startS + kept / day.rate_hz);
      y.push(samples[kept] === NO_SAMPLE ? null : samples[kept] / day.counts_per_deg);
    }
  }
  return { name: "pitch", mode: "lines", x, y, line: { width: 1, color: "#27313b" }, hoverinfo: "skip" };
}

function zoneTrace({ name, colour, spans }, [from, to]) {
  const x = [], y = [];
  for (const [start, end] of spans.filter(([start, end]) => end > from && start < to)) {
    x.push(start, start, end, end, null);
    y.push(0, 1, 1, 0, null);
  }
  // The outline keeps a freeze of two seconds visible in a whole day.
  const line = { width: name === "frozen" ? 1 : 0, color: colour };
  return { name, mode: "lines", x, y, fill: "toself", fillcolor: colour, line, hoverinfo: "skip" };
}

// A step is dated by its heel strike. For the other foot, that comes before the trough that shows it.
function onCurve([seconds, degrees], samples, startS, day) {
  const sampleAt = offsetS => Math.round((seconds + offsetS - startS) * day.rate_hz);
  const sign = Math.sign(degrees);
  let best = sampleAt(0);
  for (let at = sampleAt(-0.1); at <= sampleAt(sign < 0 ? 0.45 : 0.1); at++) {
    if (samples[at] !== NO_SAMPLE && sign * samples[at] > sign * samples[best]) best = at;
  }
  if ((samples[best] ?? NO_SAMPLE) === NO_SAMPLE) return [seconds, degrees ?? 0];
  return [startS + best / day.rate_hz, samples[best] / day.counts_per_deg];
}

function stepTrace({ name, colour, symbol, steps }, place, [from, to]) {
  const shown = steps.filter(([seconds]) => seconds >= from && seconds <= to);
  const places = shown.map(place);
  return {
    name: `${name} steps`,
    mode: "markers",
    x: places.map(([seconds]) => seconds),
    y: places.map(([, degrees]) => degrees),
    marker: { color: colour, symbol, size: to - from > 300 ? 4 : 7 },
    hovertext: shown.map(([seconds, degrees]) => timeText(seconds, 2) + (degrees ? `, ${name}, ${Math.abs(degrees)}°` : "")),
    hoverinfo: "text",
  };
}

class Viewer {
  constructor(root) {
    this.root = root;
    this.part = name => root.querySelector("." + name);
    this.layer = name => root.querySelector(`input[value="${name}"]`);
    this.part("choice").addEventListener("change", () => this.chooseDay());
    this.part("previous").addEventListener("click", () => this.showHour(this.hour - 1));
    this.part("next").addEventListener("click", () => this.showHour(this.hour + 1));
    this.part("layers").addEventListener("change", () => this.draw());
    this.chooseDay();
  }

  async chooseDay() {
    const index = Number(this.part("choice").value);
    this.day = dayAt(index);
    const rows = this.day.figures.map(([name, text]) => element("tr", element("th", name), element("td", text)));
    this.part("whole-day")?.replaceChildren(...rows);
    for (const { name, spans } of this.day.zones) {
      this.layer(name).parentElement.hidden = !spans.length;
    }
    await this.drawOverview();
    await this.showHour(this.day.first_shown);
  }

  async showHour(hour) {
    const shown = this.day.hours[hour];
    this.hour = hour;
    this.root.classList.remove("ready");
    this.part("previous").disabled = hour === 0;
    this.part("next").disabled = hour === this.day.hours.length - 1;
    this.part("position").textContent = `${shown.name} (${hour + 1}/${this.day.hours.length})`;
    const facts = shown.figures.flatMap(([name, text]) => [element("span", `${name}: ${text}`), " "]);
    this.part("hour-figures")?.replaceChildren(...facts);
    const samples = shown.pitch ? await unpackPitch(shown.pitch) : new Int16Array();
    if (this.day.hours[this.hour] !== shown) return; // overtaken by a later click
    this.samples = samples;
    this.range = shown.range_s;
    const [x0, x1] = shown.range_s;
    Plotly.relayout(this.part("overview"), { shapes: [{ type: "rect", x0, x1, y0: 0, y1: 1, line: { width: 2 } }] });
    await this.draw();
    this.root.classList.add("ready");
  }

  async drawOverview() {
    const chart = this.part("overview"), { range_s: range, zones, hours } = this.day;
    await Plotly.react(chart, zones.map(zone => zoneTrace(zone, range)), this.layout(54, {
      xaxis: { range, fixedrange: true, showgrid: false, zeroline: false, ...ticks(range, chart.clientWidth / 90) },
      yaxis: { range: [0, 1], visible: false },
    }), { staticPlot: true, responsive: true });
    chart.onclick = event => {
      const { left, width } = chart.getBoundingClientRect(), { l, r } = chart.layout.margin;
      const seconds = range[0] + ((event.clientX - left - l) / (width - l - r)) * (range[1] - range[0]);
      this.showHour(Math.max(0, hours.findLastIndex(hour => hour.range_s[0] <= seconds)));
    };
  }

  async draw() {
    const chart = this.part("pitch"), { day, range } = this, isNew = !chart.data;
    const isOn = name => this.layer(name).checked;
    const startS = day.hours[this.hour].range_s[0];
    const place = step => onCurve(step, this.samples, startS, day);
    const traces = [
      ...day.zones.filter(zone => isOn(zone.name)).map(zone => zoneTrace(zone, range)),
      ...[
        pitchTrace(this.samples, startS, day, range),
        ...(isOn("steps") ? day.steps.map(kind => stepTrace(kind, place, range)) : []),
      ].map(trace => ({ ...trace, yaxis: "y2" })),
    ];
    await Plotly.react(chart, traces, this.layout(300, {
      xaxis: { range: [...range], showgrid: false, zeroline: false, ...ticks(range, chart.clientWidth / 90) },
      yaxis: { range: [0, 1], visible: false, fixedrange: true },
      yaxis2: { range: [-day.limit_deg, day.limit_deg], overlaying: "y", tickmode: "auto", fixedrange: true, showgrid: false, title: { text: "Pitch, °" } },
    }), { displayModeBar: false, responsive: true, doubleClick: false, scrollZoom: false, showTips: false });
    if (!isNew) return;
    chart.on("plotly_relayout", change => {
      if ("xaxis.range[0]" in change || "xaxis.range[1]" in change || "xaxis.range" in change) this.zoom(chart.layout.xaxis.range);
    });
    chart.on("plotly_doubleclick", () => this.zoom(this.day.hours[this.hour].range_s));
  }

  zoom([from, to]) {
    const [first, last] = this.day.hours[this.hour].range_s;
    const width = Math.min(to - from, last - first);
    const start = Math.min(Math.max(from, first), last - width);
    this.range = [start, start + width];
    this.draw();
  }

  layout(height, axes) {
    const font = { family: "system-ui, sans-serif", color: "#27313b", size: 12 };
    return { height, font, margin: { l: 50, r: 20, t: 4, b: 26 }, showlegend: false, hovermode: "closest", ...axes };
  }
}

for (const root of document.querySelectorAll(".viewer")) new Viewer(root);
