"use strict";
// Filters and sorts the table and the races under it. It only moves and hides elements, so text from logs stays text.
const table = document.querySelector("tbody");
const filter = document.getElementById("filter");
const onlyNew = document.getElementById("only-new");
const headings = [...document.querySelectorAll("thead th")];
const articles = document.querySelectorAll("article");
const races = [...table.rows].map((row, i) => ({
  row,
  rank: i,
  article: articles[i],
  isNew: row.querySelector(".new") !== null,
  text: (articles[i].textContent + " " + row.dataset.names).toLowerCase(),
}));

function show() {
  const words = filter.value.toLowerCase().split(/\s+/);
  let shown = 0;
  for (const race of races) {
    const wanted = words.every(word => race.text.includes(word)) && (race.isNew || !onlyNew?.checked);
    race.row.hidden = race.article.hidden = !wanted;
    shown += wanted;
  }
  document.getElementById("shown").textContent = `${shown} of ${races.length} shown`;
}

function sortBy(column) {
  // Ranks and names start from the least, and the other numbers from the most.
  const was = headings[column].getAttribute("aria-sort");
  const ascending = was ? was === "descending" : column < 2;
  headings.forEach(heading => heading.removeAttribute("aria-sort"));
  headings[column].setAttribute("aria-sort", ascending ? "ascending" : "descending");
  const collator = new Intl.Collator(undefined, { numeric: true });
  const compare = (a, b) => a.dataset.n ? a.dataset.n - b.dataset.n : collator.compare(a.textContent, b.textContent);
  races.sort((a, b) => compare(a.row.cells[column], b.row.cells[column]) * (ascending ? 1 : -1) || a.rank - b.rank);
  table.append(...races.map(race => race.row));
  document.querySelector("main").append(...races.map(race => race.article));
}

headings.forEach((heading, column) => heading.addEventListener("click", () => sortBy(column)));
filter.addEventListener("input", show);
onlyNew?.addEventListener("change", show);
document.querySelector("search").hidden = false;
show();
