// The search box, and its list of matches.

const MATCHES = 12;

// The Latin letters that Unicode does not spell as a plain letter and an accent.
const PLAIN = { ø: "o", ł: "l", đ: "d", ð: "d", ħ: "h", ŧ: "t", ı: "i", ß: "ss", æ: "ae", œ: "oe", þ: "th" };

// Searching ignores case, accents and punctuation.
function wordsOf(text) {
  const plain = text.normalize("NFKD").toLowerCase().replace(/[\u0300-\u036f]/g, "");
  return plain.replace(/[^\0-~]/g, (letter) => PLAIN[letter] ?? letter).split(/[\s\p{P}]+/u).filter(Boolean);
}

// It also ignores any space that does not part two numbers.
const fold = (text) => wordsOf(text).join(" ").replace(/(?<!\d) | (?!\d)/g, "");

class Search {
  // `choose` takes a match, which is {block, node}.
  constructor(model, choose) {
    Object.assign(this, { model, choose, box: byId("search"), matches: [] });
    this.box.oninput = this.box.onclick = () => this.update();
    this.box.onblur = () => this.close();
    this.box.onkeydown = (event) => this.press(event);
    byId("matches").onmousedown = (event) => event.preventDefault(); // the box keeps the focus
  }

  // Nodes of this very name come first, and then blocks of this name. The nodes that hold the text
  // follow, and then those that hold its words in any order.
  find(text) {
    const { model } = this;
    const { names, weights } = model.nodes;
    this.folded ??= names.map(fold);
    this.blocks ??= this.titled();
    const [wanted, words] = [fold(text), wordsOf(text)];
    const numbered = /^node(\d+)$/.exec(wanted)?.[1];
    const rank = (name, i) => {
      if (name === text) return 0;
      if (!wanted) return name.includes(text) ? 2 : -1;
      const own = this.folded[i];
      if (own === wanted || name === numbered) return 1;
      return own.includes(wanted) ? 2 : words.every((word) => own.includes(word)) ? 3 : -1;
    };
    const ranked = [[], [], [], []];
    names.forEach((name, node) => ranked[rank(name, node)]?.push({ block: model.blockOf(node), node }));
    for (const nodes of ranked) nodes.sort((a, b) => weights[b.node] - weights[a.node]);
    const named = this.blocks.filter(({ titles }) => wanted && titles.includes(wanted));
    const alike = this.blocks.filter(({ titles }) => wanted && !titles.includes(wanted) && titles[0].includes(wanted));
    return [ranked[0], ranked[1], named, ranked[2], ranked[3], alike].flat();
  }

  // What each block may be called. One that holds only isolated nodes leads to them.
  titled() {
    const { model } = this;
    const drawn = model.levels.flatMap((own, level) =>
      own.names.map((name, index) => {
        const block = { level, index };
        return { block, titles: [model.title(block), model.shortTitle(block), name, `${kindAt(level)} ${name}`].map(fold) };
      }),
    );
    const [{ isolated, numbers }] = model.levels;
    const shown = new Set(numbers);
    const apart = model.isolated.map((node, k) => ({ block: APART, node, titles: [fold(`block ${isolated.names[k]}`)] }));
    return drawn.concat(apart.filter((_, k) => !shown.has(isolated.numbers[k])));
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
          : [model.nodeTitle(node), block.index < 0 ? "isolated" : `in ${model.title(block)}`];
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
