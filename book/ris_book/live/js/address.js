// Keeps the playground's room in the page's address, so that a reload or a link brings it back.
// What a reader has solved stays in that reader's history, and is not sent with a link.
import { loadRoom } from "./designer.js";
import { ROLES } from "./places.js";

const PARAMETER = "room";
// People keep these addresses. Add a setting only at the end, and let an address lack it.
const SETTINGS = [
  ...ROLES,
  "n_elements",
  "bits",
  "rician_db",
  "power_dbm",
  "objective",
  "redesign",
  "shown",
  "challenge",
  "designed_for",
  "phases",
  "resumes",
];
const DAMAGED = "The room in this address is damaged, so this is the first room.";
// Older Safari refuses a page that changes its address over 100 times in 30 seconds. So after a
// burst of writes, each further one waits for its turn.
const [BURST, TURN_MS] = [20, 400];

/** A number that changes when a character is changed or lost. @param {string} text */
function checksum(text) {
  return [...text].reduce((sum, letter) => (31 * sum + letter.charCodeAt(0)) % 999_983, 0);
}

/** A room as letters and digits, which no e-mail program breaks. @param {any} room */
function encoded(room) {
  const letters = btoa(JSON.stringify(SETTINGS.map((name) => room[name] ?? null)));
  const text = letters.replaceAll("=", "");
  return `${checksum(text)}-${text}`;
}

/** The room in an address, or null if it is none that the controls could make.
 * @param {string} code @param {import("./ui.js").Model} model */
function decoded(code, model) {
  const [sum, text] = code.split("-");
  try {
    const values = JSON.parse(atob(text));
    const room = Object.fromEntries(SETTINGS.map((name, n) => [name, values[n]]));
    return sum === `${checksum(text)}` && isPossible(room, model) ? room : null;
  } catch {
    return null; // It is not even a list of settings.
  }
}

/** @param {any} room @param {import("./ui.js").Model} model */
function isPossible(room, model) {
  const [width, depth] = model.get("physics").size;
  const nPairs = room.transmitters.length;
  /** @param {any} value @param {number} low @param {number} high */
  const within = (value, low, high) => Number.isFinite(value) && low <= value && value <= high;
  const isPlace = (/** @type {number[]} */ [x, y]) =>
    within(x, 0, width) && within(y, 0, depth) && y < depth;
  const challenges = model.get("challenges").map((/** @type {any} */ { name }) => name);
  return [
    within(nPairs, 1, model.get("spare_places").transmitters.length),
    room.receivers.length === nPairs,
    ...ROLES.map((role) => [...room[role], ...room.designed_for[role]].every(isPlace)),
    ...Object.entries(model.get("limits")).map(([name, [low, high]]) =>
      within(room[name], low, high),
    ),
    Number.isInteger(room.n_elements),
    [null, 1, 2, 3].includes(room.bits),
    ["sum", "min"].includes(room.objective),
    typeof room.redesign === "boolean",
    Number.isInteger(room.shown) && within(room.shown, 0, nPairs - 1),
    [null, ...challenges].includes(room.challenge),
    [0, room.n_elements].includes(room.phases.length) && room.phases.every(Number.isFinite),
  ].every(Boolean);
}

/** Shows the room of the address, and from then on writes each change there.
 * @param {import("./ui.js").View} view */
export function followAddress(view) {
  const { state, model } = view;
  const first = model.get("first_room");
  const code = new URLSearchParams(location.search).get(PARAMETER);
  const { ticks = [], solved = false } = history.state ?? {};
  state.ticks = ticks;
  if (code !== null) {
    const room = decoded(code, model);
    const isReceived = !history.state;
    loadRoom(view, room ? { ...room, solved, isReceived } : { ...first, alert: DAMAGED });
  }

  // The address of a running search holds its start, so every reader gets the same result.
  const onScreen = () =>
    encoded(
      state.searching
        ? { ...state, phases: state.start, resumes: true }
        : { ...state, resumes: null },
    );
  let [written, busyUntil, retry] = [code ?? encoded(first), 0, 0];
  function write() {
    if (state.dragging) return;
    const [address, now] = [new URL(location.href), onScreen()];
    if (now !== written) {
      // A place on the page, such as a search's result, would hide the room from the next reader.
      Object.assign(address, { search: "", hash: "" });
    }
    if (now === encoded(first)) address.searchParams.delete(PARAMETER);
    else address.searchParams.set(PARAMETER, now);
    const own = { ticks: state.ticks, solved: state.solved };
    const isWritten =
      address.href === location.href && JSON.stringify(own) === JSON.stringify(history.state);
    if (isWritten) return;

    clearTimeout(retry);
    const wait = busyUntil - BURST * TURN_MS - performance.now();
    if (wait > 0) {
      retry = setTimeout(write, wait);
      return;
    }
    [written, busyUntil] = [now, Math.max(busyUntil, performance.now()) + TURN_MS];
    history.replaceState(own, "", address);
  }
  view.painters.push(write);
  // A link within the page makes a new entry of the history, and Back leads to an older one.
  addEventListener("popstate", write);
}
