// The page's state, its text and its tables. A name only ever becomes a text node.

const TILES = 100; // on a page
const ROWS = 10; // that a table starts with
const MATCHES = 12;

const byId = (id) => document.getElementById(id);

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function button(onclick, ...children) {
  return Object.assign(element("button", ...children), { onclick });
}

// Shows the first `shown` items as rows, and a button for more.
function table(id, headings, items, row, shown = ROWS) {
  const head = element("tr", ...headings.map((heading) => element("th", heading)));
  const left = items.length - shown;
  const more = button(() => table(id, headings, items, row, shown + 10 * ROWS), `Show more (${number(left)} left)`);
  const rows = element("table", head, ...items.slice(0, shown).map(row));
  byId(id).replaceChildren(items.length ? rows : "None.", left > 0 ? more : "");
}

const tableRow = (...cells) => element("tr", ...cells.map((cell) => element("td", cell)));

class Page {
  constructor(model) {
    this.model = model;
    byId("summary").textContent = model.summary;
    byId("remarks").replaceChildren(...model.remarks.map((remark) => element("li", remark)));
    this.open(model.root);
    byId("tiles").on("plotly_treemapclick", ({ points: [tile] }) => {
      // Later, because Plotly still needs the tile that was clicked.
      const level = this.group.level - 1;
      if (Number.isInteger(tile.customdata)) setTimeout(() => this.open({ level, index: tile.customdata }));
      return false; // instead of Plotly's own zoom
    });
    byId("matrix").on("plotly_click", ({ points: [cell] }) => {
      const { level, indices, step } = this.matrix;
      const block = { level, index: indices[cell.y * step] };
      setTimeout(() => this.open(block));
    });
    byId("scope").onchange = () => this.showMatrix();
    byId("search").oninput = byId("search").onfocus = () => this.showMatches();
    byId("search").onkeydown = ({ key }) => {
      if (key === "Enter") byId("matches").querySelector("button")?.click();
    };
    document.addEventListener("pointerdown", ({ target }) => {
      if (!byId("finder").contains(target)) byId("matches").replaceChildren();
    });
  }

  // A group shows what it holds. A block of the finest level is shown among its siblings.
  open(block, node = null) {
    const { model, group: before } = this;
    this.block = block;
    this.group = block.level ? block : model.parent(block);
    this.chosen = block.level ? null : block.index;
    const { sizes } = model.levels[this.group.level - 1];
    this.children = model.within(this.group, this.group.level - 1);
    this.largest = [...this.children].sort((r, s) => sizes[s] - sizes[r] || r - s);
    const stays = before?.level === this.group.level && before.index === this.group.index;
    const page = Math.floor(Math.max(this.largest.indexOf(this.chosen), 0) / TILES);
    byId("matches").replaceChildren();
    this.showPath();
    this.showPage(page, stays ? byId("scope").selectedIndex : 0);
    this.showFacts(node);
    this.showLinks();
  }

  showPath() {
    const { model } = this;
    const path = [this.block];
    while (path[0].level < model.root.level) path.unshift(model.parent(path[0]));
    const steps = path.flatMap((block) => [element("span", "›"), this.opener(block)]);
    byId("path").replaceChildren(...steps.slice(1));
  }

  opener(block) {
    return button(() => this.open(block), this.model.title(block));
  }

  showPage(page, scope = 0) {
    const { model, group, largest } = this;
    const level = group.level - 1;
    const [first, paged] = [page * TILES, largest.length > TILES];
    const tiles = largest.slice(first, first + TILES);
    const all = counted(largest.length, kindAt(level));
    const range = `${number(first + 1)}–${number(first + tiles.length)}`;
    byId("tiles-title").textContent = paged ? `${range} of ${all}, by size` : all;
    const turn = (text, to) =>
      Object.assign(button(() => this.showPage(to), text), { disabled: to < 0 || to * TILES >= largest.length });
    byId("pager").replaceChildren(...(paged ? [turn("‹ Larger", page - 1), turn("Smaller ›", page + 1)] : []));
    drawTiles(model, level, tiles, this.chosen);

    const shown = new Set(tiles);
    const indices = this.children.filter((r) => shown.has(r));
    this.scopes = [{ level, indices, text: `The ${counted(tiles.length, kindAt(level))} shown` }];
    for (let l = paged ? level : level - 1; l >= 0; l--) {
      const indices = model.within(group, l);
      const text = `All ${counted(indices.length, kindAt(l))}${l ? ` of level ${l}` : ""} here`;
      this.scopes.push({ level: l, indices, text });
    }
    byId("scope").replaceChildren(...this.scopes.map(({ text }) => element("option", text)));
    byId("scope").selectedIndex = scope;
    byId("scope").hidden = this.scopes.length === 1;
    this.showMatrix();
  }

