// The playground's challenges: which one is active, and whether its goal is met.
// While one is unsolved, `state.free` lists the only devices that may move. See challenges.py.
import { loadRoom } from "./designer.js";
import { distance } from "./places.js";
import { assign, button, html, panel, shown } from "./ui.js";

/**
 * @typedef {object} Challenge
 * @property {string} name
 * @property {string} task
 * @property {any} room
 * @property {string[]} free
 * @property {{rate: number, within?: number, beyond?: number}} goal
 * @property {string} [step]
 * @property {Record<string, number>} [after]
 * @property {string} sequel
 */

const INVITATION = "Drag any transmitter (T) or receiver (R), or choose a challenge.";
const CHANGED = "The room has changed since you solved it.";

/** Where a device such as "receiver-1" stands. @param {any} room @param {string} device */
function placeOf(room, device) {
  const [role, number] = device.split("-");
  return room[`${role}s`][Number(number) - 1];
}

/** Whether all that a challenge locks is as it began. Python can change it despite the lock.
 * @param {Challenge} challenge @param {any} state */
function intact({ room, free }, state) {
  const locked = (/** @type {any} */ settings) => {
    const copy = Object.fromEntries(Object.keys(room).map((name) => [name, settings[name]]));
    for (const role of ["transmitter", "receiver"]) {
      /** @type {number[][]} */
      const places = settings[`${role}s`];
      copy[`${role}s`] = places.map((place, i) => free.includes(`${role}-${i + 1}`) || place);
    }
    return JSON.stringify({ ...copy, shown: 0 });
  };
  return locked(state) === locked(room);
}

/** Whether the goal is met by the numbers as they are shown, and those numbers.
 * @param {Challenge} challenge @param {any} state */
function progress({ room, free, goal }, state) {
  const { rate, within = Infinity, beyond = 0 } = goal;
  const moved = shown(distance(placeOf(room, free[0]), placeOf(state, free[0])), 2);
  const least = shown(Math.min(...state.rates), 2);
  const move = goal.within || goal.beyond ? `, moved ${moved} m` : "";
  return {
    met: +least >= rate && beyond <= +moved && +moved <= within,
    numbers: `${least} bit/s/Hz${move}`,
  };
}

/** @param {import("./ui.js").View} view */
export function challenges(view) {
  const { state } = view;
  /** @type {Challenge[]} */
  const all = view.model.get("challenges");
  const task = html("p", { "aria-live": "polite" });
  const nearness = html("p", { class: "ris-note" }); // Changes too often to be read aloud.
  const card = html("div", { class: "ris-task" }, task, nearness);
  const buttons = all.map(({ name, room }) =>
    button(name, () => loadRoom(view, { ...room, challenge: name })),
  );
  const chosen = () => all.find(({ name }) => name === state.challenge);

  /** Ends or solves the challenge if it is time, and says how near its goal is. */
  function judge() {
    const challenge = chosen();
    if (!challenge || state.solved) return "";
    const { met, numbers } = intact(challenge, state) ? progress(challenge, state) : {};
    if (numbers && !met) return `Not solved yet: ${numbers}.`;
    if (met && state.dragging) return `Let go here to solve it: ${numbers}.`;
    // A room that came in somebody else's address is not this reader's solution.
    Object.assign(state, met && !state.isReceived ? { solved: true } : { challenge: null });
    view.send();
    return "";
  }

  /** The card's status and its words, for the room as it is now. */
  function verdict() {
    const challenge = chosen();
    if (!challenge)
      return { status: state.alert ? "alert" : "none", words: state.alert || INVITATION };
    if (!state.solved) return { status: "active", words: challenge.task };
    const { step = "", after = {}, sequel } = challenge;
    const isTaken = Object.entries(after).every(([name, value]) => state[name] === value);
    if (step && isTaken) return { status: "changed", words: sequel };
    if (intact(challenge, state) && progress(challenge, state).met) {
      return { status: "solved", words: `Solved! ${step} ${sequel}` };
    }
    return { status: "changed", words: `${CHANGED} ${step} ${sequel}` };
  }

  state.ticks = []; // The names of the challenges that have been solved.
  view.painters.push(() => {
    nearness.textContent = judge();
    state.free = state.solved ? undefined : chosen()?.free;
    if (state.solved && !state.ticks.includes(state.challenge)) state.ticks.push(state.challenge);
    const { status, words } = verdict();
    card.dataset.status = status;
    if (task.textContent !== words) task.textContent = words; // Else it is read aloud again.
    all.forEach(({ name }, i) => {
      assign(buttons[i], { "aria-pressed": `${name === state.challenge}` });
      const label = state.ticks.includes(name) ? `✓ ${name}` : name;
      if (buttons[i].textContent !== label) buttons[i].textContent = label;
    });
  });
  const group = html("div", { class: "ris-buttons", role: "group", "aria-label": "Challenges" });
  group.append(...buttons);
  const choices = panel("Challenges", group);
  choices.classList.add("ris-challenges");
  return [choices, card];
}
