// Each policy's chances. They are `{ shares, whole }`: a numerator for each entry, in order, and
// one denominator for all.

/** Chances that rise together, `slope` times as far apart as `value(score)` is, over `worth`. */
function linearShape(slope, worth, value, best = worth) {
  return { unit: worth * slope.bottom, height: (score) => slope.top * (value(score) - best) };
}

const exactShape = ({ slope }) => linearShape(slope, FULL_SCORE, (score) => score);

function roundedUpShape({ slope, epsilon: { top, bottom } }) {
  const value = (score) => lesser(divideUp(score * bottom, FULL_SCORE * top) * top, bottom);
  return linearShape(slope, bottom, value);
}

/** The grid of `smooth-linear`, moved by `shift` out of FULL_SCORE × the top of epsilon. */
function shiftedShape({ slope, epsilon: { top, bottom } }, shift) {
  const value = (score) => ((score * bottom + shift) / (FULL_SCORE * top)) * top;
  return linearShape(slope, bottom, value, (bottom / top + 1n) * top);
}

function smoothShape(terms, entries, lot) {
  return shiftedShape(terms, scaleLot(lot("shift", ""), FULL_SCORE * terms.epsilon.top));
}

function ladderShape({ slope, epsilon }) {
  return {
    unit: FULL_SCORE * slope.bottom * epsilon.bottom,
    step: FULL_SCORE * slope.bottom * epsilon.top,
    height: (score) => slope.top * epsilon.bottom * (score - FULL_SCORE),
  };
}

/** The first position gives everyone their score, so the way up to it is in proportion. */
const ratioShape = () => ({ unit: FULL_SCORE, height: (score) => score - 1n });
const uniformShape = () => ({ unit: 1n, height: () => 0n });

function bestFirstShape(terms, entries) {
  const scores = sortedBy(new Set([0n, ...entries.map(({ score }) => score)]), (score) => -score);
  const heights = new Map(scores.map((score, place) => [score, -BigInt(place)]));
  return { unit: 1n, height: (score) => heights.get(score) };
}

/**
 * The function from a depth to the chances, for a policy that has an axis.
 * `limitsOf(group)` gives the reserve and cap for `basis` seats, or units of money.
 */
function chancesOnAxis(axis, entries, limitsOf, basis) {
  const groups = [...groupedBy(entries, (entry) => entry.group)].map(([name, members]) => {
    const totalAt = axis.totalOf(members);
    return { name, totalAt, size: totalAt(axis.end), ...limitsOf(name) };
  });
  return (depth) => {
    const taken = new Claims(groups, axis.unit, basis, new Fraction(depth)).shareOut(axis.end);
    const positions = new Map(
      groups.map(({ name, totalAt }, i) => [name, positionOf(totalAt, taken[i], 0n, axis.end)]),
    );
    const exactChance = (entry) => {
      const { top, bottom } = positions.get(entry.group);
      return { top: interpolate(axis.chanceOf(entry), top, bottom), bottom: axis.unit * bottom };
    };
    return overOneWhole(entries.map(exactChance));
  };
}

/** Put fractions, many of which have the same bottom, over a common one. */
function overOneWhole(fractions) {
  const bottoms = [...new Set(fractions.map(({ bottom }) => bottom))];
  const whole = bottoms.reduce(lcm, 1n);
  const factors = new Map(bottoms.map((bottom) => [bottom, whole / bottom]));
  return { shares: fractions.map(({ top, bottom }) => top * factors.get(bottom)), whole };
}

const axisOf = (terms, entries, lot) =>
  new Axis(terms.policy.shape(terms, entries, lot), terms.priorities);

function chancesForSeats(terms, entries, lot) {
  const limitsOf = (group) => terms.quotas.limits(group, terms.cohort);
  return chancesOnAxis(axisOf(terms, entries, lot), entries, limitsOf, terms.cohort);
}

const allCertain = (entries) => ({ shares: entries.map(() => 1n), whole: 1n });

/** Half of a cut-off above the band and half of one below it, which also shares out ties. */
function tieredChances(terms, entries) {
  const cutOff = chancesForSeats(terms, entries);
  return (depth) => {
    const spare = BigInt(entries.length) - depth;
    if (spare <= 0n) return allCertain(entries);
    const band = lesser(terms.band ?? divideUp(depth, 4n), lesser(depth, spare));
    const [few, many] = [cutOff(depth - band), cutOff(depth + band)];
    return {
      shares: few.shares.map((share, i) => share * many.whole + many.shares[i] * few.whole),
      whole: 2n * few.whole * many.whole,
    };
  };
}

