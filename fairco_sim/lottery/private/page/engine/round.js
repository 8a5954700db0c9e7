// Replaying a rolling round: whether each request was allowed, and what it comes to.

const KEYS_OF_EVERY_STEP = ["step", "at", "previous", "hash"];
const KEYS_OF_REQUEST = new Map([
  ["add", ["on", "applicants", "groups", "priorities", "late", "seed", "beacon"]],
  ["close", ["on", "seed", "beacon"]],
  ["reveal", ["signature", "seed"]],
  ["withdraw", ["on", "ids"]],
  ["accept", ["on", "ids", "settles"]],
  ["seats", ["on", "seats"]],
  ["correct", ["on", "id", "score", "reason", "group", "priority"]],
]);

/** A round so far. Each kind of step is the method of that name, which gives what it comes to. */
class Replay {
  constructor(opening) {
    const known = [...KEYS_OF_EVERY_STEP, "format", "version", "options", "private"];
    insist(opening.step === "open", "The record does not begin by opening the round.");
    insist(opening.format === 2, "This page does not know the format of this record.");
    insistOnKeys(opening, known, "the opening of the round");
    insistSound(isText(opening.version) && (opening.private ?? true) === true, "the opening");
    this.terms = readTerms(opening.options);
    const isLadder = opening.options.policy === "ladder";
    insistSound(isLadder && !this.terms.budget && !this.terms.isShuffled, "the terms");
    this.bounds = new LadderBounds(this.terms, opening.options);
    this.table = new LadderTable(this.bounds);
    this.standings = new Standings(this.terms);
    this.takenNames = new Set();
    this.corrected = new Set();
    this.tooLate = new Set();
    this.latecomers = new Set();
    this.chances = new Map();
    this.draws = 0;
    this.lastBeacon = 0;
    this.promised = null;
    this.isClosed = false;
  }

  take(step, number) {
    const asked = KEYS_OF_REQUEST.get(step.step);
    insist(asked, "This page does not know such a step.");
    if ("on" in step) readTime(`${step.on}T00:00:00Z`, "its date");
    this.standings.step = number;
    const outcome = this[step.step](step);
    this.standings.passOnSeats();
    insistOnKeys(step, [...KEYS_OF_EVERY_STEP, ...asked, ...Object.keys(outcome)], "this step");
    for (const [key, value] of Object.entries(outcome)) {
      insist(isSame(step[key], value), `Doing it again gives another result, in "${key}".`);
    }
  }

  add(step) {
    const { applicants, groups = {}, priorities = {} } = step;
    this.insistNothingPromised();
    insistSound(!("late" in step) || step.late === true, "the mark of a late batch");
    insist(this.isClosed || !step.late, "It calls people late, though the round was open.");
    insist(!this.isClosed || step.late, "It adds people after the close as if they were in time.");
    insistSound([applicants, groups, priorities].every(isObject), "the applicants");
    const [scoreOf, groupOf, priorityOf] = [applicants, groups, priorities].map(
      (byId) => new Map(Object.entries(byId)),
    );
    const described = [...groupOf.keys(), ...priorityOf.keys()];
    insistSound(described.every((id) => scoreOf.has(id)), "the applicants");
    insist(scoreOf.size + this.corrected.size > 0, "It draws again with nobody new.");
    const entries = [...scoreOf].map(([id, score]) => {
      insistSound(isWords(id), "the applicants");
      insist(!this.takenNames.has(id.normalize("NFC")), "It adds someone for a second time.");
      return this.enter(id, id, score, groupOf.get(id), priorityOf.get(id));
    });
    return this.drawOrPromise(step, (lot) =>
      this.isClosed ? this.drawLatecomers(entries, lot) : this.drawBatch(entries, lot),
    );
  }

  close(step) {
    this.insistNothingPromised();
    insist(!this.isClosed, "It closes the round for a second time.");
    insist(this.standings.people.size > 0, "It closes the round before anyone has applied.");
    return this.drawOrPromise(step, (lot) => this.drawClose(lot));
  }

  reveal(step) {
    const draw = this.promised;
    insist(draw, "It reveals a draw that was never promised.");
    insistOnSeed(step);
    this.promised = null;
    return draw(this.nextLots(step.seed));
  }

  withdraw({ ids }) {
    for (const person of this.peopleNamed(ids)) {
      insist(person.status !== "withdrew", "It withdraws someone for a second time.");
      insist(person.status !== "rejected", "It withdraws someone who was already told no.");
      this.standings.move(person, "withdrew");
    }
    return { promoted: this.standings.passOnSeats() };
  }

  accept({ ids, settles }) {
    insistSound(typeof settles === "boolean", "the acceptance");
    for (const person of this.peopleNamed(ids)) {
      insist(person.status === "offered", "Someone accepts who has no offer to answer.");
      this.standings.move(person, "accepted");
    }
    return { released: settles ? this.standings.release() : [] };
  }

