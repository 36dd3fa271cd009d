"use strict";

const PNG_WIDTH = 1800;
// A value shows when the pointer is within this many points of it.
const REACH = 14;
// Weights must add up to 1 within this.
const WEIGHT_TOLERANCE = 0.001;
const SVG = "http://www.w3.org/2000/svg";
const readout = document.getElementById("readout");
const readouts = new Map();
const choices = [...document.querySelectorAll("nav select")];

function showChosen() {
  for (const group of document.querySelectorAll(".group")) {
    const isElsewhere = choices.some(({ name, value }) => {
      const own = group.getAttribute(`data-${name}`);
      return value !== "" && own !== null && own !== value;
    });
    group.classList.toggle("elsewhere", isElsewhere);
  }
}

async function asPng(svg, text) {
  const image = new Image();
  image.src = `data:image/svg+xml;charset=utf-8,${encodeURIComponent(text)}`;
  await image.decode();
  const { width, height } = svg.viewBox.baseVal;
  const canvas = document.createElement("canvas");
  canvas.width = PNG_WIDTH;
  canvas.height = Math.round((PNG_WIDTH * height) / width);
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  return new Promise((resolve) => canvas.toBlob(resolve, "image/png"));
}

async function save(figure, format) {
  const svg = figure.querySelector("svg");
  const text = new XMLSerializer().serializeToString(svg);
  const blob = format === "png" ? await asPng(svg, text) : new Blob([text], { type: "image/svg+xml" });
  const link = document.createElement("a");
  link.href = URL.createObjectURL(blob);
  link.download = `${figure.dataset.name}.${format}`;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

function showReadout(figure, event) {
  const svg = figure.querySelector("svg");
  const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
  let nearest = { distance: REACH, text: null };
  // Of two boxes that overlap, the later one is drawn in front.
  for (const [left, top, right, bottom, text] of readouts.get(figure)) {
    const distance = Math.hypot(Math.max(left - x, 0, x - right), Math.max(top - y, 0, y - bottom));
    if (distance <= nearest.distance) nearest = { distance, text };
  }
  readout.hidden = nearest.text === null;
  readout.textContent = nearest.text;
  readout.style.left = `${Math.min(event.clientX + 14, innerWidth - readout.offsetWidth - 20)}px`;
  readout.style.top = `${Math.min(event.clientY + 14, innerHeight - readout.offsetHeight - 4)}px`;
}

// The level at which a falling curve has the target rate, or null. As in the run, ln rate is cubic in ln level.
function levelAt(levels, rates, target) {
  const i = rates.findLastIndex((rate) => rate >= target);
  if (i < 0 || i === rates.length - 1) return null;
  const x = levels.map(Math.log);
  const positive = rates.filter((rate) => rate > 0).length;
  let [low, high] = [x[i], x[i + 1]];
  if (positive < 4 || rates[i + 1] <= 0) {
    return Math.exp(low + ((high - low) * (rates[i] - target)) / (rates[i] - rates[i + 1]));
  }
  const nodes = [0, 1, 2, 3].map((k) => k + Math.max(Math.min(i - 1, positive - 4), 0));
  const basis = (j, at) => nodes.reduce((all, k) => (k === j ? all : (all * (at - x[k])) / (x[j] - x[k])), 1);
  for (let step = 0; step < 40; step++) {
    const middle = (low + high) / 2;
    const lnRate = nodes.reduce((sum, j) => sum + Math.log(rates[j]) * basis(j, middle), 0);
    [low, high] = lnRate >= Math.log(target) ? [middle, high] : [low, middle];
  }
  return Math.exp(low);
}

// The levels of each spectrum, with these weights on the branches of one set.
function reweighted(data, set, weights) {
  const used = weights.flatMap((weight, branch) => (weight > 0 ? [branch] : []));
  const curves = data.levels.map((levels, period) => {
    // A branch has no rates at a period that its ground-motion model lacks.
    if (used.some((branch) => set.rates[branch][period].includes(null))) return [];
    return levels.map((_, node) => used.reduce((sum, b) => sum + weights[b] * set.rates[b][period][node], 0));
  });
  return data.spectra.map(({ rate }) => curves.map((rates, period) => levelAt(data.levels[period], rates, rate)));
}

function problemWith(weights) {
  if (!weights.every((weight) => weight >= 0 && weight <= 1)) return "Each weight must be a number from 0 to 1.";
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  if (Math.abs(total - 1) <= WEIGHT_TOLERANCE + 1e-12) return "";
  return `The weights add up to ${Number(total.toPrecision(4))}. Make them add up to 1.`;
}

function added(parent, tag, attributes = {}, text = "") {
  const child = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) child.setAttribute(name, value);
  child.textContent = text;
  return parent.appendChild(child);
}

