// The block matrix: its cells on a canvas, and its rows' names as buttons.

const MOST_CELLS = 150; // along a side
const LEGIBLE = 36; // the most rows that all have room for a name
const NAME_HEIGHT = 12; // in pixels
const DRAG = 6; // the pixels that the pointer must move to zoom
const SHADES = {
  weight: [[214, 239, 179], [127, 205, 187], [47, 164, 194], [34, 94, 168], [8, 29, 88]],
  ratio: [[59, 76, 192], [141, 176, 254], [221, 221, 221], [244, 152, 122], [180, 4, 38]],
};

// A ramp's colour at a share from 0 to 1.
function shade(ramp, share) {
  const at = Math.max(Math.min(share, 0.999), 0) * (ramp.length - 1);
  const [from, to] = ramp.slice(Math.floor(at));
  return `rgb(${from.map((start, c) => Math.round(start + (at % 1) * (to[c] - start)))})`;
}

// Cuts blocks into runs of equal length, each of which shares a row or a column.
function inRuns(blocks) {
  const step = Math.ceil(blocks.length / MOST_CELLS);
  return Array.from({ length: Math.ceil(blocks.length / step) }, (_, k) => blocks.slice(k * step, (k + 1) * step));
}

class BlockMatrix {
  constructor(page) {
    Object.assign(this, { page, model: page.model, area: byId("cells") });
    byId("measure").append(element("option", this.model.unit), element("option", "against chance"));
    byId("measure").onchange = () => this.draw();
    const layers = this.model.layers.map(({ name }) => `layer ${name}`);
    byId("layer").append(...["all layers", ...layers].map((text) => element("option", text)));
    byId("layer").hidden = !layers.length;
    byId("layer").onchange = () => {
      this.zoom(this.rows.flat(), this.columns.flat());
      page.panels.showLinks();
    };
    byId("scope").onchange = byId("reset").onclick = this.area.ondblclick = () => this.reset();
    withArrows(byId("row-names"));
    this.area.onpointerdown = (event) => {
      if (event.button || event.pointerType === "touch") return this.point(event);
      this.start = this.spot(event);
      byId("brush").hidden = true;
      this.area.setPointerCapture(event.pointerId);
    };
    this.area.onpointermove = (event) => this.point(event);
    this.area.onpointerup = (event) => this.release(event);
    this.area.onpointerleave = hideTip;
    this.area.onkeydown = (event) => this.press(event);
    this.area.onfocus = () => this.area.matches(":focus-visible") && this.read();
    this.area.onblur = () => {
      byId("brush").hidden = true;
      hideTip();
    };
  }

  // The level and the zoom last for as long as the frame does.
  show(frame) {
    if (same(frame, this.frame)) return this.draw();
    this.frame = frame;
    this.scopes = Array.from({ length: frame.level }, (_, level) => this.scopesAt(level)).flat();
    byId("scope").replaceChildren(...this.scopes.map(({ text }) => element("option", text)));
    byId("scope").hidden = this.scopes.length === 1;
    this.reset();
  }

  // Many islands would crowd out the blocks that have links, so those are first shown alone.
  scopesAt(level) {
    const all = this.model.within(this.frame, level);
    const linked = all.filter((block) => !this.model.isIsland(block));
    const scope = (blocks, kind) => ({ blocks, islands: all.length - blocks.length, text: counted(blocks.length, kind) + (level ? ` of level ${level}` : "") });
    const isCrowded = all.length > LEGIBLE && linked.length > 0 && linked.length < all.length;
    return [...(isCrowded ? [scope(linked, `linked ${kindAt(level)}`)] : []), scope(all, kindAt(level))];
  }

  reset() {
    this.all = this.scopes[byId("scope").selectedIndex].blocks;
    this.level = this.all[0].level;
    this.zoom(this.all, this.all);
  }

  zoom(rows, columns) {
    [this.rows, this.columns] = [rows, columns].map(inRuns);
    this.cells = this.model.cells(this.level, this.rows, this.columns, this.page.layer);
    this.cursor = { r: 0, s: 0 };
    byId("reset").setAttribute("aria-disabled", rows.length + columns.length === 2 * this.all.length);
    this.draw();
  }

