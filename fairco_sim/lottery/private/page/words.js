// A checked draw, in plain words. Everything here gives text, and nothing gives markup.

const count = (number) => number.toLocaleString("en");
const countOf = (number, one, many = `${one}s`) => `${count(number)} ${number === 1 ? one : many}`;
const inQuotes = (text) => `“\u2068${text}\u2069”`; // isolated, so that it cannot turn what follows

function money(text) {
  const [whole, decimals] = text.split(".");
  return whole.replace(/\B(?=(\d{3})+$)/g, ",") + (decimals ? `.${decimals.padEnd(2, "0")}` : "");
}

// Never 0% or 100% for a chance that is neither.
function percent(chance) {
  if (chance > 0 && chance < 0.001) return "under 0.1%";
  if (chance < 1 && chance > 0.999) return "over 99.9%";
  const isNearAnEnd = chance < 0.1 || chance > 0.9;
  return `${Number((100 * chance).toFixed(isNearAnEnd ? 1 : 0))}%`;
}

const inUtc = (time) => `${time.slice(0, 10)} at ${time.slice(11, 19)} UTC`;

const STATUS_CHANGES = {
  held: "put on hold",
  offered: "offered a place",
  accepted: "accepted the offer",
  waitlisted: "put on the waitlist",
  rejected: "not selected",
  withdrew: "recorded as having withdrawn",
};

class Story {
  constructor(published, result) {
    this.published = published;
    this.result = result;
    this.steps = published.steps || [];
    this.options = (this.steps[0] || published).options;
    this.scale = (this.options.scale || [0, 1]).map(Number);
    this.hasScores = this.options.policy !== "uniform" || result.people.some((each) => each.score);
    this.beacon = (published.commitment || published).beacon;
  }

  // From 0 to 1 on to the organiser's own scale, without the dust of scaling there and back.
  onScale(share, digits = 10) {
    const [worst, best] = this.scale;
    const decimals = digits - Math.ceil(Math.log10(Math.abs(best - worst)));
    return Number((worst + share * (best - worst)).toFixed(Math.min(Math.max(decimals, 0), 100)));
  }

  score(points) {
    const exact = this.onScale(points / 1e12);
    return exact === this.onScale(points / 1e12, 7)
      ? String(exact)
      : `about ${this.onScale(points / 1e12, 4)}`;
  }

  howMany(...statuses) {
    return this.result.people.filter((each) => statuses.includes(each.status)).length;
  }

  verdict() {
    const entries = countOf(this.result.people.length, "entry", "entries");
    if (this.result.kind === "commitment") {
      return [
        "This page is from before the draw",
        `It fixes ${entries} for a draw with a public random number, due on ` +
          `${inUtc(this.beacon.due)}. After that, ask the organiser for the page with the result.`,
      ];
    }
    const won = this.howMany("offered", "accepted");
    const waits = this.howMany("waitlisted");
    const waitlist = waits ? `, and ${count(waits)} ${waits === 1 ? "is" : "are"} on the waitlist` : "";
    if (this.result.kind === "draw") {
      const prize = this.options.budget ? "an award" : "an offer";
      return [
        "The result follows from the entries",
        `Drawing again on this device gave the same result. Of ${entries}, ${count(won)} got ` +
          `${prize}${waitlist}.`,
      ];
    }
    const held = this.howMany("held");
    return [
      "Every step follows from the entries",
      `Taking the round’s ${countOf(this.steps.length, "step")} again on this device gave the ` +
        `same result. Of ${entries}, ${count(won)} ${won === 1 ? "has" : "have"} an offer` +
        `${held ? `, and ${count(held)} ${held === 1 ? "is" : "are"} on hold` : ""}${waitlist}.`,
      `The round is ${this.result.closed ? "closed" : "still open"}. This page shows it as it ` +
        `stood on ${inUtc(this.steps[this.steps.length - 1].at)}.`,
    ];
  }

  headline(person) {
    if (this.result.kind === "commitment") return "Your entry is in the commitment";
    if (person.award) return `You were awarded ${money(person.award)}`;
    return {
      held: "You are on hold",
      offered: "You were offered a place",
      accepted: "You have accepted a place",
      waitlisted: `You are number ${count(person.place || 0)} on the waitlist`,
      rejected: "You were not selected",
      withdrew: "You are recorded as having withdrawn",
    }[person.status];
  }

  *recorded(person) {
    const [worst, best] = this.scale;
    if (this.hasScores) {
      yield `Your score was recorded as ${this.score(person.score)}, on a scale from ${worst} ` +
        `(worst) to ${best} (best).`;
    }
    if (person.amount !== null) yield `Your request was recorded as ${money(person.amount)}.`;
    if (this.options.group) {
      yield person.group
        ? `Your group was recorded as ${inQuotes(person.group)}.`
        : "You were recorded in no group that has a reserve or a cap.";
    }
    if (this.options.priority) {
      const ranks = this.options.priority.length;
      const which = ranks > 1 ? `priority ${person.priority} of ${ranks}` : "priority";
      yield `You were recorded as having ${person.priority ? which : "no priority"}.`;
    }
  }

