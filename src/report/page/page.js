// Shows the details of one mark at a time. It only moves and copies elements, and parses no text.

const marks = /** @type {HTMLElement[]} */ ([...document.querySelectorAll(".mark")]);
const details = /** @type {HTMLElement} */ (document.querySelector("aside"));

/** @type {HTMLElement | undefined} */
let chosen;

/**
 * Fills in a list of facts, each of which names the one before it.
 * @param {HTMLElement} list
 * @returns {void}
 */
function listFacts(list) {
  let fact = list.childElementCount === 0 ? document.getElementById(list.dataset.last ?? "") : null;
  for (; fact; fact = document.getElementById(fact.dataset.before ?? "")) {
    const copy = /** @type {HTMLElement} */ (fact.cloneNode(true));
    copy.removeAttribute("id");
    list.prepend(copy);
  }
}

/**
 * @param {HTMLElement | undefined} mark
 * @returns {void}
 */
function choose(mark) {
  const panel = document.getElementById(`p${mark?.dataset.panel}`);
  if (!mark || !panel) return;
  chosen?.setAttribute("aria-pressed", "false");
  document.querySelectorAll(".chosen").forEach((text) => text.classList.remove("chosen"));
  details.querySelector("section:not([hidden])")?.setAttribute("hidden", "");

  chosen = mark;
  mark.setAttribute("aria-pressed", "true");
  const texts = mark.closest(".line")?.querySelectorAll(`[data-panels~="${mark.dataset.panel}"]`);
  texts?.forEach((text) => text.classList.add("chosen"));
  panel.querySelectorAll("ol").forEach(listFacts);
  panel.hidden = false;
  details.scrollTop = 0;
  mark.focus();
}

/**
 * The next mark in a direction, going round at the end.
 * @param {1 | -1} direction
 * @param {string} selector
 * @returns {HTMLElement | undefined}
 */
function next(direction, selector) {
  const all = direction > 0 ? marks : [...marks].reverse();
  const start = chosen ? all.indexOf(chosen) + 1 : 0;
  return [...all.slice(start), ...all.slice(0, start)].find((mark) => mark.matches(selector));
}

/** @type {Record<string, (() => void) | undefined>} */
const keys = {
  j: () => choose(next(1, "*")),
  k: () => choose(next(-1, "*")),
  n: () => choose(next(1, ":not(.proved)")),
  p: () => choose(next(-1, ":not(.proved)")),
  d: () => details.focus(),
  Escape: () => chosen?.focus(),
};

document.addEventListener("keydown", (event) => {
  if (!event.ctrlKey && !event.metaKey && !event.altKey) keys[event.key]?.();
});

document.addEventListener("click", ({ target }) => {
  if (!(target instanceof HTMLElement)) return;
  const panel = target.dataset.panel ?? target.dataset.go ?? target.dataset.panels?.split(" ")[0];
  if (panel) choose(marks.find((mark) => mark.dataset.panel === panel));
});

document.getElementById("theme")?.addEventListener("click", () => {
  const { style } = document.documentElement;
  const prefersDark = matchMedia("(prefers-color-scheme: dark)").matches;
  const isDark = style.colorScheme ? style.colorScheme === "dark" : prefersDark;
  style.colorScheme = isDark ? "light" : "dark";
});
