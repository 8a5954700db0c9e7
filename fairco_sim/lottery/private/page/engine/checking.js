// The entry point: `check` draws again from what was published, and says where everyone stands.

const KEYS_OF_TERMS = ["format", "version", "options", "input"];
const KEYS_OF_COMMITMENT = [...KEYS_OF_TERMS, "entries", "beacon", "hash"];

/**
 * Check a private commitment, receipt or round, given as parsed JSON. It never throws.
 *
 * The result has `problems`, which are sentences, and is empty if all agrees; the `kind`; the
 * `fingerprint`, or null if there is none to read; and `people` in order of id, unless there are
 * problems. A round also has `closed` and `seats`. The signature of a public random number is
 * hashed, but not checked against drand's key.
 */
function check(published) {
  const result = { problems: [], kind: "draw", fingerprint: null, people: [] };
  try {
    insist(isObject(published), "This is not the published record of a draw.");
    if ("steps" in published) checkRound(published, result);
    else if ("beacon" in published) checkCommitment(published, result);
    else checkReceipt(published, result);
  } catch (error) {
    result.problems.push(sentenceFor(error));
  }
  return result;
}

function sentenceFor(error) {
  if (error instanceof Problem) return error.message;
  return `The draw could not be made again from the published data (${error}).`;
}

const statedFingerprint = (sealed) => (isHex(sealed?.hash, 64) ? fingerprintOf(sealed.hash) : null);

function describeEntry({ score, statedGroup, priority, amount }) {
  return { score: Number(score), group: statedGroup, priority, amount };
}

const placesOn = (waitlist) => new Map(Array.from(waitlist, (item, index) => [item, index + 1]));

function readDraw({ format, options, input, entries }) {
  insist(format === 4, "This page does not know the format of this draw.");
  const terms = readTerms(options);
  insistSound(!("expect" in options || "extra" in options), "the terms");
  return { terms, entries: readEntries(entries, input, terms) };
}

function readCommitment(commitment) {
  insistOnKeys(commitment, KEYS_OF_COMMITMENT, "the commitment");
  insist(isSealed(commitment), "The commitment was changed after its fingerprint was made.");
  readBeacon(commitment.beacon);
  return readDraw(commitment);
}

function describeDraw({ terms, entries }, standingOf) {
  const chances = chancesToShow(terms, entries);
  return entries.map((entry, index) => {
    const { id } = entry;
    return { id, ...describeEntry(entry), chance: chances[index], ...standingOf(id) };
  });
}

function checkCommitment(commitment, result) {
  result.kind = "commitment";
  result.fingerprint = statedFingerprint(commitment);
  const held = { status: "held", place: null, award: null };
  result.people = describeDraw(readCommitment(commitment), () => held);
}

function readReceipt(receipt) {
  const isCommitted = "commitment" in receipt;
  const source = isCommitted ? ["commitment", "signature"] : ["entries"];
  const known = [...KEYS_OF_TERMS, ...source, "seed", "cohort", "waitlist", "awards"];
  insistOnKeys(receipt, known, "the receipt");
  insistSound(isText(receipt.seed) && receipt.seed !== "", "the seed");
  if (!isCommitted) return readDraw(receipt);
  const draw = readCommitment(receipt.commitment);
  insist(
    ["format", "options", "input"].every((key) => isSame(receipt[key], receipt.commitment[key])),
    "The draw was not made on the terms and entries that were promised.",
  );
  insistOnSeed(receipt);
  return draw;
}

function checkReceipt(receipt, result) {
  result.fingerprint =
    "commitment" in receipt
      ? statedFingerprint(receipt.commitment)
      : fingerprintOf(sha256(canonical(receipt)));
  const draw = readReceipt(receipt);
  const { cohort, waitlist, awards } = drawOnce(draw.terms, draw.entries, receipt.seed);
  const compare = (stated, drawn, difference) => {
    if (!isSame(stated, drawn)) result.problems.push(`Drawing again ${difference}.`);
  };
  compare(receipt.cohort, cohort, "selects other people than the published result does");
  compare(receipt.waitlist, waitlist, "gives another waitlist than the published one");
  const spelled = awards === null ? undefined : Object.fromEntries(awards);
  compare(receipt.awards, spelled, "gives other awards than the published ones");
  if (result.problems.length > 0) return;

  const [selected, places] = [new Set(cohort), placesOn(waitlist)];
  result.people = describeDraw(draw, (id) => ({
    status: selected.has(id) ? "offered" : places.has(id) ? "waitlisted" : "rejected",
    place: places.get(id) ?? null,
    award: awards?.get(id) ?? null,
  }));
}

function replaySteps(steps) {
  let replay = null;
  steps.forEach((step, index) => {
    try {
      insistSound(isObject(step), "this step");
      insist(isSealed(step), "It was changed after its fingerprint was made.");
      const previous = index === 0 ? null : steps[index - 1].hash;
      insist(step.previous === previous, "It does not follow from the step before it.");
      readTime(step.at, "its time");
      if (index === 0) replay = new Replay(step);
      else replay.take(step, index + 1);
    } catch (error) {
      throw new Problem(`Step ${index + 1} of the round is not right. ${sentenceFor(error)}`);
    }
  });
  return replay;
}

function checkRound(record, result) {
  Object.assign(result, { kind: "round", closed: false, seats: null });
  const { steps } = record;
  insistSound(Array.isArray(steps) && steps.length > 0, "the steps");
  result.fingerprint = statedFingerprint(steps[steps.length - 1]);
  insistOnKeys(record, ["steps"], "the record");
  const replay = replaySteps(steps);
  const { people, waitlist, seats } = replay.standings;
  const places = placesOn(waitlist);
  const describe = (person) => ({
    id: person.id,
    ...describeEntry(person.entry),
    chance: replay.chanceOf(person.entry),
    status: person.status,
    place: places.get(person) ?? null,
    award: null,
    tooLate: replay.tooLate.has(person.entry),
    late: replay.latecomers.has(person.entry),
    history: person.history,
  });
  result.people = sortedIds(people.keys()).map((id) => describe(people.get(id)));
  Object.assign(result, { closed: replay.isClosed, seats });
}
