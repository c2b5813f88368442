// The search page: it ranks the book's passages, and quotes the best. See snippets.py and found.js.
/** @typedef {{address: string, title: string, kind: string, text: string, name: string,
 *   terms: string[], links: string}} Passage A name is that of a class, a lemma or the like. */
/** @typedef {Record<"any" | "phrase" | "verbatim" | "whole", RegExp> &
 *   {each: RegExp[], exact: RegExp[], isQuestion: boolean}} Patterns See query.js. */

// The listener is added before Sphinx's own, so it can put this search in the place of Sphinx's.
document.addEventListener("DOMContentLoaded", () => {
  const CONTEXT = 120; // Characters on either side of the match: about three lines in all.
  const MOST = 40;
  const MOST_OF_ONE_PAGE = 3; // More would bury the other chapters.
  /** @type {{passages: Passage[], greek: Record<string, string>}} */
  const { passages, greek } = JSON.parse(document.getElementById("passages")?.textContent ?? "");
  const { patternsOf, namesTheLabel, stemsOf } = Reflect.get(window, "risQuery");
  // Accents become characters of their own, so that "Bjornson" can pass over the one in "Björnson".
  for (const passage of passages) passage.text = passage.text.normalize("NFD");

  /** @param {string} tag @param {object} fields @param {(Node | string)[]} children */
  const make = (tag, fields, ...children) => {
    const node = Object.assign(document.createElement(tag), fields);
    node.append(...children);
    return node;
  };

  /** The entry of the reference for code such as "ris.optimize_phases()" or "site.turned".
   * @param {string} query */
  function entryForCode(query) {
    const code = query.trim().match(/^`?([a-z_][\w.]*)(\(.*)?`?$/i);
    if (!code || !(code[1].includes(".") || code[2])) return undefined;
    const parts = code[1].split(".");
    const [member, owner = ""] = parts.toReversed();
    const called = (/** @type {string} */ wanted) =>
      passages.find(({ name }) => name.toLowerCase() === wanted.toLowerCase());
    const candidates = [
      called(`${owner}.${member}`),
      owner ? called(owner) : undefined, // A class describes its attributes itself.
      passages.find(({ name }) => name === member),
      passages.find(({ name }) => name.endsWith(`.${member}`)),
    ];
    return candidates.find(Boolean);
  }

  /** How many words a heading or a term has, if a question holds them all, and few others.
   * @param {Passage} passage @param {string[]} asked */
  function answered({ terms }, asked) {
    /** @type {string[][]} */
    const stems = terms.map(stemsOf);
    const held = stems.filter((words) => words.every((word) => asked.includes(word)));
    return Math.max(0, ...held.map(({ length }) => length).filter((n) => 2 * n >= asked.length));
  }

  /** The passages that hold the most words, with those that explain the term first.
   * @param {string} typed @param {Patterns} patterns */
  function ranked(typed, { each, exact, phrase, whole, isQuestion }) {
    const count = (/** @type {Passage} */ { text }) =>
      each.length && phrase.test(text) ? each.length : each.filter((one) => one.test(text)).length;
    const asked = stemsOf(typed);
    const answers = (/** @type {Passage} */ one) => (isQuestion ? answered(one, asked) : 0);
    const isNamed = (/** @type {Passage} */ { name }) =>
      name !== "" && (name === typed || namesTheLabel(typed, name));
    const most = Math.max(1, ...passages.map(count));
    const found = passages.filter((one) => count(one) === most || answers(one) || isNamed(one));
    /** @param {Passage} passage @param {RegExp} pattern */
    const names = ({ terms }, pattern) => terms.some((term) => pattern.test(term));
    const entries = found.filter((one) => one.kind === "glossary" && names(one, phrase));
    const entry = entries.find((one) => names(one, whole)) ?? entries[0];
    const mostAnswered = Math.max(0, ...found.map(answers));
    /** Each of these counts for more than all that follow it. @param {Passage} passage */
    const merits = (passage) => [
      isNamed(passage),
      typed.length === 1 && passage.terms.includes(typed), // Θ is not θ.
      answers(passage) === mostAnswered,
      isQuestion || exact.every((word) => word.test(passage.text)),
      passage === entry,
      whole.test(passage.name),
      names(passage, phrase) && Boolean(entry?.links.includes(pageOf(passage))),
      names(passage, whole),
      names(passage, phrase),
      passage.kind !== "code",
      phrase.test(passage.text),
      passage.kind === "heading",
    ];
    const scores = new Map(
      found.map((one) => [one, merits(one).reduce((sum, has) => 2 * sum + +has, 0)]),
    );
    return found.toSorted((a, b) => (scores.get(b) ?? 0) - (scores.get(a) ?? 0));
  }

  /** @param {Passage} passage */
  function pageOf({ address }) {
    return address.replace(/.*\/|#.*/g, "");
  }

  /** @param {Passage} passage @param {Patterns} patterns */
  function result({ address, title, text }, { any, phrase, verbatim }) {
    const places = [verbatim, phrase, any].map((pattern) => text.search(pattern));
    const start = Math.max(...places, CONTEXT) - CONTEXT;
    const end = start + 2 * CONTEXT;
    let clipped = text.slice(start, end);
    if (start > 0) clipped = clipped.replace(/^\S*/, "…");
    if (end < text.length) clipped = clipped.replace(/\S*$/, "…");
    // Every second piece is a match.
    const pieces = clipped.split(any).map((piece) => piece.normalize("NFC"));
    const mark = [...new Set(pieces.filter((_, n) => n % 2))].join(" ");
    const href = address.replace("#", `?${new URLSearchParams({ mark })}#`);
    const quoted = pieces.map((piece, n) =>
      n % 2 ? make("span", { className: "highlighted" }, piece) : piece,
    );
    return make(
      "li",
      {},
      make("a", { href }, title),
      make("p", { className: "context" }, ...quoted),
    );
  }

  // @ts-expect-error: Sphinx declares this object in a script of its own.
  Search.performSearch = (/** @type {string} */ query) => {
    const typed = entryForCode(query)?.name ?? query.trim();
    const patterns = patternsOf(typed, greek);
    /** @type {Record<string, number>} */
    const taken = {};
    const best = ranked(typed, patterns).filter((passage) => {
      taken[pageOf(passage)] = (taken[pageOf(passage)] ?? 0) + 1;
      return taken[pageOf(passage)] <= MOST_OF_ONE_PAGE;
    });
    const items = best.slice(0, MOST).map((passage) => result(passage, patterns));
    const list = make("ul", { className: "search" }, ...items);
    const nothing = make("p", {}, `The book has no passage with “${query}”.`);
    document.getElementById("search-results")?.replaceChildren(items.length ? list : nothing);
  };
});
