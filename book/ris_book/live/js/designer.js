// What follows from a change to the room: new phases, or stale ones, and the rates.
import { linksOf, quickSearch, ratesOf } from "./maths.js";
import { freePlace, ROLES } from "./places.js";

export const NAMES = [
  "physics",
  "transmitters",
  "receivers",
  "n_elements",
  "bits",
  "rician_db",
  "power_dbm",
  "objective",
  "redesign",
  "shown",
  "challenge",
  "solved",
  "searching",
  "designed_for",
  "phases",
  "rates",
];
const HARDWARE = ["n_elements", "bits", "objective", "n_pairs"]; // These outdate even held phases.
// These outdate no phases.
const OF_THE_VIEW = ["shown", "challenge", "solved", "searching", "designed_for", "rates"];
const REDESIGNED = "The held phases were designed again, for the places at which you held them.";

/** The links of the pairs on show, when they stand at `places`.
 * @param {any} state @param {any} places */
function linksAt(state, places) {
  const [transmitters, receivers] = ROLES.map((role) => places[role].slice(0, state.n_pairs));
  return linksOf({ ...state, transmitters, receivers });
}

/**
 * Keeps the phases and rates in step with the room. A search takes one run a frame, so the
 * picture answers at once and then improves.
 * @param {import("./ui.js").View} view
 */
export function designer(view) {
  const { state } = view;
  state.parked = structuredClone(view.model.get("spare_places")); // For pairs that are not on show.
  /** @type {Generator<number[]> | null} */
  let search = null;
  let stale = false;

  function startSearch() {
    const held = state.redesign ? {} : state.designed_for;
    const aim = (/** @type {string} */ role) =>
      state[role].map((/** @type {number[]} */ place, /** @type {number} */ i) => [
        ...(held[role]?.[i] ?? place),
      ]);
    const places = Object.fromEntries(ROLES.map((role) => [role, aim(role)]));
    state.designed_for = { ...places, rician_db: state.rician_db, power_dbm: state.power_dbm };
    state.start = state.phases; // The same room and the same start give the same result.
    const links = linksAt(state, state.designed_for);
    search = quickSearch(links, state.bits, state.objective === "min", state.start);
    stale = false;
  }

  /** @param {number} count */
  function setPairs(count) {
    const { parked } = state;
    for (const role of ROLES) {
      parked[role].splice(0, state[role].length, ...state[role]);
      state[role] = state[role].slice(0, count);
      while (state[role].length < count) {
        state[role].push(freePlace(state, parked[role][state[role].length]));
      }
    }
  }

  view.painters.push(() => {
    // Python sets one list at a time, so for a moment the two may differ in length.
    state.n_pairs = Math.min(state.transmitters.length, state.receivers.length);
    state.shown = Math.min(state.shown, state.n_pairs - 1);
    if (stale || state.phases.length !== state.n_elements) startSearch();
    const step = search?.next();
    if (step?.value) state.phases = step.value;
    state.rates = ratesOf(linksAt(state, state), state.phases);
    if (step?.done) search = null;
    state.searching = search !== null;
    if (step && !state.dragging) view.send(); // So Python never lags behind the picture.
    view.root.setAttribute("aria-busy", `${state.searching}`);
    if (search) view.redraw();
  });

  view.changed = (name) => {
    if (name === "n_pairs") setPairs(state.n_pairs);
    if (OF_THE_VIEW.includes(name)) return;
    search = null;
    if (name === "phases") {
      stale = Boolean(state.resumes); // Otherwise, given phases are kept as they are.
      state.resumes = false;
      return;
    }
    Object.assign(state, { isReceived: false, alert: "" });
    const outdated = HARDWARE.includes(name);
    stale ||= state.redesign || outdated;
    state.notice = outdated && !state.redesign ? REDESIGNED : "";
  };
}

/** Puts a whole room on show. Without phases of its own, it gets a new design. If it `resumes`,
 * its phases are the start of that search.
 * @param {import("./ui.js").View} view @param {any} room */
export function loadRoom(view, room) {
  const parked = view.model.get("spare_places");
  const fresh = { notice: "", challenge: null, solved: false, designed_for: {}, parked };
  const fromNoAddress = { alert: "", isReceived: false, resumes: false };
  Object.assign(view.state, structuredClone({ ...fresh, ...fromNoAddress, ...room }));
  view.update("phases", [...(room.phases ?? [])]);
  view.save();
}
