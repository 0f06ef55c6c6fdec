// What the theme leaves undone on the site's pages. The styles that go with it are in book.css.
(() => {
  "use strict";

  const SCROLLERS = "mjx-container, .pst-scrollable-table-container, div:has(> table.dataframe)";
  const ROUNDING = 2; // pixels by which widths may differ with nothing out of sight
  const LONG_CELL = 40; // characters
  const READERS_MOVES = ["wheel", "touchmove", "keydown", "pointerdown"];
  const root = document.documentElement;

  function markHiddenSides(box) {
    // Not `scrollWidth`, which counts the bands, and a glyph of a font that is only standing in.
    const hidden = box.firstElementChild.offsetWidth - box.clientWidth;
    const scrolls = hidden > ROUNDING;
    box.classList.toggle("scrolls", scrolls);
    box.classList.toggle("more-left", scrolls && box.scrollLeft > ROUNDING);
    box.classList.toggle("more-right", scrolls && hidden - box.scrollLeft > ROUNDING);
  }

  // A phone shows no scroll bar at rest, so a formula that is cut would look complete.
  function watchScrollers(article) {
    for (const box of article.querySelectorAll(SCROLLERS)) {
      const mark = () => markHiddenSides(box);
      // Marking may resize the box, which an observer must not do within its own frame.
      const observer = new ResizeObserver(() => requestAnimationFrame(mark));
      observer.observe(box);
      observer.observe(box.firstElementChild); // it grows when its fonts arrive
      box.addEventListener("scroll", mark, { passive: true });
    }
  }

  // A line may break after a formula, which would leave its full stop alone on the next.
  function holdPunctuation(article) {
    for (const formula of article.querySelectorAll("span.math")) {
      const text = formula.nextSibling;
      const marks = text?.nodeType === Node.TEXT_NODE && text.data.match(/^[.,;:?)]+/);
      if (marks) {
        text.deleteData(0, marks[0].length);
        formula.append(marks[0]);
      }
    }
  }

  // A table of sentences is given room to scroll, or a phone would set one word on each line.
  function markProse(article) {
    for (const cell of article.querySelectorAll("table.table td, table.dataframe td")) {
      cell.classList.toggle("prose", cell.textContent.trim().length > LONG_CELL);
    }
  }

  function linkTo(image) {
    const link = document.createElement("a");
    link.href = image.src;
    return link;
  }

  function linkFigures(article) {
    for (const image of article.querySelectorAll("figure > img")) {
      const figure = image.parentElement;
      const hasSliders = figure.querySelector("script.chart") !== null;
      const named = linkTo(image);
      named.className = "full-size";
      named.textContent = hasSliders ? "Full-size still" : "Full size";
      figure.querySelector(".caption-text")?.after(" ", named);
      // A still gives way to its sliders, and a link around it would be left empty.
      if (!hasSliders) {
        const around = linkTo(image);
        around.tabIndex = -1; // the caption's link serves the keyboard
        image.replaceWith(around);
        around.append(image);
      }
    }
  }

  function linkedElement() {
    const id = location.hash.slice(1);
    try {
      return document.getElementById(decodeURIComponent(id));
    } catch {
      return null; // the address has a stray per cent sign
    }
  }

  // Only recent browsers open a <details> for a link, and none opens a folded proof or solution.
  function revealTarget() {
    const target = linkedElement();
    for (let box = target; box; box = box.parentElement) {
      if (box.matches("details")) box.open = true;
      if (box.matches(".toggle-hidden")) box.querySelector(".toggle-button").click();
    }
    target?.scrollIntoView({ behavior: "instant" });
  }

  // Typesetting moves the target, so go to it again, unless the reader has moved on.
  async function revealOnArrival(typeset) {
    // On a reload or a step back, the browser returns to where the reader was.
    const [visit] = performance.getEntriesByType("navigation");
    if (visit?.type === "reload" || visit?.type === "back_forward") return;
    let moved = false;
    for (const move of READERS_MOVES) {
      addEventListener(move, () => (moved = true), { once: true, passive: true });
    }
    revealTarget();
    await typeset;
    await document.fonts.ready;
    if (!moved) revealTarget();
  }

  function followLink(event) {
    const link = event.target.closest("a[href^='#']");
    if (!link) return;
    // A link within the page loads nothing, so a drawer would stay over the text.
    for (const side of ["primary", "secondary"]) {
      const toggle = document.getElementById(`pst-${side}-sidebar-checkbox`);
      if (link.closest(`.bd-sidebar-${side}`)) toggle.checked = false;
    }
    // The address stays the same, so no `hashchange` will follow.
    if (link.hash === location.hash) revealTarget();
  }

  // Browsers print no backgrounds, which would leave the dark theme's pale text on white.
  function dressForPaper() {
    root.dataset.theme = "light";
  }

  function dressForScreen() {
    const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
    root.dataset.theme = root.dataset.mode === "auto" ? system : root.dataset.mode;
  }

  // On paper a fold cannot be opened. The theme does the same for proofs and solutions.
  function unfoldForPaper() {
    for (const fold of document.querySelectorAll("details.fold:not([open])")) {
      fold.open = true;
      addEventListener("afterprint", () => (fold.open = false), { once: true });
    }
  }

  addEventListener("beforeprint", dressForPaper);
  addEventListener("beforeprint", unfoldForPaper);
  addEventListener("afterprint", dressForScreen);
  addEventListener("hashchange", revealTarget);
  addEventListener("click", followLink);
  // On the window this comes after the document's listeners, which fold the proofs.
  addEventListener("DOMContentLoaded", () => {
    const article = document.querySelector("article.bd-article");
    if (!article) return;
    const typeset = Promise.resolve(window.MathJax?.startup?.promise);
    linkFigures(article);
    markProse(article);
    typeset.then(() => holdPunctuation(article));
    typeset.then(() => watchScrollers(article));
    revealOnArrival(typeset);
  });
})();
