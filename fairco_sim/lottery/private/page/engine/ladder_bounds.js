// The bounds of a rolling ladder: who is in time, and between which marks each group will end.

const MARKS_IN_RUNG = 1n << 20n;
const MOST_RUNGS = 250000n;

class LadderBounds {
  constructor(terms, { expect = [null, null], extra = 0 }) {
    const isPair = Array.isArray(expect) && expect.length === 2;
    insistSound(isPair && expect.every((end) => end === null || isInteger(end, 0)), "the forecast");
    [this.fewest, this.most] = expect;
    insistSound(this.most === null || this.most >= Math.max(1, this.fewest), "the forecast");
    insistSound(isInteger(extra, 0), "the extra offers");
    insist(this.most === null || terms.quotas.caps.size === 0, "Caps cannot go with early offers.");
    this.terms = terms;
    this.offers = terms.cohort + BigInt(extra);
    this.places = this.offers + terms.waitlist;
    // Reserves are for the cohort and caps for the offers, so both are restated for their product.
    this.basis = this.offers * terms.cohort;
    this.axis = axisOf(terms);
    insistSound(this.axis.run <= MOST_RUNGS + 1n, "the number of rungs");
    this.whole = this.axis.unit * MARKS_IN_RUNG;
    this.end = this.axis.end * MARKS_IN_RUNG;
    Object.assign(this, { entered: 0, low: 0n, high: this.end, full: null, groups: new Map() });
    for (const name of ["", ...terms.quotas.reserves.keys()]) {
      this.groups.set(name, this.newGroup(name));
    }
  }

  newGroup(name) {
    const limits = this.terms.quotas.limits(name, this.terms.cohort);
    const cap = limits.cap === null ? null : limits.cap * this.terms.cohort;
    const reserve = limits.reserve * this.offers;
    const group = {
      name,
      cap,
      reserve: lesser(reserve, cap ?? reserve),
      high: this.end,
      entries: [],
      totalAtRung: () => 0n,
      totalAt: (mark) => interpolate(group.totalAtRung, lesser(mark, group.high), MARKS_IN_RUNG),
    };
    return group;
  }

  /** The function from a whole mark to this entry's chance, over `whole`. */
  chanceOf(entry) {
    const chanceAtRung = this.axis.chanceOf(entry);
    return (mark) => interpolate(chanceAtRung, mark, MARKS_IN_RUNG);
  }

  claims(depth) {
    const sized = (group) => ({ ...group, size: group.totalAt(this.end) });
    return new Claims([...this.groups.values()].map(sized), this.whole, this.basis, depth);
  }

  /** What a group's reserve still lacks at `low`, over `whole` × `basis`. */
  owedTo({ reserve, totalAt }) {
    return greater(0n, reserve * this.offers * this.whole - totalAt(this.low) * this.basis);
  }

  /** Enter the newcomers for whom there is room, in this order, and give those. */
  admit(newcomers) {
    const { basis, offers, whole, low } = this;
    const groups = [...this.groups.values()];
    const owed = new Map(groups.map((group) => [group.name, this.owedTo(group)]));
    let promised = sum(groups.map(({ name, totalAt }) => totalAt(low) * basis + owed.get(name)));
    const inTime = newcomers.filter((entry) => {
      const chance = this.chanceOf(entry)(low) * basis;
      const unfilled = owed.get(entry.group) ?? 0n;
      const hasRoom = this.full
        ? !this.full.has(entry.group) && unfilled > 0n && chance <= unfilled
        : promised + chance - unfilled <= offers * whole * basis;
      if (hasRoom) {
        promised += greater(0n, chance - unfilled);
        owed.set(entry.group, greater(0n, unfilled - chance));
      } else {
        this.full = (this.full ?? new Set()).add(entry.group);
      }
      return hasRoom;
    });
    for (const [name, entries] of groupedBy(inTime, (entry) => entry.group)) {
      if (!this.groups.has(name)) this.groups.set(name, this.newGroup(name));
      const group = this.groups.get(name);
      group.entries = group.entries.concat(entries);
      group.totalAtRung = this.axis.totalOf(group.entries);
    }
    this.entered += inTime.length;
    return inTime;
  }

  narrow() {
    const shareOf = (count) => new Fraction(BigInt(this.entered), BigInt(count)).atMost(ONE);
    const [places, offers] = [new Fraction(this.places), new Fraction(this.offers)];

    const soonest = this.fewest ? shareOf(this.fewest) : ONE;
    const deepest = places.times(soonest).plus(this.margin(places, soonest)).plus(ONE);
    const high = this.claims(deepest.atMost(places)).firstFilling(this.low, this.high);

    const latest = this.most === null ? ZERO : shareOf(this.most);
    const safe = offers.times(latest).minus(this.margin(offers, latest));
    const canRise = safe.top > 0n && this.full === null;
    const low = canRise ? this.claims(safe).firstWanting(this.low, high) - 1n : this.low;

    for (const group of this.groups.values()) {
      const filling = (limit) => {
        const needed = divideUp(limit * this.places * this.whole, this.basis);
        return firstPassing(this.low, group.high, (mark) => group.totalAt(mark) >= needed);
      };
      const ceiling = group.cap === null ? group.high : filling(group.cap);
      group.high = lesser(greater(high, filling(group.reserve)), ceiling);
    }
    this.high = high;
    this.low = greater(this.low, low);
  }

  /** How far from its mean the count among the first `share` of the arrivals may be. */
  margin(depth, share) {
    const mean = depth.times(share);
    let variance = mean.times(ONE.minus(share));
    if (!this.terms.hasRules) {
      const mark = this.claims(mean).firstFilling(this.low, this.high);
      const bestChance = new Fraction(mark, MARKS_IN_RUNG).plus(ONE).times(this.terms.epsilon);
      variance = variance.times(bestChance.atMost(ONE));
    }
    return new Fraction(floorOfRoot(variance.times(new Fraction(2000n ** 2n)).floor()), 1000n);
  }

  /** A Map from each group's name to the mark, a Fraction, at which it stands for `depth` seats. */
  positions(depth) {
    const groups = [...this.groups.values()];
    const claims = this.claims(new Fraction(depth));
    const total = (amounts) => amounts.reduce((a, b) => a.plus(b));
    let seats = claims.shareOut(this.high);
    const lacking = new Fraction(depth * this.whole).minus(total(seats));
    if (lacking.top > 0n) {
      const utmost = claims.unscaled(claims.takenAt(this.end), 1n);
      const room = utmost.map((amount, i) => amount.minus(seats[i]));
      const way = total(room).top === 0n ? ZERO : lacking.over(total(room)).atMost(ONE);
      seats = seats.map((amount, i) => amount.plus(room[i].times(way)));
    }
    const stand = ({ name, totalAt, high }, i) => [
      name,
      positionOf(totalAt, seats[i], this.low, high),
    ];
    return new Map(groups.map(stand));
  }

  /** As a step states them. */
  spelled() {
    const highs = [...this.groups].map(([name, { high }]) => [name, String(high)]);
    return {
      entered: this.entered,
      low: String(this.low),
      high: String(this.high),
      highs: Object.fromEntries(highs),
      full: this.full && [...this.full].sort(byCodePoint),
    };
  }
}
