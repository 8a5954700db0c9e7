// Reading what was published, none of which is trusted: terms, entries and promised numbers.

const FULL_SCORE = 10n ** 12n;
const QUICKNET = {
  chain: "52db9ba70e0cc0f6eaf7803dd07447a1f5477735fd3f661792ba94600c84e971",
  firstRoundAt: 1692803367,
  period: 3,
};
const SMALLEST_EPSILON = new Fraction(1n, 100000n);
const STEEPEST_SLOPE = new Fraction(1000n);

/** Something that does not agree, with a message that an applicant can understand. */
class Problem extends Error {}

function insist(holds, sentence) {
  if (!holds) throw new Problem(sentence);
}

const insistSound = (holds, what) => insist(holds, `The published data has a fault in ${what}.`);

const isObject = (value) => typeof value === "object" && value !== null && !Array.isArray(value);
const isText = (value) => typeof value === "string" && !/\p{Surrogate}/u.test(value);
const isWords = (value) => isText(value) && value.trim() !== "";
const isHex = (value, digits) => isText(value) && RegExp(`^[0-9a-f]{${digits}}$`).test(value);
const isAmount = (value) => isText(value) && /^(0|[1-9]\d*)(\.\d*[1-9])?$/.test(value);
const isGroupName = (value) => isText(value) && value === value.normalize("NFC");
const isScore = (value) => isInteger(value, 0, Number(FULL_SCORE));

function isInteger(value, least, most = Infinity) {
  return Number.isSafeInteger(value) && least <= value && value <= most;
}

function insistOnKeys(object, known, what) {
  insistSound(isObject(object), what);
  const unknown = Object.keys(object).find((key) => !known.includes(key));
  insist(unknown === undefined, `This page cannot check "${unknown}", which is in ${what}.`);
}

function readDecimal(text, what) {
  const parts = isText(text) && /^(\d+)(?:\.(\d+))?(?:e([+-]?\d{1,3}))?$/.exec(text);
  insistSound(parts, what);
  const [, whole, decimals = "", exponent = "0"] = parts;
  const places = BigInt(decimals.length - Number(exponent));
  const digits = BigInt(whole + decimals);
  return places < 0n ? new Fraction(digits * 10n ** -places) : new Fraction(digits, 10n ** places);
}

/** Reserves and caps, as they are stated. */
class Quotas {
  constructor({ reserve = {}, cap = {} }) {
    const read = (limits, what) => {
      insistSound(isObject(limits), what);
      const readOne = ([group, text]) => {
        const isShare = isText(text) && text.endsWith("%");
        return [group, { isShare, size: readDecimal(isShare ? text.slice(0, -1) : text, what) }];
      };
      return new Map(Object.entries(limits).map(readOne));
    };
    this.reserves = read(reserve, "the reserves");
    this.caps = read(cap, "the caps");
    this.stated = [...this.reserves.values(), ...this.caps.values()];
  }

  /** The group that someone is drawn in: their own if it has a rule, or else the nameless one. */
  groupFor(name) {
    return this.reserves.has(name) || this.caps.has(name) || this.caps.has("*") ? name : "";
  }

  /** A group's reserve, and its cap or null, out of `total` seats or units of money. */
  limits(group, total, unitsInOne = 1n) {
    const inUnits = ({ isShare, size }) =>
      size.times(isShare ? new Fraction(total, 100n) : new Fraction(unitsInOne));
    const reserve = this.reserves.get(group);
    const cap = this.caps.get(group) ?? (group === "" ? undefined : this.caps.get("*"));
    return {
      reserve: reserve ? inUnits(reserve).ceiling() : 0n,
      cap: cap ? inUnits(cap).floor() : null,
    };
  }

  insistPossible(total, unitsInOne) {
    const limits = [...this.reserves.keys()].map((name) => this.limits(name, total, unitsInOne));
    insist(
      limits.every(({ reserve, cap }) => cap === null || reserve <= cap) &&
        sum(limits.map(({ reserve }) => reserve)) <= total,
      "The reserves and caps cannot all be kept.",
    );
  }
}