  draw() {
    const { model, rows, columns, level } = this;
    const longest = Math.max(...[...rows, ...columns].map(([block]) => this.label(block).length));
    const room = Math.min(8 + 7 * longest, 110);
    byId("row-names").style.width = `${room}px`;
    const side = this.area.clientWidth;
    const isTurned = room - 4 > side / columns.length;
    byId("column-names").classList.toggle("turned", isTurned);
    byId("column-names").style.height = `${isTurned ? room : 20}px`;
    const isNamed = this.name(byId("row-names"), rows, "top", side);
    oneStop(byId("row-names"));
    this.name(byId("column-names"), columns, "left", side);
    oneStop(byId("column-names"), null);
    this.paint(side);
    const { omitted } = model.counts(level, this.page.layer);
    const { islands } = this.scopes[byId("scope").selectedIndex];
    const steps = [rows, columns].map(([run]) => run.length);
    byId("matrix-note").textContent = [
      model.directed && "Edges run from the row to the column.",
      byId("measure").selectedIndex && "Above 1 ×, two blocks are joined more than their numbers of edges predict.",
      Math.max(...steps) > 1 && `A cell adds up ${steps.join(" x ")} ${kindAt(level)}s.`,
      `Click a row’s label to open its ${kindAt(level)}. Drag to zoom in${isNamed ? "" : " and see more labels"}.`,
      islands && `It leaves out ${counted(islands, kindAt(level))} with no edge to any other.`,
      omitted && `To keep the page small, ${counted(omitted, "light link")} of this level were left out.`,
    ].filter(Boolean).join(" ");
  }

  label(block) {
    const { model } = this;
    return model.shortTitle(block) + (model.types.length ? ` (${model.type(block)})` : "");
  }

  // Names as many runs as there is room for, and tells whether that is all of them.
  name(panel, runs, edge, side) {
    const every = Math.ceil((runs.length * NAME_HEIGHT) / Math.max(side, 1));
    const marked = runs.findIndex((run) => run.some((block) => this.page.isMarked(block)));
    const names = runs.flatMap((run, k) => {
      if ((k - Math.max(marked, 0)) % every) return [];
      const block = run.find((own) => this.page.isMarked(own)) ?? run[0];
      const made = this.page.opener(block, this.label(block));
      made.classList.toggle("marked", k === marked);
      return [styled(made, { [edge]: `${(100 * (k + 0.5)) / runs.length}%` })];
    });
    panel.replaceChildren(...names);
    return every === 1;
  }

  paint(side) {
    const { model, page, rows, columns, level } = this;
    const measure = byId("measure").selectedIndex ? "ratio" : "weight";
    const values = this.cells.flat().map((cell) => cell[measure]).filter((value) => value > 0);
    let [least, most] = [Math.min, Math.max].map((pick) => values.reduce((a, b) => pick(a, b), values[0] ?? 1));
    if (measure === "ratio") least = 1 / (most = Math.max(most, Math.min(1 / least, 30), 2));
    const colour = (value) => shade(SHADES[measure], least < most ? Math.log(value / least) / Math.log(most / least) : 0.6);

    const size = Math.round(side * devicePixelRatio);
    const pen = Object.assign(this.area.firstChild, { width: size, height: size }).getContext("2d");
    const [y, x] = [rows, columns].map((runs) => (k) => Math.round((k * size) / runs.length));
    this.cells.forEach((row, r) =>
      row.forEach((cell, s) => {
        if (!cell.weight) return;
        pen.fillStyle = colour(cell[measure]);
        pen.fillRect(x(s), y(r), x(s + 1) - x(s), y(r + 1) - y(r));
      }),
    );
    // Rules part the types, and the groups of each level that has few enough.
    pen.fillStyle = "#0007";
    const groupings = [(block) => model.kind(block)];
    for (let l = level + 1; l < this.frame.level; l++) groupings.push((block) => model.path(block).at(level - l - 1).index);
    for (const groupOf of groupings) {
      const [across, down] = [rows, columns].map((runs) => [...runs.keys()].filter((k) => k && groupOf(runs[k][0]) !== groupOf(runs[k - 1][0])));
      if (Math.max(across.length, down.length) > 30) continue;
      for (const k of across) pen.fillRect(0, y(k), size, 1);
      for (const k of down) pen.fillRect(x(k), 0, 1, size);
    }
    Object.assign(pen, { strokeStyle: getComputedStyle(this.area).getPropertyValue("--chosen"), lineWidth: 1.5 * devicePixelRatio });
    for (const chosen of [page.at, page.marked]) {
      if (!chosen || chosen.level >= this.frame.level) continue;
      const own = rows.map((run) => run.some((block) => model.holds(chosen, block) || model.holds(block, chosen)));
      if (own.includes(true)) pen.strokeRect(1, y(own.indexOf(true)), size - 2, y(own.lastIndexOf(true) + 1) - y(own.indexOf(true)));
    }

    const spell = measure === "ratio" ? times : number;
    const ramp = styled(element("span.mix"), { background: `linear-gradient(to right, ${SHADES[measure].map((rgb) => `rgb(${rgb})`)})` });
    const scale = least < most ? [spell(least), ramp, `${spell(most)}, on a logarithmic scale `] : [keyed(colour(most), spell(most))];
    byId("scale").replaceChildren(...(values.length ? scale : []), keyed("white", "no edge"));
  }

