"use strict";
// Everything here is an extra: the page reads the same without it. Names are only ever set as text.

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const folded = text => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

function sortKey(cell) {
  const value = cell.dataset.value;
  return value === undefined ? cell.textContent : Number(value.replace("inf", "Infinity"));
}

function compare(a, b, sign) {
  if (typeof a === "string") return sign * a.localeCompare(b, undefined, {numeric: true});
  if (Number.isNaN(a) || Number.isNaN(b)) return Number.isNaN(a) - Number.isNaN(b);  // Always last.
  return sign * ((a > b) - (a < b));
}

function enliven(box) {
  const body = box.querySelector("tbody"), rows = [...body.rows], heads = [...box.querySelectorAll("th")];
  heads.forEach((head, k) => {
    const button = element("button", {type: "button"}, ...head.childNodes);
    head.append(button);
    button.addEventListener("click", () => {
      const usual = k === 0 || head.classList.contains("words") ? 1 : -1;
      const sign = {ascending: -1, descending: 1}[head.getAttribute("aria-sort")] ?? usual;
      heads.forEach(each => each.removeAttribute("aria-sort"));
      head.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      const keyed = rows.map(row => [sortKey(row.cells[k]), row]);
      body.append(...keyed.sort((a, b) => compare(a[0], b[0], sign)).map(pair => pair[1]));
    });
  });
  heads[0].setAttribute("aria-sort", "ascending");
  const names = rows.map(row => folded(row.querySelector(".words").textContent));
  const search = element("input", {type: "search", placeholder: "Search by name", ariaLabel: "Search by name"});
  const count = element("span", {className: "quiet", role: "status"});
  search.addEventListener("input", () => {
    const wanted = folded(search.value.trim());
    rows.forEach((row, k) => row.hidden = !names[k].includes(wanted));
    count.textContent = wanted && `${rows.filter(row => !row.hidden).length} of ${rows.length}`;
  });
  box.before(element("p", {className: "tools"}, search, count));
}

// The standard normal law on a grid, for averaging over the posterior.
const GRID = Array.from({length: 161}, (_, k) => k / 16 - 5);
const MASS = GRID.reduce((sum, z) => sum + Math.exp(-z * z / 2), 0);
const average = (mean, sd, f) => GRID.reduce((sum, z) => sum + Math.exp(-z * z / 2) * f(mean + sd * z), 0) / MASS;
const percent = p => p > 0.995 ? "over 99%" : p < 0.005 ? "under 1%" : `${Math.round(100 * p)}%`;

// The first side's chance of a win: from the table where there is one, or else the mixture.
function chance(law, first, second, venue) {
  if (law.wins) return law.wins[venue][first[0]][second[0]];
  const between = (i, j) => i === j ? 1 : law.correlation?.[Math.max(i, j)][Math.min(i, j)] ?? 0;
  const signs = [...first.map(k => [k, 1]), ...second.map(k => [k, -1])], [home, error] = law.home ?? [0, 0];
  const win = (x, draw) => 1 / (1 + Math.exp(-x) + Math.exp(draw - x / 2));
  return law.weights.reduce((sum, weight, k) => {
    let mean = venue * home, variance = (venue * error) ** 2;
    for (const [i, a] of signs) {
      mean += a * law.means[k][i];
      for (const [j, b] of signs) variance += a * b * between(i, j) * law.sds[k][i] * law.sds[k][j];
    }
    return sum + weight * average(mean, Math.sqrt(Math.max(variance, 0)),
      x => law.draw ? average(...law.draw, draw => win(x, draw)) : win(x, -Infinity));
  }, 0);
}

function forecast(law, [first, second], venue) {
  if (new Set([...first, ...second]).size < 2 * law.side) return "Choose each name only once.";
  const [a, b] = [first, second].map(side => side.map(k => law.teams[k]).join(" + "));
  const win = chance(law, first, second, venue), loss = chance(law, second, first, -venue);
  const apart = law.league && law.league[first[0]] !== law.league[second[0]];
  return `${a}: ${percent(win)}. ${law.draw ? `Draw: ${percent(1 - win - loss)}. ` : ""}${b}: ${percent(loss)}.`
    + (apart ? " No results link these two, so this rests on the prior alone." : "");
}

function choose(box) {
  const law = JSON.parse(box.querySelector("script").textContent);
  const byName = [...law.teams.keys()].sort((i, j) => compare(law.teams[i], law.teams[j], 1));
  const menu = (label, options, value) => Object.assign(
    element("select", {ariaLabel: label}, ...options.map(([text, key]) => new Option(text, key))), {value});
  const sides = ["First", "Second"].map((name, s) => Array.from({length: law.side}, (_, k) => menu(
    `${name} side`, byName.map(i => [law.teams[i], i]), Math.min(s * law.side + k, byName.length - 1))));
  const venue = menu("Venue", [["at a neutral venue", 0], ["first at home", 1], ["second at home", -1]], 0);
  const answer = element("output");
  const update = () => answer.textContent = forecast(
    law, sides.map(side => side.map(each => Number(each.value))), Number(venue.value));
  box.append(element("p", {className: "tools"}, ...sides[0], "against", ...sides[1], ...law.home ? [venue] : []), answer);
  box.addEventListener("change", update);
  update();
}

document.querySelectorAll(".live").forEach(enliven);
document.querySelectorAll(".chooser").forEach(choose);
