// Exact arithmetic on BigInt, and the orders that the draw procedure names.

const lesser = (a, b) => (a < b ? a : b);
const greater = (a, b) => (a > b ? a : b);
const clamp = (value, low, high) => lesser(greater(value, low), high);
const sum = (values) => values.reduce((total, value) => total + value, 0n);
const divideUp = (top, bottom) => (top + bottom - 1n) / bottom;
const lcm = (a, b) => a * (b / gcd(a, b));

function gcd(a, b) {
  while (b !== 0n) {
    const rest = a % b;
    a = b;
    b = rest;
  }
  return a < 0n ? -a : a;
}

/** The lowest integer from `low` up that passes a test which stays passed, or else `top`. */
function firstPassing(low, top, passes) {
  while (low < top) {
    const middle = (low + top) >> 1n;
    if (passes(middle)) top = middle;
    else low = middle + 1n;
  }
  return top;
}

const floorOfRoot = (square) => firstPassing(0n, square, (root) => (root + 1n) ** 2n > square);

/** A double for a share from 0 to 1, whose parts may each be too large for one. */
const approximate = (top, bottom) => Number((top << 100n) / bottom) / 2 ** 100;

/** A fraction in lowest terms. Reducing is slow, so loops over people use plain numerators. */
class Fraction {
  constructor(top, bottom = 1n) {
    const common = gcd(top, bottom);
    this.top = top / common;
    this.bottom = bottom / common;
  }

  plus({ top, bottom }) {
    return new Fraction(this.top * bottom + top * this.bottom, this.bottom * bottom);
  }

  minus({ top, bottom }) {
    return this.plus({ top: -top, bottom });
  }

  times({ top, bottom }) {
    return new Fraction(this.top * top, this.bottom * bottom);
  }

  over({ top, bottom }) {
    return new Fraction(this.top * bottom, this.bottom * top);
  }

  compare({ top, bottom }) {
    return rising(this.top * bottom, top * this.bottom);
  }

  atMost(limit) {
    return this.compare(limit) > 0 ? limit : this;
  }

  floor() {
    return this.top / this.bottom;
  }

  ceiling() {
    return divideUp(this.top, this.bottom);
  }
}

const ZERO = new Fraction(0n);
const ONE = new Fraction(1n);

/** `bottom` times the value at top/bottom of a function that is straight between integers. */
function interpolate(valueAt, top, bottom) {
  const [whole, part] = [top / bottom, top % bottom];
  if (part === 0n) return valueAt(whole) * bottom;
  return valueAt(whole) * (bottom - part) + valueAt(whole + 1n) * part;
}

const rising = (a, b) => (a < b ? -1 : a > b ? 1 : 0);

/** JavaScript compares UTF-16 units, which puts an emoji before U+FFFD. Python does not. */
function byCodePoint(a, b) {
  let index = 0;
  while (index < a.length && a.charCodeAt(index) === b.charCodeAt(index)) index++;
  return (a.codePointAt(index) ?? -1) - (b.codePointAt(index) ?? -1);
}

/** A sorted copy, which keeps the order of equals and works out each key once. */
function sortedBy(items, keyOf, compare = rising) {
  return Array.from(items, (item) => ({ item, key: keyOf(item) }))
    .sort((a, b) => compare(a.key, b.key))
    .map(({ item }) => item);
}

const idsOf = (entries) => entries.map(({ id }) => id);
const sortedIds = (ids) => sortedBy(ids, (id) => id.normalize("NFC"), byCodePoint);

/** A Map from each key to its items, in their order. */
function groupedBy(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(item);
  }
  return groups;
}
