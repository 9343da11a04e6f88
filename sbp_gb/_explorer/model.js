// The partition, and the questions that the page asks of it. content.py says what the data holds.
// A block is {level, index}. The root is the one block of the level above the last.

class Model {
  constructor(data) {
    Object.assign(this, data);
    this.root = { level: this.levels.length, index: 0 };
    // ancestors[l][r] is the group at level l that holds the finest block r.
    this.ancestors = [this.levels[0].names.map((_, r) => r)];
    for (const { parents } of this.levels) this.ancestors.push(this.ancestors.at(-1).map((r) => parents[r]));
    const { names, weights } = this.nodes;
    this.byWeight = names.map((_, i) => i).sort((i, j) => weights[j] - weights[i]);
    this.folded = names.map(fold);
    this.total = this.levels[0].leaving.reduce((sum, weight) => sum + weight, 0);
    this.leaders = this.levels.map((level, l) => {
      const leaders = level.names.map(() => []);
      for (const i of this.byWeight) {
        const own = leaders[this.ancestors[l][this.nodes.blocks[i]]];
        if (own.length < 3) own.push(names[i]);
      }
      return leaders;
    });
  }

  title({ level, index }) {
    if (level === this.root.level) return "Whole graph";
    const name = this.levels[level].names[index];
    return level ? `Level ${level}, group ${name}` : `Block ${name}`;
  }

  type({ level, index }) {
    return this.types[this.levels[level].kinds[index]];
  }

  parent({ level, index }) {
    return { level: level + 1, index: this.levels[level].parents[index] };
  }

  blockOf(node) {
    return { level: 0, index: this.nodes.blocks[node] };
  }

  insideShare({ level, index }) {
    const { diagonal, leaving, entering } = this.levels[level];
    return (2 * diagonal[index]) / (leaving[index] + entering[index] || 1);
  }

  // The blocks of a level that a group holds, in the order of the hierarchy.
  within(group, level) {
    const held = this.order.filter((r) => this.ancestors[group.level][r] === group.index);
    return [...new Set(held.map((r) => this.ancestors[level][r]))];
  }

  // A block's nodes, the best connected first.
  members({ level, index }) {
    return this.byWeight.filter((i) => this.ancestors[level][this.nodes.blocks[i]] === index);
  }

  // Calls visit(source, target, weight) for each link; an undirected one comes once.
  eachLink(level, visit) {
    const { starts, targets, weights } = this.levels[level];
    for (let r = 0; r + 1 < starts.length; r++) {
      for (let k = starts[r]; k < starts[r + 1]; k++) visit(r, targets[k], weights[k]);
    }
  }

  // The links of a block, or all of the top level's for the root, the heaviest first.
  links(block) {
    const isRoot = block.level === this.root.level;
    const level = isRoot ? block.level - 1 : block.level;
    const { leaving, entering } = this.levels[level];
    const links = [];
    this.eachLink(level, (source, target, weight) => {
      if (!isRoot && source !== block.index && target !== block.index) return;
      const ratio = (weight / leaving[source]) * (this.total / entering[target]);
      links.push({ level, source, target, weight, ratio });
    });
    return links.sort((a, b) => b.weight - a.weight);
  }

  // M among some blocks of a level, with `step` of them to a cell.
  cells(level, blocks, step) {
    const side = Math.ceil(blocks.length / step);
    const cells = Array.from({ length: side }, () => new Array(side).fill(0));
    const place = new Int32Array(this.levels[level].names.length).fill(-1);
    blocks.forEach((r, k) => {
      place[r] = Math.floor(k / step);
      cells[place[r]][place[r]] += this.levels[level].diagonal[r] / (this.directed ? 1 : 2);
    });
    this.eachLink(level, (r, s, weight) => {
      if (place[r] < 0 || place[s] < 0) return;
      cells[place[r]][place[s]] += weight;
      if (!this.directed && place[r] !== place[s]) cells[place[s]][place[r]] += weight;
    });
    return cells;
  }

  // The nodes whose names hold the text: equal names first, then by how well they are connected.
  findNodes(text) {
    const wanted = fold(text);
    const found = this.byWeight.filter((i) => this.folded[i].includes(wanted));
    const rank = (i) => (this.nodes.names[i] === text ? 0 : this.folded[i] === wanted ? 1 : 2);
    return found.sort((i, j) => rank(i) - rank(j));
  }

  findBlocks(text) {
    const wanted = fold(text).replace(/^(block|group) /, "");
    return this.levels.flatMap(({ names }, level) =>
      names.flatMap((name, index) => (fold(name) === wanted ? [{ level, index }] : [])),
    );
  }
}

// Searching ignores case, accents and surrounding space.
function fold(text) {
  return text.trim().toLowerCase().normalize("NFD").replace(/[\u0300-\u036f]/g, "");
}

const WHOLE = new Intl.NumberFormat("en-US", { maximumFractionDigits: 0 });
const SMALL = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 3 });
const number = (value) => (value >= 100 ? WHOLE : SMALL).format(value);
const percent = (share) => `${Math.round(100 * share)}%`;
const counted = (n, what) => `${number(n)} ${what}${n === 1 ? "" : "s"}`;
const kindAt = (level) => (level ? "group" : "block");