  showMatrix() {
    const { level, indices } = this.scopes[byId("scope").selectedIndex];
    const step = drawMatrix(this.model, level, indices, level ? null : this.chosen);
    this.matrix = { level, indices, step };
    byId("matrix-note").textContent =
      (step > 1 ? `A cell adds up ${step} x ${step} ${kindAt(level)}s. ` : "") +
      (indices.length > MOST_TICKS ? "Only some rows are named; point at a cell to see its own. " : "") +
      `Click a row to open it. The scale is logarithmic, and white is zero.${this.omitted(level)}`;
  }

  omitted(level) {
    const { omitted } = this.model.levels[level];
    return omitted ? ` To keep the page small, ${counted(omitted, "light link")} of this level were left out.` : "";
  }

  showFacts(found) {
    const { model, block } = this;
    const { names, weights, inside } = model.nodes;
    const members = model.members(block);
    const facts = [counted(members.length, "node")];
    if (block.level < model.root.level) {
      if (model.types.length) facts[0] += ` of type ${model.type(block)}`;
      facts.push(`${percent(model.insideShare(block))} of its ${model.unit} inside`);
    }
    byId("title").textContent = model.title(block);
    byId("facts").textContent = facts.join("; ");
    const share = (i) => (weights[i] ? percent(inside[i] / weights[i]) : "–");
    byId("node").textContent =
      found === null
        ? ""
        : `${names[found]} is number ${number(members.indexOf(found) + 1)} here by ${model.unit}: ` +
          `${number(weights[found])}${weights[found] ? `, with ${share(found)} in its block` : ""}.`;
    const headings = ["node", ...(block.level ? ["block"] : []), model.unit, "in its block"];
    table("members", headings, members, (i) => {
      const own = model.blockOf(i);
      const home = block.level ? [model.levels[0].names[own.index]] : [];
      const row = tableRow(button(() => this.open(own, i), names[i]), ...home, number(weights[i]), share(i));
      row.classList.toggle("found", i === found);
      return row;
    });
  }

  showLinks() {
    const { model, block } = this;
    const isRoot = block.level === model.root.level;
    const end = (level, index) => {
      const type = model.types.length ? ` (${model.type({ level, index })})` : "";
      return element("span", this.opener({ level, index }), type);
    };
    const ends = ({ level, source, target }) => {
      if (isRoot) return [end(level, source), model.directed ? " → " : " – ", end(level, target)];
      const leaves = source === block.index;
      return [model.directed ? (leaves ? "to " : "from ") : "", end(level, leaves ? target : source)];
    };
    table("links", ["link", model.unit, "over what degrees predict"], model.links(block), (link) =>
      tableRow(element("span", ...ends(link)), number(link.weight), `${number(link.ratio)} ×`),
    );
  }

  showMatches() {
    const { model } = this;
    const text = byId("search").value;
    if (!text.trim()) return byId("matches").replaceChildren();
    const nodes = model.findNodes(text);
    const matches = nodes.slice(0, MATCHES).map((i) => {
      const block = model.blockOf(i);
      return button(() => this.open(block, i), model.nodes.names[i], element("small", model.title(block)));
    });
    matches.push(...model.findBlocks(text).map((block) => this.opener(block)));
    if (nodes.length > MATCHES) matches.push(element("div", `and ${counted(nodes.length - MATCHES, "more node")}`));
    byId("matches").replaceChildren(...(matches.length ? matches : [element("div", "Nothing has this name.")]));
  }
}

async function unpacked(id) {
  const text = atob(byId(id).textContent);
  const bytes = new Uint8Array(text.length);
  for (let k = 0; k < text.length; k++) bytes[k] = text.charCodeAt(k);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).text();
}

Promise.all([unpacked("plotly"), unpacked("data")])
  .then(([plotly, data]) => {
    document.head.append(element("script", plotly));
    new Page(new Model(JSON.parse(data)));
  })
  .catch((error) => {
    byId("summary").textContent = `The explorer could not start (${error}). It needs a browser from 2023 or later.`;
  });
