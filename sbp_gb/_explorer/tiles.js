// The tiles: a treemap of the blocks, inside the groups that hold them.

const TILES = 150; // on a page
const LINE = 15; // the height of a line of text, in pixels
const DIGIT = 7.8; // its width in a tile's name, at most
const LETTER = 6.6; // and the mean width of a character in a title
const HUES = [205, 35, 140, 310, 0, 260, 75]; // of the types

const typeColour = (kind, share = 0.3, saturation = 65) => `hsl(${HUES[kind % HUES.length]} ${saturation}% ${93 - 24 * share}%)`;

// Divides a box among falling sizes, in strips whose tiles are as square as they can be (Bruls,
// Huizing and van Wijk 2000).
function squarified(sizes, { x, y, w, h }) {
  const boxes = [];
  for (let first = 0, left = sum(sizes); first < sizes.length; ) {
    const [long, short] = w >= h ? [w, h] : [h, w];
    const depth = (total) => (long * total) / left;
    const worst = (total, last) =>
      Math.max((short * sizes[first]) / total / depth(total), (depth(total) * total) / (short * sizes[last]));
    let [last, total] = [first, sizes[first]];
    while (last + 1 < sizes.length && worst(total + sizes[last + 1], last + 1) <= worst(total, last)) {
      total += sizes[++last];
    }
    const d = depth(total);
    for (let along = 0; first <= last; first++) {
      const length = (short * sizes[first]) / total;
      boxes.push(w >= h ? { x, y: y + along, w: d, h: length } : { x: x + along, y, w: length, h: d });
      along += length;
    }
    [x, y, w, h] = w >= h ? [x + d, y, w - d, h] : [x, y + d, w, h - d];
    left -= total;
  }
  return boxes;
}

class Tiles {
  constructor(page) {
    Object.assign(this, { page, model: page.model, attribute: page.model.attributes[0] });
    withArrows(byId("tiles"));
    const { attributes, types } = this.model;
    const key = element("span");
    const choice = element("select", ...attributes.map(({ name }) => element("option", name)));
    choice.setAttribute("aria-label", "The attribute under each tile");
    const showKey = () => {
      const { classes, colours } = this.attribute;
      key.replaceChildren(...classes.map((text, k) => keyed(colours[k], text)));
    };
    choice.onchange = () => {
      this.attribute = attributes[choice.selectedIndex];
      showKey();
      this.draw();
    };
    byId("legend").append(...types.map((type, kind) => keyed(typeColour(kind), type)));
    if (!attributes.length) return;
    byId("legend").append(" The strip shows ", attributes.length > 1 ? choice : `${attributes[0].name}:`, " ", key);
    showKey();
  }

  // Shows the finest level of the frame that fits on a page, or else the page with the marked block.
  show(frame) {
    const { model, page } = this;
    let level = 0;
    while (level < frame.level - 1 && model.within(frame, level).length > TILES) level++;
    const children = model.bySize(model.within(frame, frame.level - 1));
    const position = page.marked ? children.findIndex((child) => model.holds(child, page.marked)) : -1;
    const first = position < 0 && same(frame, this.frame) ? this.first : Math.max(position, 0);
    Object.assign(this, { frame, level, children, first: first - (first % TILES) });
    this.draw();
  }

  draw() {
    const { children, first, level, model } = this;
    const [panel, shown] = [byId("tiles"), children.slice(first, first + TILES)];
    panel.replaceChildren(...this.laidOut(shown, { x: 0, y: 0, w: panel.clientWidth, h: panel.clientHeight }));
    oneStop(panel);
    const shade = model.hasInside ? ", and it is darker the more of its edge ends are inside" : "";
    const tile = level ? `Each tile is a group of level ${level} (L${level}), which holds blocks. Click one` : "Click a block";
    byId("tiles-note").textContent = `${tile} to open it. Its area is its nodes${shade}.`;
    const turn = (text, step) => {
      const isPage = first + step >= 0 && first + step < children.length;
      const made = button(step, () => isPage && keepingFocus(() => Object.assign(this, { first: first + step }).draw()), text);
      made.setAttribute("aria-disabled", !isPage);
      return made;
    };
    const nodes = counted(sum(shown.map((block) => model.members(block).length)), "node");
    const range = `${number(first + 1)}–${number(first + shown.length)} of ${number(children.length)} by size, with ${nodes}`;
    byId("pager").replaceChildren(...(shown.length < children.length ? [range, turn("‹ Larger", -TILES), turn("Smaller ›", TILES)] : []));
  }

  laidOut(blocks, box) {
    const { model } = this;
    return squarified(blocks.map((block) => model.members(block).length), box).flatMap(({ x, y, w, h }, k) => {
      const block = blocks[k];
      const gap = Math.min(block.level > this.level ? 3 : 2, w / 3, h / 3);
      [w, h] = [w - gap, h - gap];
      if (block.level === this.level) return [this.tile(block, { x, y, w, h })];
      const top = w > 60 && h > 4 * LINE ? LINE + 1 : 0;
      const children = this.laidOut(model.bySize(model.within(block, block.level - 1)), { x, y: y + top, w, h: h - top });
      return top ? [this.placed(block, "group", { x, y, w: w - 2, h: LINE }, [this.heading(block, w)]), ...children] : children;
    });
  }

  // A block that was given a name in words goes by that alone.
  heading(block, width) {
    const [title, short] = [this.model.title(block), this.model.shortTitle(block)];
    return (block.level || /^\d+$/.test(short)) && width >= 6 + LETTER * title.length ? title : short;
  }

  // Text is never shrunk: a tile has as many of its lines as fit.
  tile(block, box) {
    const { model, attribute } = this;
    const [name, size] = [this.heading(block, box.w - (model.types.length ? 60 : 0)), model.members(block).length];
    const room = Math.max(Math.floor((box.h - (attribute ? 6 : 0)) / LINE), box.h >= LINE);
    const lines = box.w >= 6 + DIGIT * (block.level ? model.shortTitle(block).length - 0.25 : Math.min(name.length, 5)) ? [name] : [];
    if (box.w >= 68) lines.push(counted(size, "node"), ...model.leaders(block, 5));
    if (model.types.length && box.w >= 90) lines[0] += ` (${model.type(block)})`;
    const made = this.placed(block, "tile", box, lines.slice(0, room));
    if (attribute) made.append(mixBar(attribute.colours, model.mix(block, attribute)));
    const share = model.hasInside ? model.about(block).inside : undefined;
    return styled(made, { background: typeColour(model.kind(block), share, model.types.length ? undefined : 35) });
  }

  placed(block, kind, { x, y, w, h }, lines) {
    const { model, page } = this;
    const made = page.opener(block, "", ...lines.map((line) => element("span", line)));
    made.setAttribute("aria-label", model.title(block));
    made.classList.add(kind);
    made.classList.toggle("marked", same(block, page.at) || (kind === "tile" && page.isMarked(block)));
    made.classList.toggle("outside", page.at.level > 0 && !model.holds(page.at, block));
    return styled(made, { left: `${x}px`, top: `${y}px`, width: `${w}px`, height: `${h}px` });
  }
}