  // Where the pointer is, in pixels and in cells.
  spot({ clientX, clientY }) {
    const { left, top, width, height } = this.area.getBoundingClientRect();
    const [x, y] = [[clientX - left, width], [clientY - top, height]].map(([at, end]) => Math.max(Math.min(at, end - 0.01), 0));
    return { x, y, r: Math.floor((y / height) * this.rows.length), s: Math.floor((x / width) * this.columns.length) };
  }

  words(r, s) {
    const { model } = this;
    const ends = [this.rows[r], this.columns[s]].map((run) => model.title(run[0]) + (run.length > 1 ? ` and ${run.length - 1} more` : ""));
    const { weight, ratio } = this.cells[r][s];
    const figures = `${model.unit}: ${number(weight)}${weight ? `\nagainst chance: ${times(ratio)}` : ""}`;
    return `${ends.join(model.directed ? " → " : " – ")}\n${figures}`;
  }

  press(event) {
    const { rows, columns, cursor: { r, s } } = this;
    const step = { ArrowDown: [1, 0], ArrowUp: [-1, 0], ArrowRight: [0, 1], ArrowLeft: [0, -1] }[event.key];
    if (event.altKey || event.metaKey || event.ctrlKey) return;
    if (step) this.cursor = { r: clamped(r + step[0], rows.length), s: clamped(s + step[1], columns.length) };
    else if (event.key === "+") this.zoomAround(rows[r][0], columns[s][0]);
    else if (event.key === "-") this.reset();
    else if (event.key === "Enter") {
      byId("title").focus({ preventScroll: true });
      return this.page.open(rows[r][0]);
    } else return;
    event.preventDefault();
    this.read();
  }

  // Keeps the half of each axis that is nearest to a cell, and the cursor on that cell.
  zoomAround(row, column) {
    const half = (blocks, middle) => {
      const n = Math.ceil(blocks.length / 2);
      const first = clamped(blocks.indexOf(middle) - (n >> 1), blocks.length - n + 1);
      return blocks.slice(first, first + n);
    };
    this.zoom(half(this.rows.flat(), row), half(this.columns.flat(), column));
    this.cursor = { r: this.rows.findIndex((run) => run.includes(row)), s: this.columns.findIndex((run) => run.includes(column)) };
  }

  // Frames the keyboard's cell, and gives its figures to the eye and to a screen reader.
  read() {
    const { r, s } = this.cursor;
    const [h, w] = [this.rows, this.columns].map((runs) => 100 / runs.length);
    const brush = styled(byId("brush"), { left: `${s * w}%`, top: `${r * h}%`, width: `${w}%`, height: `${h}%` });
    brush.hidden = false;
    brush.scrollIntoView({ block: "nearest" });
    const { left, bottom } = brush.getBoundingClientRect();
    showTip((byId("cell").textContent = this.words(r, s)), left, bottom - 8);
  }

  point(event) {
    const { start } = this;
    const { x, y, r, s } = this.spot(event);
    showTip(this.words(r, s), event.clientX, event.clientY);
    if (!start) return;
    const [w, h] = [Math.abs(x - start.x), Math.abs(y - start.y)];
    byId("brush").hidden = Math.max(w, h) < DRAG;
    styled(byId("brush"), { left: `${Math.min(x, start.x)}px`, top: `${Math.min(y, start.y)}px`, width: `${w}px`, height: `${h}px` });
  }

  release(event) {
    const [start, end, isDrag] = [this.start, this.spot(event), !byId("brush").hidden];
    this.start = null;
    byId("brush").hidden = true;
    const between = (runs, a, b) => runs.slice(Math.min(a, b), Math.max(a, b) + 1).flat();
    if (start && isDrag) this.zoom(between(this.rows, start.r, end.r), between(this.columns, start.s, end.s));
    this.point(event);
  }
}
