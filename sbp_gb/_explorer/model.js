// The partition, and the questions that the page asks of it. content.py says what the data holds.
// A block is {level, index}. The root is the one block of the level above the last.

// The isolated nodes are drawn in no block, and not under the root, but they are listed as a block's are.
const APART = { level: 0, index: -1 };

const same = (a, b) => a?.level === b?.level && a?.index === b?.index;
const keyOf = ({ level, index }) => `${level}.${index}`;

class Model {
  constructor(data) {
    Object.assign(this, data);
    this.ends = this.unit === "edge weight" ? "weighted edge ends" : "edge ends";
    this.root = { level: this.levels.length, index: 0 };
    // ancestors[l][r] is the group at level l that holds the finest block r.
    this.ancestors = [this.levels[0].names.map((_, r) => r)];
    for (const { parents } of this.levels) this.ancestors.push(this.ancestors.at(-1).map((r) => parents[r]));
    const { names, weights, blocks } = this.nodes;
    const byWeight = names.map((_, i) => i).sort((i, j) => weights[j] - weights[i]);
    this.isolated = [...names.keys()].filter((i) => blocks[i] < 0);
    this.placeApart = new Map(this.isolated.map((i, k) => [i, k]));
    // held[l][r] is the nodes of block r of level l, the best connected first.
    this.held = this.ancestors.map((groups, level) => {
      const held = (this.levels[level]?.names ?? [0]).map(() => []);
      for (const i of byWeight) if (blocks[i] >= 0) held[groups[blocks[i]]].push(i);
      return held;
    });
  }

  name({ level, index }) {
    return this.levels[level].names[index];
  }

  title(block) {
    if (block.index < 0) return "Isolated nodes";
    if (same(block, this.root)) return "Whole graph";
    return block.level ? `Level ${block.level}, group ${this.name(block)}` : `Block ${this.name(block)}`;
  }

  // A name that fits where the title does not, and that no block and group share.
  shortTitle(block) {
    return block.level ? `L${block.level}:${this.name(block)}` : this.name(block);
  }

  // A bare number could be taken for a block.
  nodeTitle(node) {
    return this.nodes.names[node].replace(/^(?=\d+$)/, "Node ");
  }

  // The name of the block or group that the partition gives a node, even an isolated one.
  label(node, level) {
    const { names, isolated } = this.levels[level];
    return names[this.ancestors[level][this.nodes.blocks[node]]] ?? isolated.names[this.placeApart.get(node)];
  }

  // The isolated nodes that the partition puts in a block.
  isolatedIn(block) {
    if (same(block, this.root)) return this.isolated;
    const { numbers, isolated } = this.levels[block.level];
    return this.isolated.filter((_, k) => isolated.numbers[k] === numbers[block.index]);
  }

  // Whether no edge joins a block to another.
  isIsland({ level, index }) {
    return !this.levels[level].partners[index].length;
  }

  // The attributes' headings beside a table's own. One that clashes is renamed, as in `to_pandas`.
  headings(own) {
    const taken = new Set(own);
    return this.attributes.map(({ name }) => {
      while (taken.has(name)) name += "_attribute";
      taken.add(name);
      return name;
    });
  }

  kind({ level, index }) {
    return this.levels[level].kinds[index];
  }

  type(block) {
    return this.types[this.kind(block)];
  }

  // The root, and then each group down to the block itself.
  path(block) {
    if (same(block, this.root)) return [block];
    const { level, index } = block;
    return [...this.path(index < 0 ? this.root : { level: level + 1, index: this.levels[level].parents[index] }), block];
  }

  holds(group, block) {
    return this.path(block).some((step) => same(step, group));
  }

  blockOf(node) {
    return { level: 0, index: this.nodes.blocks[node] };
  }

  members({ level, index }) {
    return index < 0 ? this.isolated : this.held[level][index];
  }

  leaders(block, n = 3) {
    return this.members(block).slice(0, n).map((i) => this.nodes.names[i]);
  }

  // A block's row of the table that `describe` gives.
  about({ level, index }) {
    const { roles, inside, partners, standouts } = this.levels[level];
    return {
      role: roles[index],
      inside: inside[index],
      partners: partners[index].map((other) => ({ level, index: other })),
      standouts: standouts.map((cells) => cells[index]),
    };
  }