function weightedChances(terms, entries) {
  const count = BigInt(entries.length);
  const allZero = entries.every(({ score }) => score === 0n);
  const weights = entries.map(({ score }) => (allZero ? 1n : score));
  const total = sum(weights);
  return (depth) => {
    if (count <= depth) return allCertain(entries);
    const shares = weights.map((weight) => (depth - 1n) * total + (count - depth) * weight);
    return { shares, whole: (count - 1n) * total };
  };
}

/**
 * The chances of `smooth-linear` before its shift is known, as doubles.
 *
 * As the shift grows, each entry moves up one group, and the level falls by one group in all. So
 * the level always lies among a few corners, between which every chance is straight. It is enough
 * to know how much of the time the level spends at each.
 */
function meanOverShifts(terms, entries, depth) {
  if (BigInt(entries.length) <= depth) return entries.map(() => 1);
  const axis = new Axis(shiftedShape(terms, 0n), 0);
  const [gap, wanted] = [terms.slope.top * terms.epsilon.top, depth * axis.unit];
  const totalAt = axis.totalOf(entries);
  const base = (firstPassing(0n, axis.end, (level) => totalAt(level) >= wanted) / gap) * gap;
  const corners = [-2n, -1n, 0n, 1n].flatMap((gaps) => {
    const corner = base + gaps * gap;
    return [corner, corner + (axis.unit % gap)];
  });
  const totals = corners.map(totalAt);
  const timeAt = corners.map(() => 0);
  const shifts = FULL_SCORE * terms.epsilon.top;
  let shift = 0n;
  const advanceTo = (later) => {
    const above = totals.findIndex((total) => total >= wanted);
    const way = approximate(wanted - totals[above - 1], totals[above] - totals[above - 1]);
    const time = approximate(later - shift, shifts);
    timeAt[above - 1] += time * (1 - way);
    timeAt[above] += time * way;
    shift = later;
  };

  const movesAt = (entry) => shifts - ((entry.score * terms.epsilon.bottom) % shifts);
  const moves = new Map();
  for (const entry of sortedBy(entries, movesAt)) {
    advanceTo(movesAt(entry));
    const chanceAt = axis.chanceOf(entry);
    const before = corners.map(chanceAt);
    const after = corners.map((corner) => chanceAt(corner + gap));
    corners.forEach((_, i) => (totals[i] += after[i] - before[i]));
    moves.set(entry, { before, after, timeBefore: [...timeAt] });
  }
  advanceTo(shifts);

  return entries.map((entry) => {
    const { before, after, timeBefore } = moves.get(entry);
    if (before[0] === axis.unit) return 1;
    const atCorner = (time, i) =>
      timeBefore[i] * approximate(before[i], axis.unit) +
      (time - timeBefore[i]) * approximate(after[i], axis.unit);
    return Math.min(1, timeAt.map(atCorner).reduce((a, b) => a + b));
  });
}

/** `chances(terms, entries, lot)` gives the function from a depth to the chances. */
const POLICIES = (() => {
  const policy = (shape, more) => ({ shape, chances: chancesForSeats, needs: [], ...more });
  const needs = ["slope", "epsilon"];
  const cutOff = policy(bestFirstShape, { takesRules: true, ordersByScore: true });
  return new Map([
    ["ladder", policy(ladderShape, { needs, takesRules: true })],
    ["offline-linear", policy(exactShape, { needs: ["slope"], takesRules: true })],
    ["online-linear", policy(roundedUpShape, { needs })],
    ["lean-linear", policy(roundedUpShape, { needs })],
    ["grouped-reservoir", policy(roundedUpShape, { needs })],
    ["smooth-linear", policy(smoothShape, { needs, meanChances: meanOverShifts })],
    ["offline-ratio", policy(ratioShape, { takesRules: true })],
    ["online-ratio", policy(ratioShape)],
    ["lean-ratio", policy(ratioShape)],
    ["uniform", policy(uniformShape, { takesRules: true })],
    ["offline-top-k", cutOff],
    ["top-k", cutOff],
    ["tiered", policy(bestFirstShape, { chances: tieredChances })],
    ["weighted-sampling", policy(null, { chances: weightedChances })],
    ["permute-then-classify", policy(null, { chances: null })],
  ]);
})();
