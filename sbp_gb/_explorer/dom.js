// What every part of the page is built from. A name only ever becomes a text node.

const WHOLE = new Intl.NumberFormat("en-US", { maximumFractionDigits: 0 });
const SMALL = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 3 });
const number = (value) => (value >= 100 ? WHOLE : SMALL).format(value);
const times = (ratio) => `${number(ratio)} ×`;
const percent = (share) => `${Math.round(100 * share)}%`;
const counted = (n, what) => `${number(n)} ${what}${n === 1 ? "" : "s"}`;
const kindAt = (level) => (level ? "group" : "block");
const clamped = (position, length) => Math.max(Math.min(position, length - 1), 0);
const sum = (values) => values.reduce((total, value) => total + value, 0);

const byId = (id) => document.getElementById(id);

// `name` is a tag with any classes, such as "span.mix".
function element(name, ...children) {
  const [tag, ...classes] = name.split(".");
  const made = document.createElement(tag);
  made.classList.add(...classes.filter(Boolean));
  for (const child of children) made.append(child);
  return made;
}

function styled(made, style) {
  Object.assign(made.style, style);
  return made;
}

// The key names a button within its panel, so that it keeps the focus when the panel is drawn again.
function button(key, onclick, ...children) {
  const made = Object.assign(element("button", ...children), { onclick });
  made.dataset.key = key;
  return made;
}

function keepingFocus(draw) {
  const before = document.activeElement;
  const panel = before.parentElement?.closest("[id]");
  draw();
  if (before.isConnected && before.checkVisibility?.() !== false) return;
  const twin = panel?.querySelector(`[data-key="${before.dataset.key}"]`);
  twin?.focus({ preventScroll: true });
  if (document.activeElement !== twin) byId("title").focus({ preventScroll: true });
}

// A panel is one stop for Tab. The arrow keys step through its buttons, and up and down a table's rows.
function withArrows(panel) {
  panel.addEventListener("focusin", ({ target }) => target.matches("button") && oneStop(panel, target));
  panel.addEventListener("keydown", (event) => {
    const { key, target } = event;
    const step = { ArrowDown: 1, ArrowRight: 1, ArrowUp: -1, ArrowLeft: -1, End: Infinity, Home: -Infinity }[key];
    if (!step || event.altKey || event.metaKey) return;
    const row = !["ArrowLeft", "ArrowRight"].includes(key) && target.closest("tr");
    const buttons = [...panel.querySelectorAll(row ? "tbody tr" : "button")].map((own) => own.querySelector("button") ?? own);
    buttons[clamped(buttons.indexOf(row ? row.querySelector("button") : target) + step, buttons.length)]?.focus();
    event.preventDefault();
  });
}

// Call it whenever such a panel is drawn.
function oneStop(panel, stop = panel.querySelector("button.marked, .marked button") ?? panel.querySelector("button")) {
  for (const made of panel.querySelectorAll("button")) made.tabIndex = made === stop ? 0 : -1;
}

// An entry of a legend.
const keyed = (colour, text) => element("span.key", styled(element("span.swatch"), { background: colour }), text);

// A bar that is divided among colours, by their counts.
function mixBar(colours, counts) {
  let end = 0;
  const unit = 100 / sum(counts);
  const stops = counts.flatMap((n, k) => (n ? [`${colours[k]} ${end}% ${(end += n * unit)}%`] : []));
  return styled(element("span.mix"), { background: `linear-gradient(to right, ${stops})` });
}

function showTip(text, x, y) {
  const tip = Object.assign(byId("tip"), { textContent: text, hidden: !text });
  styled(tip, { left: 0, top: 0 });
  const left = Math.max(Math.min(x + 12, document.documentElement.clientWidth - tip.offsetWidth - 4), 0);
  const top = y + 16 + tip.offsetHeight > innerHeight ? y - 8 - tip.offsetHeight : y + 16;
  styled(tip, { left: `${left}px`, top: `${top}px` });
}

const hideTip = () => (byId("tip").hidden = true);

// Gives an element a tooltip, under the pointer or at the keyboard's focus.
function withTip(made, text) {
  made.onpointerenter = made.onpointermove = (event) => showTip(text(), event.clientX, event.clientY);
  made.onpointerleave = made.onblur = hideTip;
  made.onfocus = () => {
    const { left, bottom } = made.getBoundingClientRect();
    if (made.matches(":focus-visible")) showTip(text(), left, bottom - 12);
  };
  return made;
}

// A table that shows its first rows and the marked one, and more on request.
class Rows {
  constructor(id, step) {
    Object.assign(this, { box: byId(id), step });
    withArrows(this.box);
  }

  // A column is {heading, cell, figure}. While `subject` stays the same, so do the rows in view.
  show(subject, columns, items, marked = -1) {
    const [isSame, top] = [subject === this.subject, this.box.scrollTop];
    if (!isSame) Object.assign(this, { subject, shown: this.step });
    const cell = (tag, column, content) => element(`${tag}.${column.figure ? "figure" : ""}`, content);
    const row = (item, k) =>
      element(`tr.${k === marked ? "marked" : ""}`, ...columns.map((c) => cell("td", c, c.cell(item, k))));
    const rows = items.slice(0, this.shown).map(row);
    const left = items.length - rows.length - (marked >= this.shown);
    if (left > 0) {
      const more = button("more", () => this.#extend(subject, columns, items, marked), `Show more (${number(left)} left)`);
      rows.push(element("tr.more", Object.assign(element("td", more), { colSpan: columns.length })));
    }
    if (marked >= this.shown) rows.push(row(items[marked], marked));
    const head = element("tr", ...columns.map((column) => cell("th", column, column.heading)));
    this.box.replaceChildren(items.length ? element("table", element("thead", head), element("tbody", ...rows)) : "None.");
    oneStop(this.box);
    this.box.scrollTop = isSame ? top : 0;
  }

  #extend(...table) {
    const first = this.shown;
    this.shown += 4 * this.step;
    this.show(...table);
    this.box.querySelector("tbody").rows[first].querySelector("button").focus();
  }

  // Scrolls the table, but not the page, to the marked row.
  reveal() {
    const { box } = this;
    const row = box.querySelector(".marked");
    if (!row) return;
    const top = row.offsetTop - box.scrollTop;
    if (top < box.querySelector("thead").offsetHeight || top + row.offsetHeight > box.clientHeight) {
      box.scrollTop = row.offsetTop - box.clientHeight / 2;
    }
  }
}
