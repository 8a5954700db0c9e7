// A draw in one go, for seats or for a budget.

const asDoubles = ({ shares, whole }) => shares.map((share) => approximate(share, whole));

function selectByChance(line, { shares, whole }, lot) {
  const places = selectAlong([...line.keys()], (place) => shares[place], whole, lot("start", ""));
  return places.map((place) => line[place]);
}

/** `permute-then-classify`: each tosses a coin in turn, until the rest are needed or none are. */
function selectByCoin(line, places, lot) {
  let open = Number(places);
  return line.filter(({ id, score }, place) => {
    const isNeeded = line.length - place <= open;
    const wins = open > 0 && (isNeeded || scaleLot(lot("coin", id), FULL_SCORE) < score);
    if (wins) open--;
    return wins;
  });
}

function drawSeats(terms, entries, lot) {
  const { policy, cohort, waitlist, hasRules, isShuffled } = terms;
  const places = cohort + waitlist;
  const line = lineUp(entries, lot);
  const split = (selected) => {
    const list = inOrderOfOffer(selected, lot, policy);
    return { cohort: list.slice(0, Number(cohort)), waitlist: list.slice(Number(cohort)) };
  };
  if (!policy.chances) return split(selectByCoin(line, places, lot));
  const chancesFor = policy.chances(terms, line, lot);
  if (waitlist === 0n || (!hasRules && (isShuffled || policy.ordersByScore))) {
    return split(selectByChance(line, chancesFor(places), lot));
  }
  const first = chancesFor(cohort);
  if (sum(first.shares) < cohort * first.whole) return split(selectByChance(line, first, lot));
  const deeper = policy.ordersByScore ? [places] : depthsBetween(cohort, places).slice(1);
  return drawNested(line, [first, ...deeper.map(chancesFor)], lot, policy);
}

/** A budget, and the entries with their requests as weights, in whole units of money. */
class Budget {
  constructor(terms, entries) {
    const requests = entries.map(({ amount }) => readDecimal(amount, "the amounts"));
    const limits = terms.quotas.stated.filter(({ isShare }) => !isShare).map(({ size }) => size);
    this.unitsInOne = 1n;
    for (const { bottom } of [terms.budget, ...requests, ...limits]) {
      while (this.unitsInOne % bottom !== 0n) this.unitsInOne *= 10n;
    }
    const inUnits = ({ top, bottom }) => (top * this.unitsInOne) / bottom;
    this.terms = terms;
    this.total = inUnits(terms.budget);
    this.entries = entries.map((entry, i) => ({ ...entry, weight: inUnits(requests[i]) }));
    terms.quotas.insistPossible(this.total, this.unitsInOne);
  }

  limitsOf(group) {
    return this.terms.quotas.limits(group, this.total, this.unitsInOne);
  }

  chances(entries) {
    const axis = axisOf(this.terms, entries);
    return chancesOnAxis(axis, entries, (group) => this.limitsOf(group), this.total)(this.total);
  }

  spell(units) {
    const decimals = String(this.unitsInOne + (units % this.unitsInOne)).slice(1);
    return `${units / this.unitsInOne}.${decimals}`.replace(/\.?0*$/, "");
  }

  /** A Map from each winner's id to their award, as text. */
  drawAwards(lot) {
    const line = lineUp(this.entries, lot);
    const { shares, whole } = this.chances(line);
    const stakes = line.map(({ id, group, weight }, place) => {
      return { id, group, has: weight * shares[place], asks: weight * whole };
    });
    const withRoom = [];
    for (const [group, members] of groupedBy(stakes, (stake) => stake.group)) {
      const holder = pairOff(members.filter(isUnsettled), lot, "pair");
      if (holder === null) continue;
      const { reserve, cap } = this.limitsOf(group);
      const others = sum(members.map(({ has }) => has)) - holder.has;
      const fitsCap = cap === null || others + holder.asks <= cap * whole;
      if (others >= reserve * whole && fitsCap) withRoom.push(holder);
    }
    pairOff(withRoom, lot, "join");
    this.settle(stakes.filter(isUnsettled), whole, lot);
    const winners = stakes.filter(({ has }) => has >= whole);
    return new Map(winners.map(({ id, has }) => [id, this.spell(has / whole)]));
  }

  settle(holders, whole, lot) {
    if (this.terms.lastAward === "whole") {
      for (const holder of holders) {
        holder.has = scaleLot(lot("last", holder.id), holder.asks) < holder.has ? holder.asks : 0n;
      }
    } else {
      const roundedUp = selectAlong(holders, ({ has }) => has % whole, whole, lot("start", ""));
      for (const holder of roundedUp) holder.has += whole;
    }
  }

  drawWaitlist(awards, lot) {
    const { terms } = this;
    if (terms.waitlist === 0n) return [];
    const unfunded = this.entries
      .filter(({ id, group }) => !awards.has(id) && this.limitsOf(group).cap !== 0n)
      .map((entry) => ({ ...entry, group: "", weight: 1n }));
    const byPriority = { ...terms, cohort: terms.waitlist, waitlist: 0n, quotas: new Quotas({}) };
    return drawSeats(byPriority, unfunded, lot).cohort;
  }
}

const isUnsettled = ({ has, asks }) => 0n < has && has < asks;

/** Trade stakes until at most one is neither empty nor full, and give that one or null. */
function pairOff(stakes, lot, purpose) {
  let holder = null;
  for (const later of stakes) {
    if (holder !== null) {
      const up = lesser(holder.asks - holder.has, later.has);
      const down = lesser(holder.has, later.asks - later.has);
      const gain = fairGain(lot(purpose, later.id), up, down);
      holder.has += gain;
      later.has -= gain;
    }
    if (holder === null || !isUnsettled(holder)) holder = isUnsettled(later) ? later : null;
  }
  return holder;
}

/** What a receipt should state: ids for its `cohort` and `waitlist`, and a Map of any `awards`. */
function drawOnce(terms, entries, seed) {
  if (!terms.budget) {
    const { cohort, waitlist } = drawSeats(terms, entries, lotsOf(seed));
    return { cohort: sortedIds(idsOf(cohort)), waitlist: idsOf(waitlist), awards: null };
  }
  const budget = new Budget(terms, entries);
  const awards = budget.drawAwards(lotsOf(seed));
  const waitlist = budget.drawWaitlist(awards, lotsOf(`${seed}/waitlist`));
  return { cohort: sortedIds(awards.keys()), waitlist: idsOf(waitlist), awards };
}

/** Each entry's chance of a first offer before the seed is known, as a double or null. */
function chancesToShow(terms, entries) {
  const { policy, cohort, waitlist } = terms;
  if (terms.budget) {
    const budget = new Budget(terms, entries);
    return asDoubles(budget.chances(budget.entries));
  }
  const listed = Math.min(entries.length, Number(cohort + waitlist));
  const shareOffered = Math.min(1, Number(cohort) / listed);
  if (!policy.chances) return entries.map(() => (listed === entries.length ? shareOffered : null));
  const within = (depth) =>
    policy.meanChances?.(terms, entries, depth) ?? asDoubles(policy.chances(terms, entries)(depth));
  if (!terms.isShuffled || policy.ordersByScore) return within(cohort);
  return within(cohort + waitlist).map((chance) => chance * shareOffered);
}
