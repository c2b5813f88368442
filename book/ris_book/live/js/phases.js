// The first chapter's explorer: turn each element's phase, and see the wave, beam and arrows.
import { allowed, arrayFactor, arraySum, phasors, steering, TURN, zeros } from "./maths.js";
import {
  assign,
  BITS,
  button,
  clamp,
  html,
  movable,
  paintMap,
  panel,
  place,
  shown,
  svg,
  View,
} from "./ui.js";

const [WIDTH, HEIGHT] = [28, 14]; // The picture, in wavelengths. The surface is at its foot.
const PIXELS = 10; // Per wavelength: enough for smooth crests.
const TARGET_RADIUS = 12.5;
const WIDEST_DEG = 80;
const MOST_DIALS = 16; // As many dials as a hand cares to turn.
const NUDGE_DEG = 15; // Of a continuous phase, for one press of a key.
const CONTRAST = 2.2; // A full beam just saturates the colours at the target's distance.

/** Where element l stands, in wavelengths. @param {number} l @param {number} n */
function position(l, n) {
  return (l - (n - 1) / 2) / 2;
}

/** The circular wave that each element sends to each pixel. @param {number} n */
function ripples(n) {
  const [columns, rows] = [WIDTH * PIXELS, HEIGHT * PIXELS];
  const waves = zeros(columns * rows * n);
  for (let at = 0; at < waves.re.length; at++) {
    const pixel = Math.floor(at / n);
    const x = ((pixel % columns) + 0.5) / PIXELS - WIDTH / 2;
    const y = HEIGHT - (Math.floor(pixel / columns) + 0.5) / PIXELS;
    const distance = Math.hypot(x - position(at % n, n), y);
    waves.re[at] = Math.cos(TURN * distance) / Math.sqrt(distance + 1);
    waves.im[at] = -Math.sin(TURN * distance) / Math.sqrt(distance + 1);
  }
  return waves;
}

/** @param {number} degrees @param {number} radius */
function toward(degrees, radius) {
  const angle = (degrees * Math.PI) / 180;
  return [radius * Math.sin(angle), radius * Math.cos(angle)];
}

/** The phase of each reflection as it leaves the surface. @param {any} state */
function leaving(state) {
  return steering(state.incoming, state.n_elements).map((phase, l) => phase + state.phases[l]);
}

/** The reflected wave, with the beam pattern and the target laid over it. @param {View} view */
function waveStage(view) {
  const { state } = view;
  const canvas = html("canvas", { width: WIDTH * PIXELS, height: HEIGHT * PIXELS, role: "img" });
  assign(canvas, { "aria-label": "The reflected wave, with the beam pattern drawn over it" });
  const beam = svg("polygon", { class: "ris-beam" });
  const surface = svg("line", { class: "ris-surface", y1: 0, y2: 0 });
  const [x1, y1] = toward(state.incoming, TARGET_RADIUS - 1);
  const overlay = svg(
    "svg",
    { viewBox: `${-WIDTH / 2} ${-HEIGHT} ${WIDTH} ${HEIGHT}`, "aria-hidden": "true" },
    svg("line", { class: "ris-ray", x1, y1: -y1, x2: 0, y2: 0 }),
    beam,
    surface,
  );
  const source = html("div", { class: "ris-device ris-fixed" }, "Tx");
  place(source, 0.5 + x1 / WIDTH, y1 / HEIGHT);
  const target = html(
    "div",
    { class: "ris-device", "data-device": "target", role: "slider" },
    "Rx",
  );
  assign(target, {
    "aria-label": "Receiver",
    "aria-valuemin": -WIDEST_DEG,
    "aria-valuemax": WIDEST_DEG,
  });
  const stage = html("div", { class: "ris-stage" }, canvas, overlay, source, target);

  /** @param {number} degrees */
  const aim = (degrees) => view.update("target", clamp(degrees, -WIDEST_DEG, WIDEST_DEG));
  movable(target, stage, {
    drag: (x, y) => aim((Math.atan2((x - 0.5) * WIDTH, y * HEIGHT) * 180) / Math.PI),
    nudge: (x, y) => aim(Math.round(state.target) + x + y),
    done: () => view.save(),
  });

  const colours = view.model.get("colours");
  let waves = { n: 0, table: zeros(0) };
  view.painters.push(() => {
    const n = state.n_elements;
    if (waves.n !== n) waves = { n, table: ripples(n) };
    const x = phasors(leaving(state));
    paintMap(
      canvas,
      colours,
      (pixel) => 0.5 + (CONTRAST / n) * arraySum(waves.table, x, pixel * n)[0],
    );

    const outline = [];
    for (let degrees = -90; degrees <= 90; degrees += 0.5) {
      const amplitude = Math.sqrt(arrayFactor(phasors(steering(degrees, n)), x)) / n;
      const [across, up] = toward(degrees, (TARGET_RADIUS - 1) * amplitude);
      outline.push(`${across},${-up}`);
    }
    assign(beam, { points: `0,0 ${outline.join(" ")}` });
    assign(surface, { x1: -n / 4, x2: n / 4 });
    const [across, up] = toward(state.target, TARGET_RADIUS);
    place(target, 0.5 + across / WIDTH, up / HEIGHT);
    assign(target, { "aria-valuenow": Math.round(state.target) });
  });
  return stage;
}