  seats({ seats }) {
    insistSound(isInteger(seats, 1), "the number of seats");
    insist(seats > this.standings.seats, "It changes the seats without raising them.");
    this.standings.seats = seats;
    return { promoted: this.standings.passOnSeats() };
  }

  correct({ id, score, reason, group, priority }) {
    this.insistNothingPromised();
    const [person] = this.peopleNamed([id]);
    const old = person.entry;
    insist(isWords(reason), "It corrects an entry, and gives no reason.");
    insist(!hasSeat(person), "It corrects the entry of someone who has an offer.");
    let number = 2;
    while (this.takenNames.has(`${id} (${number})`.normalize("NFC"))) number++;
    const hadWithdrawn = person.status === "withdrew";
    const entry = this.enter(id, `${id} (${number})`, score, group, priority);
    const isChanged = ["score", "group", "priority"].some((key) => entry[key] !== old[key]);
    insist(isChanged || hadWithdrawn, "It gives someone a second chance, and corrects nothing.");
    this.corrected.delete(old);
    this.corrected.add(entry);
    return { entry: entry.id };
  }

  enter(id, name, score, group, priority) {
    const { terms } = this;
    const hasRule = isGroupName(group) && terms.quotas.groupFor(group) !== "";
    insistSound(isScore(score), "a score");
    insistSound(group === undefined || hasRule, "a group");
    insistSound(priority === undefined || isInteger(priority, 1, terms.priorities), "a priority");
    const entry = makeEntry(terms, name, score, group, priority);
    this.takenNames.add(name.normalize("NFC"));
    this.standings.hold(id, entry);
    return entry;
  }

  peopleNamed(ids) {
    const { people } = this.standings;
    insistSound(Array.isArray(ids) && ids.length > 0, "the ids");
    insist(ids.every((id) => people.has(id)), "It names someone who never applied.");
    insistSound(ids.every((id, i) => i === 0 || byCodePoint(ids[i - 1], id) < 0), "the ids");
    return ids.map((id) => people.get(id));
  }

  insistNothingPromised() {
    insist(!this.promised, "It changes the entries or draws while a promised draw is waiting.");
  }

  drawOrPromise(step, draw) {
    if (!("beacon" in step)) {
      insistSound(isWords(step.seed), "the seed");
      return draw(this.nextLots(step.seed));
    }
    insist(!("seed" in step), "It has both a seed and a promised random number.");
    const isAhead = readBeacon(step.beacon) >= readTime(step.at, "its time") + QUICKNET.period;
    insist(
      isAhead && step.beacon.round > this.lastBeacon,
      "It promises a random number that may have been known already.",
    );
    this.lastBeacon = step.beacon.round;
    this.promised = draw;
    return {};
  }

  nextLots(seed) {
    return lotsOf(`${++this.draws}:${seed}`);
  }

  takeCorrected() {
    const entries = [...this.corrected];
    this.corrected.clear();
    return entries;
  }

  takeBatch(applicants, lot) {
    const decided = this.table.takeBatch(this.takeCorrected(), applicants, lot);
    for (const entry of decided.tooLate) this.tooLate.add(entry);
    return decided;
  }

  drawBatch(applicants, lot) {
    const { offered, rejected, tooLate } = this.takeBatch(applicants, lot);
    return {
      too_late: sortedIds(idsOf(tooLate)),
      offered: sortedIds(this.standings.decide(offered, "offered")),
      rejected: sortedIds(this.standings.decide(rejected, "rejected")),
      bounds: this.bounds.spelled(),
      table: this.table.spelled(),
    };
  }

  drawClose(lot) {
    const { standings } = this;
    const batch = this.corrected.size > 0 ? this.takeBatch([], lot) : { offered: [], tooLate: [] };
    const { cohort, waitlist, chances } = this.table.close(lot);
    standings.decide([...batch.offered, ...cohort], "offered");
    standings.decide(waitlist, "waitlisted");
    const everyone = [...standings.people.values()].map(({ entry }) => entry);
    const first = [...sortedIds(idsOf(batch.offered)), ...idsOf(cohort)];
    this.isClosed = true;
    this.chances = chances;
    return {
      too_late: sortedIds(idsOf(batch.tooLate)),
      order: [...first, ...idsOf(waitlist)],
      first: first.length,
      rejected: sortedIds(standings.decide(everyone, "rejected")),
      bounds: this.bounds.spelled(),
    };
  }

  drawLatecomers(applicants, lot) {
    const joined = inOrderOfOffer([...this.takeCorrected(), ...applicants], lot, this.terms.policy);
    for (const entry of joined) this.latecomers.add(entry);
    this.standings.decide(joined, "waitlisted");
    return { joined: idsOf(joined), promoted: this.standings.passOnSeats() };
  }

  /** An entry's chance of a first offer, or null until the close and for one made after it. */
  chanceOf(entry) {
    return this.isClosed && this.tooLate.has(entry) ? 0 : this.chances.get(entry) ?? null;
  }
}
