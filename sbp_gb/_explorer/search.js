// The search box, and its list of matches.

const MATCHES = 12;

// Searching ignores case, accents, and any space or punctuation that does not part two numbers.
function fold(text) {
  const plain = text.toLowerCase().normalize("NFKD").replace(/[\u0300-\u036f]/g, "");
  return plain.replace(/[\s\p{P}]+/gu, " ").replace(/(?<!\d) | (?!\d)/g, "");
}

class Search {
  // `choose` takes a match, which is {block, node}.
  constructor(model, choose) {
    Object.assign(this, { model, choose, box: byId("search"), matches: [] });
    this.box.oninput = this.box.onclick = () => this.update();
    this.box.onblur = () => this.close();
    this.box.onkeydown = (event) => this.press(event);
    byId("matches").onmousedown = (event) => event.preventDefault(); // the box keeps the focus
  }

  // Blocks of this very name come first. Then come the nodes, with equal names before the others.
  find(text) {
    const { model } = this;
    const { names, weights } = model.nodes;
    this.folded ??= names.map(fold);
    this.blocks ??= model.levels.flatMap((own, level) =>
      own.names.map((name, index) => {
        const block = { level, index };
        return { block, titles: [name, `${kindAt(level)} ${name}`, model.title(block)].map(fold) };
      }),
    );
    const wanted = fold(text);
    const has = wanted ? (i) => this.folded[i].includes(wanted) : (i) => names[i].includes(text);
    const rank = (i) => (names[i] === text ? 0 : this.folded[i] === wanted ? 1 : 2);
    const nodes = [...names.keys()].filter(has).sort((i, j) => rank(i) - rank(j) || weights[j] - weights[i]);
    const named = this.blocks.filter(({ titles }) => wanted && titles.includes(wanted));
    const alike = this.blocks.filter(({ titles }) => wanted && !titles.includes(wanted) && titles[2].includes(wanted));
    return [...named, ...nodes.map((node) => ({ block: model.blockOf(node), node })), ...alike];
  }

  update() {
    const { model } = this;
    const text = this.box.value.trim();
    if (!text) return this.close();
    const all = this.find(text);
    this.matches = all.slice(0, MATCHES);
    const options = this.matches.map(({ block, node }, k) => {
      const [name, hint] =
        node === undefined
          ? [model.title(block), counted(model.members(block).length, "node")]
          : [model.nodes.names[node], model.title(block)];
      const option = element("div", name, element("small", hint));
      option.setAttribute("role", "option");
      return Object.assign(option, { id: `match-${k}`, onclick: () => this.take(k) });
    });
    if (all.length > MATCHES) options.push(element("div.note", `and ${number(all.length - MATCHES)} more`));
    byId("matches").replaceChildren(...(all.length ? options : [element("div", "Nothing has this name.")]));
    this.box.setAttribute("aria-expanded", true);
    this.select(0);
  }

  select(active) {
    this.active = active;
    this.matches.forEach((_, k) => byId(`match-${k}`).setAttribute("aria-selected", k === active));
    this.box.setAttribute("aria-activedescendant", this.matches.length ? `match-${active}` : "");
  }

  press(event) {
    const [step, n] = [{ ArrowDown: 1, ArrowUp: -1 }[event.key], this.matches.length];
    if (event.isComposing || !(step || event.key === "Enter" || (event.key === "Escape" && n))) return;
    event.preventDefault();
    if (event.key === "Escape") this.close();
    else if (!n) this.update();
    else if (step) this.select((this.active + step + n) % n);
    else this.take(this.active);
  }

  take(k) {
    const match = this.matches[k];
    this.close();
    this.choose(match);
  }

  close() {
    this.matches = [];
    this.select(0);
    byId("matches").replaceChildren();
    this.box.setAttribute("aria-expanded", false);
  }
}
