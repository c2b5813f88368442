// Shrinks a formula in the text until it fits its line. MathJax cannot break it, and it would be cut.
addEventListener("load", async () => {
  await Reflect.get(window, "MathJax")?.startup?.promise;
  const SLACK = 0.98; // Smaller letters are not exactly in proportion.
  const width = (/** @type {Element} */ node) => node.getBoundingClientRect().width;

  /** @param {Element} paragraph */
  function fit(paragraph) {
    for (const formula of paragraph.querySelectorAll("span.math")) {
      const word = /** @type {HTMLElement} */ (formula.closest(".unbroken") ?? formula);
      word.style.fontSize = "";
      const hidden = width(formula.querySelector("mjx-math") ?? formula) - width(formula);
      const share = paragraph.clientWidth / (width(word) + hidden);
      if (share < 1) word.style.fontSize = `${100 * SLACK * share}%`;
    }
  }

  const observer = new ResizeObserver((changes) => {
    // In the next frame, since this changes the layout that is being observed.
    requestAnimationFrame(() => {
      for (const { target } of changes) fit(target);
    });
  });
  for (const paragraph of document.querySelectorAll("article p:has(span.math):not(table p)")) {
    observer.observe(paragraph);
  }
});
