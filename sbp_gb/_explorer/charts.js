// The two Plotly charts: the tiles of a group's blocks, and the block matrix.

const MOST_CELLS = 150; // along a side of the matrix
const MOST_TICKS = 30;
const SHADES = [[214, 239, 179], [127, 205, 187], [47, 164, 194], [34, 94, 168], [8, 29, 88]];
const RAMP = SHADES.map((rgb, k) => [k / (SHADES.length - 1), `rgb(${rgb})`]);
const CHOSEN = "#d55e00";
const FONT = { family: "system-ui, sans-serif", size: 12 };

// Plotly reads tags in its text, so a name is escaped. It is cut short first.
function plain(name) {
  const letters = [...name];
  const short = letters.length > 24 ? `${letters.slice(0, 23).join("")}…` : name;
  return short.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

// The ramp's colour at a share from 0 to 1.
function shade(share) {
  const at = Math.min(share, 0.999) * (SHADES.length - 1);
  const [from, to] = SHADES.slice(Math.floor(at));
  return `rgb(${from.map((start, c) => Math.round(start + (at % 1) * (to[c] - start)))})`;
}

function drawTiles(model, level, indices, chosen) {
  const { names, sizes } = model.levels[level];
  const blocks = indices.map((index) => ({ level, index }));
  const typed = (block) => (model.types.length ? ` (${plain(model.type(block))})` : "");
  const leaders = (block) => model.leaders[level][block.index].map(plain).join("<br>");
  const size = (block) => counted(sizes[block.index], "node");
  const shares = blocks.map((block) => model.insideShare(block));
  const about = (block, k) => `${size(block)}; ${percent(shares[k])} inside<br><i>${leaders(block)}</i>`;
  // The first tile is the root, which only holds the others.
  const trace = {
    type: "treemap",
    ids: ["root", ...indices.map((index) => `tile-${index}`)],
    parents: ["", ...indices.map(() => "root")],
    values: [0, ...indices.map((index) => sizes[index])],
    customdata: [null, ...indices],
    labels: [" ", ...blocks.map((block) => `<b>${plain(names[block.index])}</b>${typed(block)}`)],
    text: ["", ...blocks.map((block) => (blocks.length <= MOST_TICKS ? `${size(block)}<br><i>${leaders(block)}</i>` : ""))],
    textinfo: "label+text",
    hovertext: ["", ...blocks.map((block, k) => `<b>${plain(model.title(block))}</b>${typed(block)}<br>${about(block, k)}`)],
    hoverinfo: ["skip", ...indices.map(() => "text")],
    pathbar: { visible: false },
    tiling: { pad: 3 },
    marker: {
      colors: ["white", ...shares.map(shade)],
      pad: { t: 0, l: 0, r: 0, b: 0 },
      line: { color: CHOSEN, width: [0, ...indices.map((index) => (index === chosen ? 4 : 0))] },
    },
  };
  const layout = { margin: { t: 2, l: 2, r: 2, b: 2 }, font: FONT };
  return Plotly.react("tiles", [trace], layout, { responsive: true, displayModeBar: false });
}

// Returns how many blocks share a cell.
function drawMatrix(model, level, indices, chosen) {
  const step = Math.ceil(indices.length / MOST_CELLS);
  const cells = model.cells(level, indices, step);
  const names = cells.map((_, k) => plain(model.levels[level].names[indices[k * step]]));
  const sides = names.map((name, k) => {
    const others = Math.min(step, indices.length - k * step) - 1;
    return `${kindAt(level)} ${name}${others ? ` and ${others} more` : ""}`;
  });
  const weights = cells.flat().filter((weight) => weight > 0);
  const [least, most] = [Math.min, Math.max].map((pick) => weights.reduce((a, b) => pick(a, b), weights[0] ?? 1));
  const marks = [least, Number(Math.sqrt(least * most).toPrecision(1)), most];
  const trace = {
    type: "heatmap",
    z: cells.map((row) => row.map((weight) => (weight > 0 ? Math.log10(weight) : null))),
    zmin: Math.log10(least) - (least === most),
    zmax: Math.log10(most),
    text: cells.map((row, r) =>
      row.map((weight, s) => `${sides[r]} ${model.directed ? "→" : "–"} ${sides[s]}<br>${model.unit}: ${number(weight)}`),
    ),
    hoverinfo: "text",
    colorscale: RAMP,
    colorbar: { thickness: 12, title: { text: model.unit, side: "right" }, tickvals: marks.map(Math.log10), ticktext: marks.map(number) },
  };
  const ticks = names.map((_, k) => k).filter((k) => k % Math.ceil(names.length / MOST_TICKS) === 0);
  const axis = (end) => ({
    title: { text: `${model.directed ? end : ""} ${kindAt(level)}`.trim(), standoff: 4 },
    tickvals: ticks,
    ticktext: ticks.map((k) => names[k]),
    tickfont: { size: 10 },
    ticks: "outside",
    ticklen: 3,
    showgrid: false,
    zeroline: false,
    showline: true,
    mirror: true,
    automargin: true,
    constrain: "domain",
  });
  const span = [-0.5, cells.length - 0.5];
  const layout = {
    margin: { t: 26, l: 40, r: 0, b: 40 },
    font: FONT,
    xaxis: { ...axis("target"), range: [...span] },
    yaxis: { ...axis("source"), range: [...span].reverse(), scaleanchor: "x" },
    shapes: [...borders(model, level, indices, step, span), ...outline(indices.indexOf(chosen), step, span)],
  };
  const buttons = [["toImage", "zoom2d", "pan2d", "resetScale2d"]];
  Plotly.react("matrix", [trace], layout, { responsive: true, displaylogo: false, modeBarButtons: buttons });
  return step;
}

// Rules between the groups of the level above, or else between the types, if they are few.
function borders(model, level, indices, step, [from, to]) {
  const { parents, kinds } = model.levels[level];
  for (const groups of [parents, kinds]) {
    const starts = indices.map((_, k) => k).filter((k) => k && groups[indices[k]] !== groups[indices[k - 1]]);
    if (!starts.length || starts.length >= MOST_TICKS) continue;
    const rule = { type: "line", line: { color: "#333", width: 1 } };
    return starts
      .map((k) => k / step - 0.5)
      .flatMap((at) => [
        { ...rule, x0: at, x1: at, y0: from, y1: to },
        { ...rule, x0: from, x1: to, y0: at, y1: at },
      ]);
  }
  return [];
}

function outline(position, step, [from, to]) {
  if (position < 0) return [];
  const row = Math.floor(position / step);
  return [{ type: "rect", x0: from, x1: to, y0: row - 0.5, y1: row + 0.5, line: { color: CHOSEN, width: 1.5 } }];
}
