// What the page says of the open block: its facts, attributes, blocks, members and links.

const LISTED_CLASSES = 6; // under an attribute's bar

class Panels {
  constructor(page) {
    Object.assign(this, { page, model: page.model });
    this.tables = { blocks: new Rows("blocks", 150), members: new Rows("members", 50), links: new Rows("links", 25) };
    for (const [id, action] of Object.entries({ copy, download })) {
      byId(id).onclick = () => (byId("done").textContent = action(this.model, page.at));
    }
  }

  show() {
    const { model, page } = this;
    const isBlock = page.at.index >= 0 && !same(page.at, model.root);
    byId("title").textContent = model.title(page.at);
    byId("done").textContent = "";
    byId("facts").replaceChildren(...this.facts(page.at, isBlock));
    byId("attributes").replaceChildren(...(isBlock ? model.attributes.map((_, k) => this.attribute(page.at, k)) : []));
    byId("blocks-section").hidden = !page.at.level;
    byId("links-section").hidden = page.at.index < 0;
    if (page.at.level) this.showBlocks(page.at);
    this.showMembers(page.at);
    this.showLinks();
    for (const table of Object.values(this.tables)) table.reveal();
  }

  facts(block, isBlock) {
    const { model } = this;
    if (!isBlock) return block.index < 0 ? ["These nodes have no edge, so the graph does not say which block they belong in."] : [];
    const { role, partners } = model.about(block);
    const facts = [`${model.sizeAndShare(block)}. Its role is `, element("strong", role), `: ${model.roles[role]}.`];
    if (model.isIsland(block)) facts.push(" No edge joins it to the rest of the graph.");
    else facts.push(` It has most ${model.unit} with `, this.listed(partners, (own) => model.title(own)), ".");
    const n = model.isolatedIn(block).length;
    if (n) facts.push(" It was also given ", this.page.opener(APART, counted(n, "isolated node")), ", which only a copy or a download includes.");
    return facts;
  }

  listed(blocks, text) {
    return element("span", ...blocks.flatMap((block) => [", ", this.page.opener(block, text(block))]).slice(1));
  }

  attribute(block, position) {
    const { model } = this;
    const { name, isQuantity, values, positions, classes, colours, codes } = model.attributes[position];
    // Rare values share a colour, but here each has its own count.
    const tallies = new Map();
    for (const i of model.members(block)) {
      const text = (!isQuantity && values[positions[i]]) || classes[codes[i]];
      tallies.set(text, { text, code: codes[i], n: 1 + (tallies.get(text)?.n ?? 0) });
    }
    const parts = [...tallies.values()].sort((a, b) => (isQuantity ? a.code - b.code : b.n - a.n));
    const key = parts.slice(0, LISTED_CLASSES).map(({ text, code, n }) => keyed(colours[code], `${text}: ${number(n)}`));
    if (parts.length > LISTED_CLASSES) key.push(` and ${counted(parts.length - LISTED_CLASSES, "more value")}`);
    const bar = mixBar(parts.map(({ code }) => colours[code]), parts.map(({ n }) => n));
    const standout = model.about(block).standouts[position] || `${name}: no value stands out`;
    return element("div", element("p", standout), bar, element("p.note", ...key));
  }

  showBlocks(group) {
    const { model, page } = this;
    const blocks = model.bySize(model.within(group, 0));
    const about = (block) => model.about(block);
    const parent = (block) => model.path(block).at(-2);
    const line = (tag, text) => Object.assign(element(tag, text), { title: text });
    const lines = (block) =>
      element("div.lines", ...about(block).standouts.filter(Boolean).map((text) => line("p", text)), line("p.leaders", model.leaders(block).join(", ")));
    const columns = [
      { heading: "block", cell: (block) => page.opener(block, model.name(block)) },
      group.level > 1 && { heading: "level 1", cell: (block) => page.opener(parent(block), model.name(parent(block))) },
      model.types.length && { heading: "type", cell: (block) => model.type(block) },
      { heading: "nodes", figure: true, cell: (block) => number(model.members(block).length) },
      model.hasInside && { heading: "inside", figure: true, cell: (block) => percent(about(block).inside) },
      { heading: "role", cell: (block) => about(block).role },
      { heading: model.attributes.length ? "what stands out, and the best connected" : "best connected", cell: lines },
      { heading: "partners", cell: (block) => this.listed(about(block).partners, (own) => model.name(own)) },
    ];
    this.tables.blocks.show(keyOf(group), columns.filter(Boolean), blocks, blocks.findIndex((block) => same(block, page.marked)));
    const roles = [...new Set(blocks.map((block) => about(block).role))].map((role) => `“${role}”: ${model.roles[role]}.`);
    byId("roles").textContent = [model.hasInside ? `“inside”: the share of its ${model.ends} whose other end is in the block too.` : "", ...roles].join(" ");
  }

  showMembers(block) {
    const { model, page } = this;
    const { names, weights, inside } = model.nodes;
    const [members, hasEdges] = [model.members(block), block.index >= 0];
    const headings = model.headings(["node", "block", ...(model.types.length ? ["type"] : []), model.unit]);
    const columns = [
      { heading: "node", cell: (i) => button(`node-${i}`, () => page.open(block, i), names[i]) },
      block.level && { heading: "block", cell: (i) => button(`home-${i}`, () => page.open(model.blockOf(i), i), model.name(model.blockOf(i))) },
      block.level && model.types.length && { heading: "type", cell: (i) => model.type(model.blockOf(i)) },
      !hasEdges && { heading: "block", cell: (i) => model.label(i, 0) },
      ...model.attributes.map(({ values, positions }, k) => ({ heading: headings[k], cell: (i) => values[positions[i]] ?? "" })),
      hasEdges && { heading: model.unit, figure: true, cell: (i) => number(weights[i]) },
      hasEdges && model.hasInside && { heading: "in its block", figure: true, cell: (i) => percent(inside[i] / weights[i]) },
    ];
    this.tables.members.show(keyOf(block), columns.filter(Boolean), members, members.indexOf(page.node));
  }

  showLinks() {
    const { model, page } = this;
    const { at: block, layer } = page;
    const where = layer < 0 ? "all layers" : `layer ${model.layers[layer].name}`;
    byId("links-title").textContent = `Heaviest links${model.layers.length ? `, in ${where}` : ""}`;
    const end = (level, index) => element("span", page.opener({ level, index }), model.types.length ? ` (${model.type({ level, index })})` : "");
    const ends = ({ level, source, target }) => {
      if (same(block, model.root)) return [end(level, source), model.directed ? " → " : " – ", end(level, target)];
      const leaves = source === block.index;
      return [model.directed ? (leaves ? "to " : "from ") : "", end(level, leaves ? target : source)];
    };
    const columns = [
      { heading: "link", cell: (link) => element("span", ...ends(link)) },
      { heading: model.unit, figure: true, cell: (link) => number(link.weight) },
      { heading: "against chance", figure: true, cell: (link) => times(link.ratio) },
    ];
    this.tables.links.show(keyOf(block), columns, model.links(block, layer));
  }
}
