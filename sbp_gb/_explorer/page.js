// The reader's place, which the address keeps: the open block `at`, and the `marked` block and
// `node` that lie within it.

// A notebook's frame has no address, and its history is the notebook's.
const HAS_ADDRESS = location.protocol !== "about:";

class Page {
  constructor(model) {
    this.model = model;
    byId("summary").textContent = model.summary;
    byId("numbering").textContent = model.numbering;
    byId("remarks").replaceChildren(...model.remarks.map((remark) => element("li", remark)));
    byId("fit").hidden = !model.remarks.length;
    if (model.isolated.length) byId("apart").append(button("apart", () => this.open(APART), "List the isolated nodes."));
    Object.assign(this, { tiles: new Tiles(this), matrix: new BlockMatrix(this), panels: new Panels(this) });
    new Search(model, ({ block, node }) => {
      this.open(block, node ?? null);
      this.reveal();
      byId("title").focus({ preventScroll: true });
    });
    // The browser would restore a scroll that it measured in another layout.
    if (HAS_ADDRESS) history.scrollRestoration = "manual";
    (window.onpopstate = () => {
      this.show(this.placeAt(location.hash));
      this.reveal();
    })();
    let width = document.body.clientWidth;
    window.onresize = () => {
      if (width !== (width = document.body.clientWidth)) this.show(this);
    };
    document.addEventListener("keydown", (event) => {
      if (event.key !== "Escape" || event.defaultPrevented || event.isComposing) return;
      this.home();
      byId("search").focus({ preventScroll: true });
    });
  }

  // Returns to the first screen: no mark, no zoom, and every list at its start.
  home() {
    byId("search").value = "";
    this.tiles.frame = this.matrix.frame = null;
    for (const table of Object.values(this.panels.tables)) table.subject = null;
    this.open(this.model.root, null);
    this.reveal();
  }

  // Scrolls to the open block, and on to the marked node.
  reveal() {
    scrollTo(0, 0);
    if (same(this.at, this.model.root) && !this.marked) return;
    for (const selector of ["#facts", "#members .marked button"]) document.querySelector(selector)?.scrollIntoView({ block: "nearest" });
  }

  // What was marked stays marked in any group that holds it.
  open(at, node) {
    const { model } = this;
    const stays = node === undefined && this.marked && model.holds(at, this.marked);
    const place = stays ? { at, marked: this.marked, node: this.node } : this.place(at, null, node);
    const [address, moves] = [this.addressOf(place), !same(at, this.at)];
    if (HAS_ADDRESS && address !== this.addressOf(this)) history.pushState(null, "", `#${address}`);
    this.show(place);
    const { top, bottom } = byId("title").getBoundingClientRect();
    if (moves && (top < byId("where").offsetHeight || bottom > innerHeight)) byId("title").scrollIntoView({ block: "nearest" });
  }

  place(at, marked, node = null) {
    if (node !== null) marked = this.model.blockOf(node);
    else if (!at.level) marked = at;
    return marked && !this.model.holds(at, marked) ? this.place(at, null) : { at, marked, node };
  }

  addressOf({ at, marked, node }) {
    const { model } = this;
    const parts = new URLSearchParams();
    if (at.level && (marked || !same(at, model.root))) parts.set("level", at.level);
    if (at.level && !same(at, model.root)) parts.set("group", model.levels[at.level].numbers[at.index]);
    if (marked) parts.set("block", marked.index < 0 ? "isolated" : model.levels[0].numbers[marked.index]);
    if (node !== null) parts.set("node", node);
    return String(parts);
  }

  // Whatever an address names that this page lacks is ignored.
  placeAt(hash) {
    const { model } = this;
    const parts = new URLSearchParams(hash.slice(1));
    const whole = (name) => (/^\d+$/.test(parts.get(name)) ? Number(parts.get(name)) : null);
    const find = (level, name) => {
      const index = model.levels[level]?.numbers.indexOf(whole(name)) ?? -1;
      return index < 0 ? null : { level, index };
    };
    const marked = parts.get("block") === "isolated" && model.isolated.length ? APART : find(0, "block");
    const at = (whole("level") ? find(whole("level"), "group") : marked) ?? model.root;
    return this.place(at, marked, whole("node") < model.nodes.names.length ? whole("node") : null);
  }

  show({ at, marked, node }) {
    const { model } = this;
    Object.assign(this, { at, marked, node });
    // The pictures show the highest group whose blocks all fit, so that they seldom change.
    const groups = model.path(at).filter(({ level }) => level);
    const frame = groups.find((group) => model.within(group, 0).length <= TILES) ?? groups.at(-1);
    hideTip();
    keepingFocus(() => {
      document.body.classList.toggle("opened", !same(at, model.root));
      byId("path").replaceChildren(...model.path(at).flatMap((block) => [element("span", "›"), this.opener(block)]).slice(1));
      byId("node").replaceChildren(...this.mark());
      this.panels.show();
      this.tiles.show(frame);
      this.matrix.show(frame);
    });
  }

  mark() {
    const { model, marked, node } = this;
    if (node === null) return marked && !same(marked, this.at) ? [this.opener(marked), " is marked."] : [];
    const name = model.nodeTitle(node);
    if (marked.index < 0) return [`${name} has no edge.`];
    const members = model.members(marked);
    return [`${name} is in `, this.opener(marked), `, where it ranks ${number(members.indexOf(node) + 1)} of ${number(members.length)} by ${model.unit}.`];
  }

  // The layer that the matrix and the links show, or −1 for all.
  get layer() {
    return byId("layer").selectedIndex - 1;
  }

  isMarked(block) {
    return Boolean(this.marked) && this.model.holds(block, this.marked);
  }

  opener(block, ...content) {
    const { model } = this;
    const made = button(keyOf(block), () => (same(block, model.root) ? this.home() : this.open(block)), ...(content.length ? content : [model.title(block)]));
    if (block.index < 0 || same(block, model.root)) return made;
    return withTip(made, () => {
      const { role, standouts } = model.about(block);
      const lines = [`${model.title(block)}: ${role}`, model.sizeAndShare(block), ...standouts, model.leaders(block).join(", ")];
      return lines.filter(Boolean).join("\n");
    });
  }
}

async function unpacked(id) {
  const text = atob(byId(id).textContent);
  const bytes = new Uint8Array(text.length);
  for (let k = 0; k < text.length; k++) bytes[k] = text.charCodeAt(k);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

unpacked("data")
  .then((data) => new Page(new Model(data)))
  .catch((error) => {
    byId("summary").textContent = `The explorer could not start (${error}). It needs a browser from 2023 or later.`;
    throw error;
  });