  chance(person) {
    const { chance } = person;
    const was = this.result.kind === "commitment" ? "is" : "was";
    if (person.tooLate) return "The round was full when your turn came, so you had no chance.";
    if (person.late) return "Your entry came after the close, so it could only join the waitlist.";
    if (chance === null && this.result.closed) {
      return "Your entry was corrected after the close. It can only join the end of the waitlist.";
    }
    if (chance === null && this.result.kind === "round") {
      return "Your chance depends on who else applies, so this page gives it only after the close.";
    }
    if (chance === null) return "This kind of draw has no formula for each person’s chance.";
    const prize = this.options.budget ? "an award" : "an offer in the draw itself";
    if (chance === 0 || chance === 1) {
      return `Your chance of ${prize} ${was} ${percent(chance)}, whatever the luck.`;
    }
    const part = this.options.last_award === "part" ? ", counting a part award as that part" : "";
    return `Your chance of ${prize} ${was} ${percent(chance)}${part}.`;
  }

  *outcome(person) {
    const wasOpen = person.chance > 0 && person.chance < 1;
    if (this.result.kind === "commitment") {
      yield "Keep the fingerprint below. The page with the result must show the same one.";
    } else if (this.result.kind === "round") {
      if (person.status === "held") yield "Nothing is decided for you yet.";
    } else if (person.status === "offered") {
      const isPart = person.award && Number(person.award) < Number(person.amount);
      if (wasOpen && !isPart) yield "The draw went your way.";
      if (isPart) yield "You got part of your request, as that was all that was left to give.";
    } else if (person.status === "waitlisted") {
      yield "You were not among the first offers, but are on the waitlist. This page " +
        "does not show any offers made from it since.";
    } else if (wasOpen) {
      yield "The draw did not go your way.";
    }
  }

  // What each step of a round did for one person.
  *history(person) {
    const changes = new Map(person.history.map((each) => [each.step, each.status]));
    for (const [index, step] of this.steps.entries()) {
      const said = [];
      if (step.applicants && person.id in step.applicants) said.push("entered");
      if (step.id === person.id) said.push(`entry corrected, for the reason ${inQuotes(step.reason)}`);
      if (changes.has(index + 1)) said.push(STATUS_CHANGES[changes.get(index + 1)]);
      if (said.length) yield `${step.on || step.at.slice(0, 10)}: ${said.join(", then ")}.`;
    }
  }

  step(step) {
    const people = (names) => countOf(names.length, "entry", "entries");
    const said = {
      open: () => "The terms were fixed",
      add: () => `${people(Object.keys(step.applicants))} came${step.late ? ", after the close" : ""}`,
      close: () => "The round closed",
      reveal: () => "The draw was made with the public number",
      withdraw: () => `${people(step.ids)} withdrew`,
      accept: () => `${people(step.ids)} accepted`,
      seats: () => `The places were raised to ${count(step.seats)}`,
      correct: () => `An entry was corrected, to enter again. Reason: ${inQuotes(step.reason)}`,
    }[step.step]();
    return `${step.on || step.at.slice(0, 10)}. ${said}.`;
  }

  *rules() {
    const { budget, cohort, extra, waitlist, policy, priority, reserve, cap } = this.options;
    yield budget ? `A budget of ${money(budget)}.` : `${countOf(cohort, "place")}.`;
    if (this.result.seats > cohort) yield `That was later raised to ${count(this.result.seats)}.`;
    if (extra) yield `${countOf(extra, "extra offer")}, as some are turned down.`;
    if (waitlist) yield `A waitlist of up to ${count(waitlist)}.`;
    if (policy === "uniform") yield "A lottery in which scores do not count.";
    else if (policy.endsWith("top-k")) yield "The best scores win, and luck only breaks ties.";
    else yield `A lottery in which chances follow scores. Its method is called ${policy}.`;
    if (priority) yield "People with priority go ahead of the others.";
    const limit = (text) =>
      text.endsWith("%") ? `${text} of the ${budget ? "budget" : "places"}` : money(text);
    for (const [group, text] of Object.entries(reserve || {})) {
      yield `At least ${limit(text)} for ${inQuotes(group)}, if enough of them apply.`;
    }
    for (const [group, text] of Object.entries(cap || {})) {
      const others = Object.keys(cap).length > 1 ? "any other group" : "any one group";
      yield `At most ${limit(text)} for ${group === "*" ? others : inQuotes(group)}.`;
    }
  }

  // Each draw's luck: a public number, with its `seed` once that is known, or a seed alone.
  luck() {
    if (this.result.kind !== "round") return [{ beacon: this.beacon, seed: this.published.seed }];
    const draws = [];
    for (const [index, { step, beacon, seed }] of this.steps.entries()) {
      if (step === "reveal") draws[draws.length - 1].seed = seed;
      else if (beacon || seed) {
        const wasKnown = beacon && this.steps.slice(0, index).some((each) => each.at >= beacon.due);
        draws.push({ step: index + 1, beacon, seed, wasKnown });
      }
    }
    return draws;
  }
}
