// Chance against score, as a picture and as a table that says the same.

function element(tag, attributes, ...children) {
  const isDrawn = ["svg", "path", "line", "circle", "text"].includes(tag);
  const made = isDrawn
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  // A string becomes a text node, so nothing from a file is ever read as markup.
  for (const child of children.flat()) if (child) made.append(child);
  return made;
}

function chart(story, people, you) {
  const [left, right, top, bottom] = [44, 312, 22, 182];
  const x = (score) => Math.round(left + ((right - left) * score) / 1e12);
  const y = (chance) => Math.round(bottom - (bottom - top) * chance);
  const label = (text, x, y, anchor, more = {}) =>
    element("text", { x, y, "text-anchor": anchor, ...more }, text);

  const dots = new Set(people.map((each) => `M${x(each.score)} ${y(each.chance)}h0`));
  const [worst, best] = story.scale;
  const parts = [5, 4, 3, 6].find((n) => Number.isInteger((best - worst) / n)) || 4;
  const ticks = Array.from({ length: parts + 1 }, (_, index) => index / parts);
  return element(
    "svg",
    { viewBox: "0 0 328 226", role: "img", "aria-label": "Chance against score. A table follows." },
    [0, 0.25, 0.5, 0.75, 1].flatMap((chance) => [
      element("line", { class: "grid", x1: left, x2: right, y1: y(chance), y2: y(chance) }),
      label(percent(chance), left - 6, y(chance) + 4, "end"),
    ]),
    ticks.map((share) => label(String(story.onScale(share, 4)), x(share * 1e12), 200, "middle")),
    label("Score, from worst to best", (left + right) / 2, 220, "middle"),
    element("path", { class: "entries", d: [...dots].join("") }),
    you && element("circle", { class: "you", cx: x(you.score), cy: y(you.chance), r: 7 }),
    you && label("You", x(you.score), y(you.chance) - 11, "middle", { class: "you" }),
  );
}

// A row for each score or, if there are many, for each tenth of the scale that has any.
function chanceTable(story, people) {
  const isExact = new Set(people.map((each) => each.score)).size <= 12;
  const bands = new Map();
  for (const person of [...people].sort((one, other) => other.score - one.score)) {
    const band = isExact ? person.score : Math.min(9, Math.floor(person.score / 1e11));
    if (!bands.has(band)) bands.set(band, []);
    bands.get(band).push(person);
  }
  const range = (values, spell) => {
    values.sort((one, other) => one - other);
    return [...new Set([values[0], values[values.length - 1]].map(spell))].join(" to ");
  };
  const row = (tag, cells) => element("tr", {}, cells.map((cell) => element(tag, {}, cell)));
  return element(
    "table",
    {},
    row("th", ["Score", "Entries", "Chance"]),
    [...bands.values()].map((band) =>
      row("td", [
        range(band.map((each) => story.onScale(each.score / 1e12, 4)), String),
        count(band.length),
        range(band.map((each) => each.chance), percent),
      ]),
    ),
  );
}
