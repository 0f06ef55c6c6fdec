// Sphinx finds the pages that match. This shows the best passage of each, and links to it.
// search.py writes PASSAGES; Search, Stemmer, stopwords and splitQuery are Sphinx's.
(() => {
  "use strict";
  const WORDS_BEFORE = 12;
  const WORDS_SHOWN = 40;
  // How well a passage matches, from worst to best.
  const [NONE, SOME_WORDS, ALL_WORDS, PHRASE, GLOSSARY_ENTRY] = [0, 1, 2, 3, 4];
  // A formula is one piece, so that no excerpt ends inside it. Splitting puts these at odd places.
  const FORMULA_OR_WORD = /(\\\(.*?\\\)|[\p{Letter}\p{Number}_]+)/u;

  const stemmer = new Stemmer();
  const knownStems = new Map();

  function stem(word) {
    if (!knownStems.has(word)) knownStems.set(word, stemmer.stemWord(word.toLowerCase()));
    return knownStems.get(word);
  }

  const isFormula = (piece) => piece.startsWith("\\(");
  const isStopword = (word) => stopwords.includes(word.toLowerCase());

  function wordsOf(text) {
    return text.split(FORMULA_OR_WORD).filter((_, place) => place % 2 === 1);
  }

  // As in Sphinx, a query's word of three letters or more may be part of a longer one.
  function matches(word, wanted) {
    if (isFormula(word)) return false;
    return wanted.length > 2 ? stem(word).includes(wanted) : stem(word) === wanted;
  }

  function phraseStart(words, query) {
    const fitsAt = (start) =>
      query.phrase.every((wanted, k) => stem(words[start + k] ?? "") === wanted);
    return words.findIndex((_, start) => fitsAt(start));
  }

  function judge([anchor, kind, text], place, query) {
    const words = wordsOf(text);
    const found = query.terms.filter((wanted) => words.some((word) => matches(word, wanted)));
    let grade = NONE;
    if (found.length > 0) grade = found.length === query.terms.length ? ALL_WORDS : SOME_WORDS;
    if (grade === ALL_WORDS && phraseStart(words, query) >= 0) {
      const isWholeTerm = kind === "term" && words.length === query.phrase.length;
      grade = isWholeTerm ? GLOSSARY_ENTRY : PHRASE;
    }
    return { anchor, kind, text, place, grade, count: found.length };
  }

  // Of equal matches, a heading is the best place to start reading, and code the worst.
  function bestFirst(a, b) {
    const preference = { term: 2, heading: 2, prose: 1, code: 0 };
    return b.grade - a.grade || b.count - a.count || preference[b.kind] - preference[a.kind];
  }

  function locate([page, title, fragment, description], query) {
    // Only a name in the API comes with a description.
    if (description) return { page, title, fragment, text: description, grade: PHRASE };
    const passages = PASSAGES[page];
    const judged = passages.map((passage, place) => judge(passage, place, query));
    // Sphinx knows the place of a heading or a glossary entry.
    const named = judged.find((passage) => `#${passage.anchor}` === fragment);
    const best = named ?? judged.sort(bestFirst)[0];
    const result = { page, title: passages[0]?.[2] ?? title, fragment, text: "", grade: NONE };
    if (!best || best.grade === NONE) return result;
    const before = passages.slice(0, best.place + 1);
    const section = best.kind === "term" ? best.text : before.findLast(isHeading)?.[2];
    if (section && section !== result.title) result.title += ` › ${section}`;
    // The title has the words of a heading or a term, so the excerpt is what follows them.
    const isName = best.kind === "heading" || best.kind === "term";
    const text = isName ? passages.slice(best.place).find(isProse)?.[2] : best.text;
    return { ...result, fragment: `#${best.anchor}`, text: text ?? "", grade: best.grade };
  }

  const isHeading = ([, kind]) => kind === "heading";
  const isProse = ([, kind]) => kind === "prose";
  const isWanted = (word, query) => query.terms.some((wanted) => matches(word, wanted));

  function excerpt(text, query) {
    const words = wordsOf(text);
    let match = phraseStart(words, query);
    if (match < 0) match = words.findIndex((word) => isWanted(word, query));
    const first = words.length > WORDS_SHOWN ? Math.max(match - WORDS_BEFORE, 0) : 0;
    const pieces = text.split(FORMULA_OR_WORD);
    const start = first > 0 ? 2 * first + 1 : 0;
    const end = 2 * (first + WORDS_SHOWN);
    const opening = start > 0 ? "… " : "";
    if (end >= pieces.length - 1) return opening + pieces.slice(start).join("");
    return `${opening}${pieces.slice(start, end).join("")} …`;
  }

  function element(tag, className, ...children) {
    const made = document.createElement(tag);
    made.className = className;
    made.append(...children);
    return made;
  }

  function marked(text, query) {
    return text.split(FORMULA_OR_WORD).map((piece) => {
      if (isFormula(piece)) return element("span", "math", piece);
      return isWanted(piece, query) ? element("span", "highlighted", piece) : piece;
    });
  }

  function show(result, query) {
    const link = element("a", "", ...marked(result.title, query));
    link.href = result.page + DOCUMENTATION_OPTIONS.LINK_SUFFIX + result.fragment;
    const context = element("p", "context", ...marked(excerpt(result.text, query), query));
    return element("li", "", link, context);
  }

  Search.query = (typed) => {
    const words = splitQuery(typed);
    const terms = new Set(words.filter((word) => !isStopword(word)).map(stem));
    const query = { phrase: words.map(stem), terms: [...terms] };
    const bySphinx = Search._performSearch(...Search._parseQuery(typed)).reverse();
    const results = bySphinx.map((result) => locate(result, query));
    // The sort is stable, so Sphinx's order stands among equal matches.
    results.sort((a, b) => b.grade - a.grade);
    const byPlace = new Map();
    for (const result of results) {
      const place = result.page + result.fragment;
      if (!byPlace.has(place)) byPlace.set(place, show(result, query));
    }
    Search.output.append(...byPlace.values());
    _finishSearch(byPlace.size);
    MathJax.startup.promise.then(() => MathJax.typesetPromise([Search.output]));
  };
})();