/** @param {View} view @param {number} l */
function dial(view, l) {
  const { state } = view;
  const hand = svg("line", { x2: 0.8 });
  const face = svg("svg", { viewBox: "-1 -1 2 2" }, svg("circle", { r: 0.92 }), hand);
  const node = html(
    "div",
    { class: "ris-dial", "data-device": `element-${l}`, role: "slider" },
    face,
  );
  assign(node, { "aria-label": `Phase of element ${l}`, "aria-valuemin": 0, "aria-valuemax": 360 });

  /** @param {number} phase */
  function turnTo(phase) {
    state.follow = false;
    view.update("phases", state.phases.with(l, allowed(phase, state.bits)));
  }
  const step = () => (state.bits ? TURN / 2 ** state.bits : (NUDGE_DEG * Math.PI) / 180);
  movable(node, node, {
    drag: (x, y) => turnTo(Math.atan2(y - 0.5, x - 0.5)),
    nudge: (x, y) => turnTo(state.phases[l] + (x + y) * step()),
    done: () => view.save(),
  });
  view.painters.push(() => {
    node.hidden = l >= state.n_elements;
    const degrees = ((state.phases[l] ?? 0) * 180) / Math.PI;
    assign(hand, { transform: `rotate(${-degrees})` });
    assign(node, { "aria-valuenow": Math.round(degrees) });
  });
  return node;
}

/** The terms of the array sum, head to tail, and what they come to. @param {View} view */
function chainOfArrows(view) {
  const { state } = view;
  const picture = svg("svg", { class: "ris-chain", role: "img" });
  assign(picture, {
    "aria-label": "The reflections at the receiver, as phasors laid head to tail",
  });
  const readout = html("div", { class: "ris-readout", "data-rates": "[]" });
  view.painters.push(() => {
    const n = state.n_elements;
    const path = steering(state.target, n);
    let [x, y] = [0, 0];
    const corners = [[x, y]];
    const arrows = leaving(state).map((phase, l) => {
      const angle = phase + path[l];
      const transform = `translate(${x} ${y}) rotate(${(-angle * 180) / Math.PI})`;
      [x, y] = [x + Math.cos(angle), y - Math.sin(angle)];
      corners.push([x, y]);
      const own = view.root.querySelector(`[data-device="element-${l}"]:focus`);
      const d = "M0 0H1M0.68 -0.2L1 0L0.68 0.2";
      return svg("path", { d, transform, class: own ? "ris-held" : "" });
    });
    // The frame follows the chain's middle. It holds its scale until the chain stands up steeply.
    const [[left, width], [top, height]] = [n + 1, (n + 1) / 2].map((least, axis) => {
      const values = corners.map((corner) => corner[axis]);
      const [low, high] = [Math.min(...values), Math.max(...values)];
      const size = Math.max(least, high - low + 1);
      return [(low + high - size) / 2, size];
    });
    assign(picture, { viewBox: `${left} ${top} ${width} ${height}` });
    picture.replaceChildren(svg("line", { class: "ris-total", x2: x, y2: y }), ...arrows);
    const omega = x * x + y * y;
    readout.dataset.rates = JSON.stringify([omega]);
    readout.textContent = `Ω = ${shown(omega, 1)} of at most ${n * n}`;
  });
  return panel("The reflections at the receiver", picture, readout);
}

/** @param {{model: import("./ui.js").Model, el: HTMLElement}} context */
function render({ model, el }) {
  const view = new View(model, el, [
    "n_elements",
    "bits",
    "incoming",
    "target",
    "follow",
    "phases",
  ]);
  const { state } = view;
  view.changed = (name) => {
    if (name === "phases") state.follow = false;
    const path = steering(state.target, state.n_elements);
    state.phases = steering(state.incoming, state.n_elements).map((phase, l) =>
      allowed(state.follow ? -phase - path[l] : (state.phases[l] ?? 0), state.bits),
    );
  };
  /** @param {() => number} phase */
  function setAll(phase) {
    view.update("phases", state.phases.map(phase));
    view.save();
  }

  const dials = Array.from({ length: MOST_DIALS }, (_, l) => dial(view, l));
  const presets = html(
    "div",
    { class: "ris-buttons" },
    button("All zero", () => setAll(() => 0)),
    button("Random", () => setAll(() => TURN * Math.random())),
  );
  const row = html("div", { class: "ris-dials" }, ...dials);
  view.root.append(
    waveStage(view),
    html(
      "div",
      { class: "ris-columns" },
      panel("The phases, from element 0 on. Drag to turn one.", row, presets),
      chainOfArrows(view),
    ),
    view.slider("target", "Receiver", [-WIDEST_DEG, WIDEST_DEG, 0.5], (v) => `${shown(v)}°`),
    view.choice("follow", "Phases", [
      [true, "Follow the receiver"],
      [false, "Hold"],
    ]),
    view.slider("n_elements", "Elements L", [1, MOST_DIALS, 1]),
    view.choice("bits", "Bits", BITS),
  );
  view.paint();
  return () => view.close();
}

export default { render };
