// Where each person in a round stands, and how seats pass down the waitlist.

const hasSeat = ({ status }) => status === "offered" || status === "accepted";

class Standings {
  constructor(terms) {
    this.quotas = terms.quotas;
    this.seats = Number(terms.cohort);
    this.step = 1;
    this.people = new Map();
    this.waitlist = new Set();
    this.seated = new Set();
    this.accepted = new Set();
  }

  /** Hold someone, who may be new, under this entry. Any earlier entry of theirs is then void. */
  hold(id, entry) {
    if (!this.people.has(id)) this.people.set(id, { id, entry, status: null, history: [] });
    const person = this.people.get(id);
    person.entry = entry;
    entry.person = person;
    this.move(person, "held");
  }

  move(person, status) {
    person.status = status;
    const keepIn = (set, belongs) => (belongs ? set.add(person) : set.delete(person));
    keepIn(this.waitlist, status === "waitlisted");
    keepIn(this.seated, hasSeat(person));
    keepIn(this.accepted, status === "accepted");
    // Someone can join the waitlist and leave it within a step, and only the end is news to them.
    const { history } = person;
    if (history[history.length - 1]?.step === this.step) history.pop();
    if (history[history.length - 1]?.status !== status) history.push({ step: this.step, status });
  }

  /** Tell the people whom these entries still stand for, and give their ids. */
  decide(entries, status) {
    const live = entries.filter((e) => e.person.entry === e && e.person.status === "held");
    for (const { person } of live) this.move(person, status);
    return live.map(({ person }) => person.id);
  }

  /** Reject the waitlist if every seat is accepted, and give their ids. */
  release() {
    const released = this.accepted.size >= this.seats ? [...this.waitlist] : [];
    for (const person of released) this.move(person, "rejected");
    return released.map(({ id }) => id);
  }

  /** Offer each free seat to the first on the waitlist who keeps the rules, and give their ids. */
  passOnSeats() {
    const promoted = [];
    if (this.seated.size >= this.seats || this.waitlist.size === 0) return promoted;
    const groups = this.waitingGroups();
    while (this.seated.size < this.seats) {
      const person = this.nextInLine(groups);
      if (!person) break;
      const group = groups.get(person.entry.group);
      group.seated++;
      group.waiting--;
      this.move(person, "offered");
      promoted.push(person.id);
    }
    return promoted;
  }

  nextInLine(groups) {
    const hasRoom = ({ seated, cap }) => seated < cap;
    const owedTo = ({ reserve, seated, waiting }) => clamp(reserve - seated, 0, waiting);
    const owed = [...groups.values()].filter(hasRoom).reduce((all, one) => all + owedTo(one), 0);
    const isOpenToAll = owed < this.seats - this.seated.size;
    for (const person of this.waitlist) {
      const group = groups.get(person.entry.group);
      if (hasRoom(group) && (isOpenToAll || owedTo(group) > 0)) return person;
    }
    return null;
  }

  waitingGroups() {
    const groupOf = ({ entry }) => entry.group;
    const seatedIn = groupedBy(this.seated, groupOf);
    const describe = ([name, { length: waiting }]) => {
      const limits = this.quotas.limits(name, BigInt(this.seats));
      const [reserve, cap] = [Number(limits.reserve), Number(limits.cap ?? Infinity)];
      return [name, { reserve, cap, waiting, seated: seatedIn.get(name)?.length ?? 0 }];
    };
    return new Map([...groupedBy(this.waitlist, groupOf)].map(describe));
  }
}
