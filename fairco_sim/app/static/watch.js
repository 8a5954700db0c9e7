// Plays a film: each applicant is a dot, in the lane that says where they stand.

const SECONDS_FOR_A_FILM = 30;
const LEAST_LANE = 26; // pixels

// Each move takes the first free place in its lane, so that no dot is moved for another's sake.
function withPlaces({ lanes, moves, people }) {
  const taken = lanes.map(() => []);
  const paths = people.map(() => []);
  for (const [time, who, lane] of moves) {
    const last = paths[who].at(-1);
    if (last) taken[last.lane][last.place] = false;
    const free = taken[lane].indexOf(false);
    const place = free < 0 ? taken[lane].length : free;
    taken[lane][place] = true;
    paths[who].push({ time, lane, place });
  }
  return { paths, sizes: taken.map((places) => places.length) };
}

class Player {
  constructor() {
    const ids = ["player", "play", "time", "date", "lanes", "dots", "who", "people"];
    this.page = Object.fromEntries(ids.map((id) => [id, document.getElementById(id)]));
    const { play, time, dots, who } = this.page;
    who.setAttribute("list", "people");
    play.onclick = () => {
      if (this.day >= this.end) this.day = 0;
      this.setPlaying(!this.isPlaying);
    };
    time.oninput = () => {
      this.setPlaying(false);
      this.day = Number(time.value);
    };
    dots.onclick = (event) => this.choose(event.offsetX, event.offsetY);
    requestAnimationFrame((now) => this.frame(now));
  }

  load(film) {
    const { player, time, people, who } = this.page;
    this.film = film;
    player.hidden = !film;
    if (!film) return;
    Object.assign(this, withPlaces(film), { day: 0, width: 0, dots: [] });
    time.max = this.end = film.moves.at(-1)?.[0] ?? 0;
    people.replaceChildren(...film.people.map((id) => new Option(id)));
    if (who.value && !film.people.includes(who.value)) $(who).val("").trigger("change");
    this.setPlaying(!matchMedia("(prefers-reduced-motion)").matches);
  }

  setPlaying(isPlaying) {
    this.isPlaying = isPlaying;
    this.page.play.textContent = isPlaying ? "Pause" : "Play";
  }

  // A lane is as high as its largest crowd needs, and one that nobody enters is left out.
  layOut() {
    const { lanes, dots } = this.page;
    this.width = dots.clientWidth;
    const crowd = this.sizes.reduce((sum, size) => sum + size, 0);
    this.gap = Math.max(4, Math.min(13, Math.floor(Math.sqrt((this.width * 300) / crowd))));
    this.across = Math.max(1, Math.floor(this.width / this.gap));
    let top = 0;
    lanes.replaceChildren();
    this.rows = this.film.lanes.map(([name], lane) => {
      if (!this.sizes[lane]) return null;
      const height = Math.max(LEAST_LANE, Math.ceil(this.sizes[lane] / this.across) * this.gap + 12);
      const [row, label, count] = ["div", "span", "b"].map((tag) => document.createElement(tag));
      label.textContent = name;
      row.style.height = `${height}px`;
      row.append(label, count);
      lanes.append(row);
      return { top: (top += height) - height, count };
    });
    Object.assign(dots, { width: this.width * devicePixelRatio, height: top * devicePixelRatio });
  }

  frame(now) {
    requestAnimationFrame((next) => this.frame(next));
    const seconds = Math.min(0.1, (now - (this.then ?? now)) / 1000);
    this.then = now;
    if (!this.film || !this.page.dots.clientWidth) return;
    if (this.width !== this.page.dots.clientWidth) this.layOut();
    if (this.isPlaying) this.day += (this.end * seconds) / SECONDS_FOR_A_FILM;
    if (this.day >= this.end) {
      this.day = this.end;
      this.setPlaying(false);
    }
    this.showTheDate();
    this.draw(1 - Math.exp(-12 * seconds));
  }

  showTheDate() {
    const { time, date } = this.page;
    const format = { day: "numeric", month: "long", year: "numeric", timeZone: "UTC" };
    this.dates ??= new Intl.DateTimeFormat("en-GB", format);
    const text = this.film.opens
      ? this.dates.format(Date.parse(`${this.film.opens}Z`) + this.day * 864e5)
      : `Day ${this.day.toFixed(1)}`;
    time.value = this.day;
    if (date.textContent !== text) time.setAttribute("aria-valuetext", (date.textContent = text));
  }

  // `ease` is how much of the way to its place a dot goes.
  draw(ease) {
    const { dots, who } = this.page;
    const pen = dots.getContext("2d");
    const radius = this.gap * 0.4;
    const shapes = this.rows.map(() => new Path2D());
    const counts = this.rows.map(() => 0);
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.clearRect(0, 0, dots.width, dots.height);
    this.dots = this.paths.map((path, index) => {
      const step = path.findLast((each) => each.time <= this.day);
      if (!step) return null;
      const x = ((step.place % this.across) + 0.5) * this.gap;
      const y = this.rows[step.lane].top + 7 + (Math.floor(step.place / this.across) + 0.5) * this.gap;
      const dot = this.dots[index] ?? { x: this.width, y: 0 };
      dot.x += (x - dot.x) * ease;
      dot.y += (y - dot.y) * ease;
      shapes[step.lane].moveTo(dot.x + radius, dot.y);
      shapes[step.lane].arc(dot.x, dot.y, radius, 0, 2 * Math.PI);
      counts[step.lane] += 1;
      return dot;
    });
    for (const [lane, row] of this.rows.entries()) {
      pen.fillStyle = this.film.lanes[lane][1];
      pen.fill(shapes[lane]);
      const count = counts[lane].toLocaleString("en");
      if (row && row.count.textContent !== count) row.count.textContent = count;
    }
    const chosen = this.dots[this.film.people.indexOf(who.value)];
    if (chosen) {
      pen.lineWidth = 2;
      pen.beginPath();
      pen.arc(chosen.x, chosen.y, radius + 3, 0, 2 * Math.PI);
      pen.stroke();
    }
  }

  choose(x, y) {
    const distances = this.dots.map((dot) => (dot ? Math.hypot(dot.x - x, dot.y - y) : Infinity));
    const least = Math.min(...distances);
    if (least > 20) return;
    $(this.page.who).val(this.film.people[distances.indexOf(least)]).trigger("change");
  }
}

$(() => {
  const player = new Player();
  Shiny.addCustomMessageHandler("film", ({ film }) => player.load(film));
});
