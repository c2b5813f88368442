// What a reader's query means, as patterns for the book's text. See snippets.js.
(() => {
  // Sphinx's stop words lack those with which English asks a question.
  const ASKING = "what which who why how when where do does did can should i you me my".split(" ");
  /** @type {[RegExp, string][]} The regular differences of British spelling. */
  const AMERICAN = [
    [/(?<=..[iy])s(?=e|ing|ation)/, "z"],
    [/(?<=...)our/, "or"],
    [/(?<=[tb])re(?=s?$|d$)/, "er"],
    [/(?<=..)ogue/, "og"],
  ];
  const SHORTEST_PART = 3; // Letters on either side of a hyphen or a space within a word.

  /** Lower case, without accents, and with one form of each Greek letter. @param {string} text */
  const plain = (text) => text.toLowerCase().normalize("NFKD").replace(/\p{M}/gu, "");

  /** @param {string} word */
  const americanOf = (word) => AMERICAN.reduce((text, [from, to]) => text.replace(from, to), word);

  /** @param {string} word @returns {string} */
  const stemOf = (word) => new (Reflect.get(window, "Stemmer"))().stemWord(word);

  /** A pattern for a word, with or without accents, and written as one or as two.
   * @param {string} word */
  function spelled(word) {
    const mayPart = (/** @type {number} */ n) => Math.min(n, word.length - n) >= SHORTEST_PART;
    return [...word].map((letter, n) => `${mayPart(n) ? "[- ]?" : ""}${letter}\\p{M}*`).join("");
  }

  /** The pattern for a word or a number itself, and one for all its forms.
   * @param {string} word @param {Record<string, string>} greek */
  function formsOf(word, greek) {
    if (/^[\d.]+$/.test(word)) {
      const number = `(?<!\\d\\.)${word.replaceAll(".", "\\.")}(?!\\.?\\d)`;
      return { itself: number, related: number };
    }
    const symbol = Object.hasOwn(greek, word) ? [greek[word]] : [];
    const spellings = [...new Set([word, americanOf(word), ...symbol])];
    const end = spellings.some((one) => one.length === 1) ? "" : "_"; // A symbol may have an index.
    const itself = `(?<!_)(?:${spellings.map(spelled).join("|")})(?![\\p{L}\\p{M}\\p{N}${end}])`;
    if (!end) return { itself, related: itself };
    // Stems match, so "searching" finds "searches". A stem may end in a changed letter, as
    // "geometri" does, so the word itself counts too.
    const starts = new Set(spellings.flatMap((one) => [one, stemOf(one)]));
    return { itself, related: `(?:${[...starts].map(spelled).join("|")})[\\p{L}\\p{M}]*` };
  }

  /** @param {string} text */
  const wordsOf = (text) => plain(text).match(/\d+(?:\.\d+)+|[\p{L}\p{N}_]+/gu) ?? [];

  /** @param {string} word */
  const isFiller = (word) => [...Reflect.get(window, "stopwords"), ...ASKING].includes(word);

  /** @param {string} query @param {Record<string, string>} greek */
  function patternsOf(query, greek) {
    const typed = wordsOf(query);
    const isQuestion = query.includes("?") || ASKING.includes(typed[0] ?? "");
    const telling = typed.filter(
      (word) => !isFiller(word) || (!isQuestion && ASKING.includes(word)),
    );
    const forms = (telling.length ? telling : typed).map((word) => formsOf(word, greek));
    const words = forms.map(({ related }) => related);
    const starting = (/** @type {string} */ body) =>
      new RegExp(`(?<![\\p{L}\\p{M}\\p{N}])(${body})`, "iu");
    // The words of a phrase may be written as one, and stop words may stand between them.
    const fillers = [...new Set(typed.filter(isFiller)), "the"].join("|");
    const gap = `(?:[^\\p{L}\\p{N}]+(?:(?:${fillers}) )*)?`;
    const phrase = words.join(gap);
    return {
      each: words.map(starting),
      exact: forms.map(({ itself }) => starting(itself)),
      any: starting([phrase.replaceAll(gap, ""), ...words].join("|")),
      phrase: starting(phrase),
      verbatim: starting(forms.map(({ itself }) => itself).join(gap)),
      whole: new RegExp(`^(?:(?:${fillers}) )*${phrase}\\??$`, "iu"),
      isQuestion,
    };
  }

  /** Whether a query names a label such as "Equation 6.3". It may say "eq. (6.3)", or just "6.3".
   * @param {string} query @param {string} label */
  function namesTheLabel(query, label) {
    const [kind = "", number] = wordsOf(label);
    const typed = plain(query).match(/(\p{L}*)[\s.(]*(?<![\d.])(\d+(?:\.\d+)*)/u);
    if (!typed) return wordsOf(query).join(" ") === `${kind} ${number}`; // As in "Table I".
    if (typed[2] !== number) return false;
    const word = typed[1] || (query.includes("(") ? "equation" : "");
    // An abbreviation has some letters of its word, in their order.
    return word.startsWith(kind) || new RegExp(`^${[...word].join(".*")}`).test(kind);
  }

  /** The stems of the words that say what a text is about. @param {string} text */
  function stemsOf(text) {
    const words = wordsOf(text.replaceAll("_", " ")).filter((word) => !isFiller(word));
    return words.map((word) => stemOf(americanOf(word)));
  }

  Reflect.set(window, "risQuery", { patternsOf, namesTheLabel, stemsOf });
})();