/** The options that decide a draw. Those for reading a table change nothing, and are left. */
function readTerms(options) {
  insistSound(isObject(options), "the terms");
  const { cohort, waitlist, priority = [], band = null, waitlist_order: order } = options;
  const policy = POLICIES.get(options.policy);
  insist(policy, `This page does not know the policy ${JSON.stringify(options.policy)}.`);
  const hasBudget = "budget" in options;
  insistSound(hasBudget ? cohort === null : isInteger(cohort, 1), "the number of seats");
  insistSound(isInteger(waitlist, 0), "the length of the waitlist");
  insistSound(["nested", "shuffled"].includes(order), "the order of the waitlist");
  insistSound(Array.isArray(priority), "the priorities");
  insistSound(band === null || isInteger(band, 0), "the band");
  const terms = {
    policy,
    cohort: hasBudget ? null : BigInt(cohort),
    waitlist: BigInt(waitlist),
    isShuffled: order === "shuffled",
    band: band === null ? null : BigInt(band),
    priorities: priority.length,
    quotas: new Quotas(options),
    budget: hasBudget ? readDecimal(options.budget, "the budget") : null,
    lastAward: options.last_award,
  };
  for (const name of policy.needs) terms[name] = readDecimal(options[name], `the ${name}`);
  const { epsilon = ONE, slope = ONE } = terms;
  insistSound(epsilon.compare(SMALLEST_EPSILON) >= 0 && epsilon.compare(ONE) <= 0, "the epsilon");
  insistSound(slope.top > 0n && slope.compare(STEEPEST_SLOPE) <= 0, "the slope");
  terms.hasRules = hasBudget || terms.priorities > 0 || terms.quotas.stated.length > 0;
  insist(policy.takesRules || !terms.hasRules, "This policy cannot keep the rules that it has.");
  insistSound(!terms.hasRules || !terms.isShuffled || waitlist === 0, "the order of the waitlist");
  if (hasBudget) {
    insistSound(terms.budget.top > 0n && ["part", "whole"].includes(terms.lastAward), "the budget");
  } else {
    terms.quotas.insistPossible(terms.cohort);
  }
  return terms;
}

/** One entry in a draw. A lower `rank` is seated first, and `weight` is what it counts for. */
function makeEntry(terms, id, score, statedGroup = "", priority = 0) {
  const group = terms.quotas.groupFor(statedGroup);
  const rank = BigInt(priority === 0 ? terms.priorities : priority - 1);
  return { id, score: BigInt(score), statedGroup, group, priority, rank, amount: null, weight: 1n };
}

/** The entries of a single draw, once they are shown to be those that `input` describes. */
function readEntries(columns, input, terms) {
  const tests = { ids: isWords, scores: isScore };
  if (terms.quotas.stated.length > 0) tests.groups = isGroupName;
  if (terms.priorities > 0) tests.priorities = (place) => isInteger(place, 0, terms.priorities);
  if (terms.budget) tests.amounts = (text) => isAmount(text) && text !== "0";
  insistOnKeys(columns, Object.keys(tests), "the list of entries");
  const { ids, scores, groups, priorities, amounts } = columns;
  for (const [name, isValid] of Object.entries(tests)) {
    const column = columns[name];
    const isSound = Array.isArray(column) && column.length === ids.length && column.every(isValid);
    insistSound(isSound && column.length > 0, `the entries' ${name}`);
  }
  const names = ids.map((id) => id.normalize("NFC"));
  insist(
    names.every((name, index) => index === 0 || byCodePoint(names[index - 1], name) < 0),
    "The entries are out of order, or one is listed twice.",
  );
  const described = {
    candidates: ids.length,
    sha256: sha256(ids.map((id, index) => frame(id) + frame(scores[index])).join("")),
  };
  for (const name of Object.keys(tests).filter((name) => name !== "scores")) {
    described[`${name}_sha256`] = sha256(columns[name].map(frame).join(""));
  }
  insist(isSame(described, input), "The entries are not the ones that this draw was made for.");
  return ids.map((id, index) => {
    const entry = makeEntry(terms, id, scores[index], groups?.[index], priorities?.[index]);
    entry.amount = amounts?.[index] ?? null;
    return entry;
  });
}

/** Seconds since 1970, from a time such as 2023-08-23T15:59:24Z. */
function readTime(text, what) {
  const time = new Date(isText(text) ? text : NaN);
  insistSound(!isNaN(time) && time.toISOString().replace(".000Z", "Z") === text, what);
  return time.getTime() / 1000;
}

/** When the public random number that a `beacon` names is due, in seconds since 1970. */
function readBeacon(beacon) {
  const what = "the promised random number";
  insistOnKeys(beacon, ["chain", "round", "due"], what);
  insist(beacon.chain === QUICKNET.chain, "The random number is not from drand's quicknet.");
  insistSound(isInteger(beacon.round, 1), what);
  const due = readTime(beacon.due, what);
  insist(
    due === QUICKNET.firstRoundAt + QUICKNET.period * (beacon.round - 1),
    "The promised random number does not come out at the time that is stated for it.",
  );
  return due;
}

function insistOnSeed({ seed, signature }) {
  insistSound(isHex(signature, 96), "the random number's signature");
  insist(seed === sha256OfHex(signature), "The seed does not come from the public random number.");
}
