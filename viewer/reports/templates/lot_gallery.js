// Only one page of cards exists at a time, so a long lot stays quick. Names are set as text.
"use strict";
const PAGE_SIZE = 60;
const RANK = { fail: 0, error: 1, pass: 2 };
const byId = (id) => document.getElementById(id);
const lot = JSON.parse(byId("cells").textContent);
lot.cells = lot.cells.map((cell, at) => ({ at, reason: "", topics: [], boxes: [], ...cell }));
let chosen = [];
let start = 0;

function add(parent, tag, className = "", text = "") {
  const child = parent.appendChild(document.createElement(tag));
  child.className = className;
  child.textContent = text;
  return child;
}

function addPicture(card, cell) {
  const picture = add(card, "div", "picture", cell.image ? "" : "no picture");
  if (!cell.image) return;
  const image = add(picture, "img");
  image.src = "data:image/png;base64," + cell.image;
  image.alt = "Rs map of " + cell.name;
  for (const [left, top, right, bottom] of cell.boxes) {
    const margins = [top, 1 - right, 1 - bottom, left];
    add(picture, "i").style.inset = margins.map((share) => 100 * share + "%").join(" ");
  }
}

function withUnit(value, column) {
  return `${Number.isInteger(value) ? value : value.toPrecision(3)} ${lot.columns[column][1]}`;
}

function showCell(cell) {
  const shown = byId("shown");
  shown.replaceChildren();
  const title = add(shown, "h2", "", cell.name + " ");
  add(title, "span", "badge " + cell.verdict, cell.verdict);
  const tiles = add(shown, "div", "tiles");
  addPicture(tiles, cell);
  const facts = add(tiles, "div");
  add(facts, "p", "", cell.reason || "It meets every limit.");
  const table = add(facts, "table");
  cell.values.forEach((value, column) => {
    if (value === null) return;
    const row = add(table, "tr");
    add(row, "td", "", lot.columns[column][0]);
    add(row, "td", "number", withUnit(value, column));
  });
  if (cell.link) add(facts, "a", "", "Open its report").href = cell.link;
  // After the click has ended, which would otherwise close it again.
  setTimeout(() => byId("one").showModal());
}

function addCard(gallery, cell, column) {
  const card = add(gallery, "a", "card");
  card.href = cell.link ?? `#cell=${cell.at}`;
  card.title = cell.reason;
  addPicture(card, cell);
  add(card, "b", "", cell.name);
  card.append(" ");
  add(card, "span", "badge " + cell.verdict, cell.verdict);
  const value = cell.values[column];
  if (value !== null) {
    add(card, "div", "value", `${lot.columns[column][0]} ${withUnit(value, column)}`);
  }
  add(card, "div", "why", cell.reason);
}

function showPage(first) {
  start = first;
  const page = chosen.slice(start, start + PAGE_SIZE);
  byId("gallery").replaceChildren();
  for (const cell of page) addCard(byId("gallery"), cell, Number(byId("sort").value) || 0);
  const end = start + page.length;
  byId("range").textContent = page.length ? `${start + 1}–${end} of ${chosen.length}` : "no cell";
  byId("previous").disabled = start === 0;
  byId("next").disabled = end >= chosen.length;
}

function filterCells() {
  const show = byId("show").value;
  const sort = byId("sort").value;
  const words = byId("find").value.trim().toLowerCase();
  const sign = byId("reverse").checked ? -1 : 1;
  chosen = lot.cells.filter(
    (cell) =>
      (show === "all" || show === cell.verdict || cell.topics.includes(Number(show))) &&
      cell.name.toLowerCase().includes(words),
  );
  if (sort === "verdict") {
    chosen.sort((one, other) => sign * (RANK[one.verdict] - RANK[other.verdict]));
  } else if (sort !== "position") {
    // The highest value comes first, and cells without one always come last.
    const key = (cell) => (cell.values[sort] === null ? Number.MAX_VALUE : -sign * cell.values[sort]);
    chosen.sort((one, other) => key(one) - key(other));
  } else if (sign < 0) {
    chosen.reverse();
  }
  showPage(0);
}

byId("controls").addEventListener("input", filterCells);
byId("previous").addEventListener("click", () => showPage(start - PAGE_SIZE));
byId("next").addEventListener("click", () => showPage(start + PAGE_SIZE));
document.addEventListener("choice", ({ detail }) => {
  if (detail.name === "cell" && lot.cells[detail.value]) showCell(lot.cells[detail.value]);
});
// So that a second click on the same cell opens it again.
byId("one").addEventListener("close", () => location.hash && location.replace("#closed"));
filterCells();
