// Handing over a block's nodes, with its isolated ones. Each action returns a report for the reader.

// A spreadsheet runs a cell that starts so, unless it is a plain number.
const FORMULA = /^(?![+-]\d+(\.\d+)?(e[+-]?\d+)?$)\s*[=+\-@]/i;

function exported(model, block) {
  const apart = model.isolatedIn(block);
  const nodes = model.members(block).concat(apart);
  return [nodes, (what) => counted(nodes.length, what) + (apart.length ? `, ${number(apart.length)} of them isolated.` : ".")];
}

// A notebook's frame may not use navigator.clipboard, but it may answer its own copy command.
function copy(model, block) {
  const [nodes, tally] = exported(model, block);
  document.oncopy = (event) => {
    event.clipboardData.setData("text/plain", nodes.map((i) => model.nodes.names[i]).join("\n"));
    event.preventDefault();
  };
  const isDone = document.execCommand("copy");
  document.oncopy = null;
  return isDone ? `Copied ${tally("name")}` : "The browser refused; download them instead.";
}

// The headings say where the numbers start, since the file will travel without the page.
function download(model, block) {
  const { levels, attributes } = model;
  const [nodes, tally] = exported(model, block);
  const numbers = levels.map(({ first }, l) => (l ? `level_${l}` : "block") + (first === null ? "" : `_from_${first}`));
  const own = ["node", ...numbers, "degree"];
  const rows = nodes.map((i) => [
    model.nodes.names[i],
    ...levels.map((_, level) => model.label(i, level)),
    model.nodes.weights[i],
    ...attributes.map(({ values, positions }) => values[positions[i]]),
  ]);
  const lines = [[...own, ...model.headings(own)], ...rows].map((line) => line.map((value) => String(value ?? "")));
  // Some spreadsheets also part cells at semicolons and tabs.
  const quoted = (cell) => (/[",;\t\r\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
  const text = lines.map((line) => `${line.map((cell) => quoted(FORMULA.test(cell) ? `'${cell}` : cell))}\r\n`).join("");
  // The mark at the start tells a spreadsheet that this is UTF-8.
  const href = URL.createObjectURL(new Blob(["\ufeff", text], { type: "text/csv" }));
  const name = `${model.title(block).toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "-")}.csv`;
  Object.assign(element("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
  const isGuarded = lines.some((line) => line.some((cell) => FORMULA.test(cell)));
  return `Downloaded ${tally("node")}${isGuarded ? " Text that looks like a formula got a ' in front." : ""}`;
}