  sizeAndShare(block) {
    const size = counted(this.members(block).length, "node") + (this.types.length ? ` of type ${this.type(block)}` : "");
    return this.hasInside ? `${size}, with ${percent(this.about(block).inside)} of its ${this.ends} inside` : size;
  }

  // How many of a block's nodes are in each class of an attribute.
  mix(block, { classes, codes }) {
    const counts = classes.map(() => 0);
    for (const i of this.members(block)) counts[codes[i]]++;
    return counts;
  }

  // The blocks of a level that a group holds, in the order of the hierarchy.
  within(group, level) {
    const held = this.order.filter((r) => this.ancestors[group.level][r] === group.index);
    return [...new Set(held.map((r) => this.ancestors[level][r]))].map((index) => ({ level, index }));
  }

  bySize(blocks) {
    return [...blocks].sort((a, b) => this.members(b).length - this.members(a).length || a.index - b.index);
  }

  // The counts between a level's blocks: in one layer, or in all of them if there is no such layer.
  counts(level, layer) {
    return this.levels[level].layers[layer] ?? this.levels[level];
  }

  // Calls visit(source, target, weight) for each link; an undirected one comes once.
  eachLink(level, visit, layer) {
    const { starts, targets, weights } = this.counts(level, layer);
    for (let r = 0; r + 1 < starts.length; r++) {
      for (let k = starts[r]; k < starts[r + 1]; k++) visit(r, targets[k], weights[k]);
    }
  }

  // The links of a block, or all those between the finest blocks for the root, the heaviest first.
  links(block, layer) {
    const isRoot = same(block, this.root);
    const level = isRoot ? 0 : block.level;
    const { kinds } = this.levels[level];
    const { leaving, entering } = this.counts(level, layer);
    const { chance } = this.layers[layer] ?? this;
    const links = [];
    this.eachLink(level, (source, target, weight) => {
      if (!isRoot && source !== block.index && target !== block.index) return;
      const expected = leaving[source] * chance[kinds[source]][kinds[target]] * entering[target];
      links.push({ level, source, target, weight, ratio: weight / expected });
    }, layer);
    return links.sort((a, b) => b.weight - a.weight);
  }

  // The {weight, ratio} from each run of blocks among `rows` to each among `columns`.
  cells(level, rows, columns, layer) {
    const { names, kinds } = this.levels[level];
    const { diagonal, leaving, entering } = this.counts(level, layer);
    const { chance } = this.layers[layer] ?? this;
    const [[rowOf, outs], [columnOf, ins]] = [[rows, leaving], [columns, entering]].map(([runs, degrees]) => {
      const place = new Int32Array(names.length).fill(-1);
      const byKind = runs.map(() => this.chance.map(() => 0));
      runs.forEach((run, k) => {
        for (const { index } of run) {
          place[index] = k;
          byKind[k][kinds[index]] += degrees[index];
        }
      });
      return [place, byKind];
    });
    const cells = rows.map(() => columns.map(() => ({ weight: 0, ends: 0 })));
    const add = (r, s, weight, ends = weight) => {
      const cell = cells[rowOf[r]]?.[columnOf[s]];
      if (cell) Object.assign(cell, { weight: cell.weight + weight, ends: cell.ends + ends });
    };
    // An undirected edge that a cell holds from both of its ends is still one edge.
    const half = this.directed ? 1 : 0.5;
    diagonal.forEach((weight, r) => add(r, r, weight * half, weight));
    this.eachLink(level, (r, s, weight) => {
      const once = rowOf[r] === rowOf[s] && columnOf[r] === columnOf[s] ? weight * half : weight;
      add(r, s, once, weight);
      if (!this.directed) add(s, r, once, weight);
    }, layer);
    return cells.map((row, r) =>
      row.map(({ weight, ends }, s) => {
        const expected = () => sum(outs[r].map((out, a) => out * sum(ins[s].map((d, b) => d * chance[a][b]))));
        return { weight, ratio: weight && ends / expected() };
      }),
    );
  }
}