// Draws the spectra over the figure's own, and gives their readouts.
function drawSpectra(layer, data, spectra) {
  const [[low, high], [bottom, top]] = [data.levelRange, data.yRange];
  return spectra.flatMap((levels, i) => {
    const { colour, name } = data.spectra[i];
    const points = levels.flatMap((level, k) => {
      const y = bottom + ((top - bottom) * Math.log(level / low)) / Math.log(high / low);
      const text = `your weights, ${name}\n${data.measures[k]}: ${level?.toPrecision(3)} g`;
      return level !== null && y <= bottom && y >= top ? [[data.x[k], y, data.x[k], y, text]] : [];
    });
    const line = points.map(([x, y]) => `${x},${y}`).join(" ");
    added(layer, "polyline", { points: line, fill: "none", stroke: colour, "stroke-width": 1.5 });
    for (const [cx, cy] of points) added(layer, "circle", { cx, cy, r: 2.5, fill: colour });
    return points;
  });
}

function listSpectra(table, data, spectra) {
  const head = added(table, "tr");
  added(head, "th", {}, "Measure");
  for (const { name } of data.spectra) {
    for (const text of [`${name} [g]`, "Change"]) added(head, "th", { class: "number" }, text);
  }
  data.measures.forEach((measure, k) => {
    const row = added(table, "tr");
    added(row, "td", {}, measure);
    spectra.forEach((levels, i) => {
      const [level, own] = [levels[k], data.spectra[i].levels[k]];
      const change = level && own ? Number((100 * (level / own - 1)).toFixed(1)) : null;
      added(row, "td", { class: "number" }, level === null ? "no value" : level.toPrecision(4));
      added(row, "td", { class: "number" }, change === null ? "" : `${change > 0 ? "+" : ""}${change.toFixed(1)}%`);
    });
  });
}

function offerWeights(figure) {
  const data = JSON.parse(figure.dataset.weights);
  const [menu, restore, branches, message, table] = ["select", "button", ".branches", ".message", "table"].map(
    (selector) => figure.querySelector(`.controls ${selector}`),
  );
  const layer = figure.querySelector("svg").appendChild(document.createElementNS(SVG, "g"));
  const fixedReadouts = readouts.get(figure);

  function update() {
    const set = data.sets[menu.selectedIndex];
    const weights = [...branches.querySelectorAll("input")].map((input) => input.valueAsNumber);
    const problem = problemWith(weights);
    message.textContent = problem || set.note;
    message.classList.toggle("problem", problem !== "");
    layer.replaceChildren();
    table.replaceChildren();
    readouts.set(figure, fixedReadouts);
    if (problem) return;
    const total = weights.reduce((sum, weight) => sum + weight, 0);
    const spectra = reweighted(data, set, weights.map((weight) => weight / total));
    readouts.set(figure, [...fixedReadouts, ...drawSpectra(layer, data, spectra)]);
    listSpectra(table, data, spectra);
  }

  function showSet() {
    const { labels, weights } = data.sets[menu.selectedIndex];
    branches.replaceChildren();
    labels.forEach((label, i) => {
      const value = Number(weights[i].toPrecision(6));
      added(added(branches, "label", {}, label), "input", { type: "number", min: 0, max: 1, step: "any", value });
    });
    update();
  }

  for (const { name } of data.sets) added(menu, "option", {}, name);
  menu.addEventListener("change", showSet);
  restore.addEventListener("click", showSet);
  branches.addEventListener("input", update);
  figure.hidden = false;
  showSet();
}

for (const figure of document.querySelectorAll("figure")) {
  const svg = figure.querySelector("svg");
  readouts.set(figure, JSON.parse(figure.dataset.readouts));
  svg.addEventListener("pointermove", (event) => showReadout(figure, event));
  svg.addEventListener("pointerleave", () => (readout.hidden = true));
  if (figure.dataset.weights) offerWeights(figure);
}

// Without scripts the controls stay hidden, and the page shows everything.
for (const control of document.querySelectorAll("nav label, .save")) control.hidden = false;
for (const choice of choices) choice.addEventListener("change", showChosen);
for (const button of document.querySelectorAll(".save button")) {
  button.addEventListener("click", () => save(button.closest("figure"), button.dataset.format));
}
showChosen();
