// What is chosen in a page, and what shows because of it. interactive.py describes the attributes.
"use strict";
const choices = new Map();
const pairOf = (text) => text.split(/=(.*)/s, 2);
const isChosen = (text) => choices.get(pairOf(text)[0]) === pairOf(text)[1];
const lists = [...document.querySelectorAll("select[data-choice]")];

function showChosen() {
  for (const element of document.querySelectorAll("[data-when]")) {
    element.hidden = !element.dataset.when.split(" ").every(isChosen);
  }
  for (const element of document.querySelectorAll("[data-choose]")) {
    element.classList.toggle("chosen", isChosen(element.dataset.choose));
  }
}

function choose(name, value) {
  const own = lists.filter((list) => list.dataset.choice === name);
  if (own.some((list) => ![...list.options].some((option) => option.value === value))) return;
  for (const list of own) list.value = value;
  choices.set(name, value);
  showChosen();
  document.dispatchEvent(new CustomEvent("choice", { detail: { name, value } }));
}

function followAddress() {
  for (const [name, value] of new URLSearchParams(location.hash.slice(1))) {
    const fold = document.getElementById(name);
    if (value) choose(name, value);
    else if (fold?.matches("details")) fold.open = true;
  }
}

for (const list of lists) {
  choices.set(list.dataset.choice, list.value);
  list.addEventListener("change", () => choose(list.dataset.choice, list.value));
}
document.addEventListener("click", (event) => {
  const element = event.target.closest("[data-choose]");
  if (element) choose(...pairOf(element.dataset.choose));
});
// What is marked `printed` folds out on paper.
addEventListener("beforeprint", () => {
  const closed = [...document.querySelectorAll("details:not([open]):has(.printed)")];
  for (const fold of closed) fold.open = true;
  addEventListener("afterprint", () => closed.forEach((fold) => (fold.open = false)), { once: true });
});
addEventListener("hashchange", followAddress);
addEventListener("DOMContentLoaded", followAddress);
showChosen();
