// @ts-check
"use strict";

const search = /** @type {HTMLInputElement} */ (document.getElementById("search"));
const found = /** @type {HTMLElement} */ (document.getElementById("found"));
const entries = /** @type {HTMLElement[]} */ ([...document.querySelectorAll("#list li")]);

/** Hides the CAs that lack one of the words searched for. @returns {void} */
function filter() {
  const words = search.value.toLowerCase().split(/\s+/);
  for (const entry of entries) {
    const text = `${entry.textContent} ${entry.title}`.toLowerCase();
    entry.hidden = !words.every((word) => text.includes(word));
    document.getElementById(`n${entry.dataset.ca}`)?.classList.toggle("unmatched", entry.hidden);
  }
  found.textContent = `${entries.filter((entry) => !entry.hidden).length} of ${entries.length} CAs`;
}

/** Marks the paths of the CA that the address names. @returns {void} */
function showPaths() {
  document.querySelectorAll("svg .chosen").forEach((marked) => marked.classList.remove("chosen"));
  const section = document.getElementById(location.hash.slice(1));
  if (section?.dataset.paths === undefined) return;
  /** @param {string} id @returns {void} */
  const mark = (id) => document.getElementById(id)?.classList.add("chosen");
  for (const path of section.dataset.paths.split(" ")) {
    path.split("-").forEach((ca, step, all) => {
      mark(`n${ca}`);
      mark(`l${all[step - 1]}-${ca}`);
    });
  }
  const own = `n${section.id.slice(2)}`;
  mark(own);
  document.getElementById(own)?.scrollIntoView({ block: "center", inline: "nearest" });
}

search.addEventListener("input", filter);
search.addEventListener("keydown", (event) => {
  const first = entries.find((entry) => !entry.hidden);
  if (event.key === "Enter" && first) location.hash = `ca${first.dataset.ca}`;
});
document.addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.target === search) return;
  event.preventDefault();
  search.focus();
  search.select();
});
window.addEventListener("hashchange", showPaths);
filter();
showPaths();
// Without a choice, the first anchor may be far down a tall picture.
if (!location.hash) document.querySelector("svg a")?.scrollIntoView({ block: "center" });
