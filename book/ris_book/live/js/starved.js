// The note on pairs that get almost no rate. A bar that short looks like a fault.
import { hop, meanGain } from "./maths.js";
import { distance, ROLES } from "./places.js";

const STARVED = 0.1; // bit/s/Hz
const WEAK = 0.3; // bit/s/Hz with all the surface to itself. Sharing or few bits then starve a pair.
const SETTINGS_IN_WORDS = Object.entries({ power_dbm: "power", rician_db: "Rician factor" });

/** The most that pair `i` could get, with its own beam and no interference.
 * @param {any} state @param {number} i */
function rateAlone(state, i) {
  const [a, b] = ROLES.map((role) => hop(state, state[role][i]).alpha);
  const { steady, floor } = meanGain(state);
  return Math.log2(1 + a * b * (steady * state.n_elements ** 2 + floor));
}

/** Whether any device has left the place that the phases were designed for. @param {any} state */
function hasMoved(state) {
  return ROLES.some((role) =>
    state[role].some(
      (/** @type {number[]} */ place, /** @type {number} */ i) =>
        distance(place, state.designed_for[role]?.[i] ?? place) > 0,
    ),
  );
}

/** @param {any} state @param {number} i */
function causeFor(state, i) {
  if (rateAlone(state, i) < WEAK) return "the signal is too weak";
  if (hasMoved(state)) return "the phases are held for other places";
  for (const [name, words] of SETTINGS_IN_WORDS) {
    const designedFor = state.designed_for[name] ?? state[name];
    if (designedFor !== state[name]) return `the phases are held for another ${words}`;
  }
  const anotherGains = Math.max(...state.rates) >= STARVED;
  if (state.objective === "sum" && anotherGains) return "the surface aims for the largest sum";
  return state.n_pairs > 1 ? "these phases cannot serve all pairs" : "these phases miss it";
}

/** One sentence for each cause, with all the pairs that it starves. @param {any} state */
export function whyStarved(state) {
  /** @type {Map<string, string[]>} */
  const pairsOf = new Map();
  for (let i = 0; i < state.n_pairs; i++) {
    if (state.rates[i] >= STARVED) continue;
    const cause = causeFor(state, i);
    pairsOf.set(cause, [...(pairsOf.get(cause) ?? []), `${i + 1}`]);
  }
  const sentences = [...pairsOf].map(([cause, pairs]) => {
    const list = new Intl.ListFormat("en-GB").format(pairs); // As in "1, 2 and 3".
    const who = pairs.length > 1 ? `Pairs ${list} get` : `Pair ${list} gets`;
    return `${who} almost nothing: ${cause}.`;
  });
  return sentences.join(" ");
}
