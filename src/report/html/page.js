"use strict";
// Names come from the spec, so they reach the page only as textContent or as attribute values.

const byId = (id) => document.getElementById(id);
const { lines, cells: notes } = JSON.parse(byId("notes").textContent);
const tables = [...document.querySelectorAll("table")];
const kinds = [...document.getElementsByName("kind")];
/** The cells of a row that come before its obligations. */
const HEADS = 2;
let chosen = null;

const kindOf = (cell) => cell.classList[0];
const headOf = (cell) => cell.closest("table").rows[0].cells[cell.cellIndex];
const nameOf = (cell, head = headOf(cell)) =>
  [cell.parentNode.cells[0].textContent, head.textContent].filter(Boolean).join("/");
const verdictOf = (cell) =>
  ["admitted", "refuted", "open"].includes(kindOf(cell)) ? kindOf(cell) : `proved by ${kindOf(cell)}`;
const isReachable = (cell) => Boolean(cell.id) && !cell.hidden && !cell.parentNode.hidden;

function element(tag, textContent, className = "") {
  return Object.assign(document.createElement(tag), { textContent, className });
}

/** A line whose wrapped parts stay indented below it. */
function hanging(text) {
  const line = element("div", text.trimStart());
  line.style.marginLeft = `${Math.min(text.length - line.textContent.length, 16)}ch`;
  return line;
}

function open(cell) {
  chosen?.removeAttribute("aria-selected");
  (chosen = cell).setAttribute("aria-selected", "true");
  const verdict = element("p", ` ${verdictOf(cell)}`);
  verdict.prepend(element("span", cell.textContent, `sign ${kindOf(cell)}`));
  const sections = notes[cell.id.slice(1)].flatMap(([title, ...text]) => {
    const block = element("pre", "");
    for (const line of text) block.append(hanging(lines[line]));
    return [element("h3", lines[title]), block];
  });
  byId("panel").replaceChildren(element("h2", nameOf(cell)), verdict, ...sections);
  byId("panel").scrollTop = 0;
}

/** A table is one stop for the Tab key, and the arrow keys move within it. */
function makeStop(table, cell) {
  table.querySelector("td[tabindex]")?.removeAttribute("tabindex");
  if (cell) cell.tabIndex = 0;
}

function moveTo(cell) {
  const table = cell.closest("table");
  makeStop(table, cell);
  table.querySelector(".current")?.classList.remove("current");
  headOf(cell).classList.add("current");
  cell.setAttribute("aria-label", `${nameOf(cell)}: ${verdictOf(cell)}`);
  cell.focus();
}

function neighbour(cell, key) {
  const isVertical = key === "ArrowUp" || key === "ArrowDown";
  const column = () => [...cell.closest("tbody").rows].map((row) => row.cells[cell.cellIndex]);
  const line = (isVertical ? column() : [...cell.parentNode.cells]).filter(isReachable);
  const at = line.indexOf(cell);
  const targets = { ArrowUp: at - 1, ArrowLeft: at - 1, ArrowDown: at + 1, ArrowRight: at + 1, Home: 0, End: line.length - 1 };
  return key in targets ? line[targets[key]] ?? cell : null;
}

/** Dims the cells that do not match, and hides each row and column in which none does. */
function filter() {
  const wanted = new Set(kinds.filter((box) => box.checked).map((box) => box.value));
  const sought = byId("search").value.trim().toLowerCase();
  let shown = 0;
  for (const table of tables) {
    const [heads, ...rows] = [...table.rows].map((row) => [...row.cells].slice(HEADS));
    const used = new Set();
    for (const row of rows) {
      const before = shown;
      row.forEach((cell, column) => {
        const matches = wanted.has(kindOf(cell)) && nameOf(cell, heads[column]).toLowerCase().includes(sought);
        if (cell.id) cell.classList.toggle("dimmed", !matches);
        if (matches) used.add(column);
        if (matches) shown += 1;
      });
      row[0].parentNode.hidden = shown === before;
    }
    for (const row of [heads, ...rows]) row.forEach((cell, column) => (cell.hidden = !used.has(column)));
    table.hidden = used.size === 0;
    makeStop(table, table.querySelector("td[id]:not(.dimmed)"));
  }
  byId("shown").value = `${shown} of ${notes.length} shown`;
}

for (const table of tables) {
  const onCell = (type, handle) =>
    table.addEventListener(type, (event) => event.target.matches("td[id]") && handle(event.target, event));
  onCell("mouseover", (cell) => (cell.title = `${nameOf(cell)}: ${verdictOf(cell)}`));
  onCell("click", (cell) => {
    moveTo(cell);
    open(cell);
  });
  onCell("keydown", (cell, event) => {
    const next = neighbour(cell, event.key);
    if (next) moveTo(next);
    else if (event.key === "Enter" || event.key === " ") open(cell);
    else return;
    event.preventDefault();
  });
}
byId("filters").addEventListener("input", filter);
byId("filters").addEventListener("submit", (event) => event.preventDefault());
// The fields get their first values back only after this event.
byId("filters").addEventListener("reset", () => setTimeout(filter));
byId("left").addEventListener("click", () => {
  for (const box of kinds) box.checked = box.value === "open" || box.value === "refuted";
  filter();
});
filter();
